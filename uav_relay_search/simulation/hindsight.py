"""What could have been had, knowing the truth: on a grid, over hills or through a whole walk."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.simulation.optimum import Optimum
from uav_relay_search.simulation.radio import Radio

MOMENT_S = 30.0
_CELLS, _FINEST_M, _RIM_M = 200, 4.0, 150.0


class Hindsight(NamedTuple):
    jumping: Optimum  # The mean of each moment's best, and the place of the last.
    fixed: Optimum  # The one point that is best on average.


def hindsight(mission: Mission, radio: Radio, moments: list[list[Vec2]]) -> Hindsight:
    """`moments` hold the parties' places at equal steps of time. The radio is moved there."""
    budget, (east, north) = LinkBudget(mission), _grid(mission, np.reshape(moments, (-1, 2)))
    is_inside = Fence(mission).inside_each(*np.meshgrid(east, north))
    backhaul = budget.measured_backhaul_snr(radio.backhaul.grid_db(east, north).astype(float))

    def best(values: Array) -> Optimum:
        row, column = np.unravel_index(np.where(is_inside, values[1], -1).argmax(), is_inside.shape)
        place = mission.surface.over((float(east[column]), float(north[row])))
        return Optimum(place, *values[:, row, column].tolist())

    total, bests = np.zeros((2, *is_inside.shape)), []
    for parties in moments:
        radio.move_users(*parties)
        snrs = [budget.user_snr(hop.grid_db(east, north).astype(float)) for hop in radio.users]
        values = [(budget.rate_of(backhaul, snr), budget.merit_of(backhaul, snr)) for snr in snrs]
        total += (mean := np.mean(values, axis=0))
        bests.append(best(mean))
    means = np.mean([(moment.rate, moment.merit) for moment in bests], axis=0).tolist()
    return Hindsight(Optimum(bests[-1].position, *means), best(total / len(moments)))


def _grid(mission: Mission, users: Array) -> tuple[Array, Array]:
    """Over the discs between the base station and each place, as far as the fence allows."""
    base, fence = np.array(mission.base_enu[:2]), Fence(mission)
    radii = np.hypot(*(users - base).T) / 2.0 + _RIM_M
    area = shapely.box(
        *shapely.total_bounds(shapely.buffer(shapely.points((users + base) / 2), radii))
    )
    if fence.outline is not None:
        area = area & fence.outline or fence.outline
    west, south, east, north = area.bounds
    step = max(max(east - west, north - south) / _CELLS, _FINEST_M)
    return np.arange(west, east + step, step), np.arange(south, north + step, step)
