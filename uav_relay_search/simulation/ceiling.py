"""The best mean rate that a hovering vehicle could hold in the search area, knowing the truth.

Branch and bound: tiles are scanned in the order of a bound on their rate, until no bound beats
the record. The best spots of that scan are then measured again on a finer grid.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import shapely

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.fence import Fence
from uav_relay_search.fence.obstacles import search_disc
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import WIDENING_M
from uav_relay_search.simulation.hops import Hop, Tiles
from uav_relay_search.simulation.optimum import Optimum
from uav_relay_search.simulation.radio_map import SCATTER_M

_RIM_M = 5.0  # The scatter is cut off here, beyond three standard deviations.
_TILE_M, _SCAN_STEP_M = 48.0, 1.0
_SPOT_M, _FINE_STEP_M = 8.0, 0.25
_SPOTS = 24
# Keeps the grids off round numbers, where the walls of plans and the cells of maps have edges.
_OFFSET_M = 0.25

Spot = tuple[float, float, float]  # merit, east, north


def ceiling(mission: Mission, users: Sequence[Hop], backhaul: Hop) -> Optimum:
    """The best place for the mission's objective. Rates are means over the users."""
    truth = _Truth(mission, users, backhaul)
    tiles = _tiles(truth.area)
    bounds = np.where(shapely.intersects(truth.area, tiles.boxes), truth.bounds(tiles), -np.inf)
    spots: list[Spot] = []
    record = -math.inf
    for index in np.argsort(-bounds, axis=None):
        row, column = np.unravel_index(index, bounds.shape)
        if bounds[row, column] <= record:
            break
        centre = (float(tiles.east[column]), float(tiles.north[row]))
        spots = heapq.nlargest(_SPOTS, [*spots, *truth.spots(centre, _TILE_M, _SCAN_STEP_M)])
        # The scan errs by a few percent along narrow gaps, so the record is not taken as sure.
        record = spots[-1][0] if len(spots) == _SPOTS else -math.inf
    merit, east, north = max(
        found for spot in spots for found in truth.spots(spot[1:], _SPOT_M, _FINE_STEP_M)
    )
    return Optimum(mission.surface.over((east, north)), truth.held_rate((east, north)), merit)


class _Truth:
    def __init__(self, mission: Mission, users: Sequence[Hop], backhaul: Hop) -> None:
        self._budget, self._users, self._backhaul = LinkBudget(mission), users, backhaul
        self.area = _area(mission)
        shapely.prepare(self.area)

    def bounds(self, tiles: Tiles) -> Array:
        return self._mean(self._backhaul.bound_db(tiles), (u.bound_db(tiles) for u in self._users))

    def spots(self, centre: Vec2, size: float, step: float) -> Iterator[Spot]:
        """The best point inside the area of each small square of this larger one."""
        offsets, scatter = _grid(size, step)
        east, north = centre[0] + offsets, centre[1] + offsets
        held = scatter @ self._values(east, north) @ scatter.T
        rim = (len(offsets) - len(held)) // 2
        east, north = east[rim:-rim], north[rim:-rim]
        if not self.area.contains(shapely.box(east[0], north[0], east[-1], north[-1])):
            held[~shapely.intersects_xy(self.area, east, north[:, None])] = -np.inf
        side, count = round(_SPOT_M / step), round(size / _SPOT_M)
        squares = held.reshape(count, side, count, side).swapaxes(1, 2).reshape(count, count, -1)
        rows, columns = np.divmod(squares.argmax(axis=2), side)
        first = side * np.arange(count)
        rows, columns = (rows + first[:, None]).ravel(), (columns + first).ravel()
        best = np.column_stack([held[rows, columns], east[columns], north[rows]]).tolist()
        return ((merit, x, y) for merit, x, y in best if merit > -math.inf)

    def held_rate(self, point: Vec2) -> float:
        offsets, scatter = _grid(_FINE_STEP_M, _FINE_STEP_M)
        rates = self._values(point[0] + offsets, point[1] + offsets, as_rate=True)
        return float((scatter @ rates @ scatter.T).item())

    def _values(self, east: Array, north: Array, as_rate: bool = False) -> Array:
        gains_db = (user.grid_db(east, north) for user in self._users)
        return self._mean(self._backhaul.grid_db(east, north), gains_db, as_rate)

    def _mean(self, backhaul_db: Array, gains_db: Iterator[Array], as_rate: bool = False) -> Array:
        budget = self._budget
        value = budget.rate_of if as_rate else budget.merit_of
        # Double precision: in single, a rate far below the noise would round to nothing.
        backhaul = budget.measured_backhaul_snr(backhaul_db.astype(float))
        total = sum(value(backhaul, budget.user_snr(gain.astype(float))) for gain in gains_db)
        return np.asarray(total / len(self._users))


def _area(mission: Mission) -> shapely.Geometry:
    disc, fence = search_disc(mission), Fence(mission)
    if fence.outline is None:
        return disc
    if (disc & fence.outline).buffer(-_SCAN_STEP_M).is_empty:
        # The fence misses the disc, and the vehicle comes as near as it may.
        disc = shapely.Point(fence.nearest(*disc.centroid.coords[0])).buffer(WIDENING_M)
    return disc & fence.outline


def _tiles(area: shapely.Geometry) -> Tiles:
    west, south, east, north = area.bounds
    columns, rows = (
        np.arange(math.floor(low) - _OFFSET_M, high, _TILE_M) + _TILE_M / 2
        for low, high in ((west, east), (south, north))
    )
    return Tiles(columns, rows, _TILE_M, _RIM_M)


@cache
def _grid(size: float, step: float) -> tuple[Array, Array]:
    """The offsets across a square and its rim, and the matrix that scatters the inner ones."""
    rim = round(_RIM_M / step)
    count = round(size / step) + 2 * rim
    offsets = step * (np.arange(count) - (count - 1) / 2)
    apart = offsets[rim:-rim, None] - offsets
    weights = np.exp(-0.5 * (apart / SCATTER_M) ** 2) * (np.abs(apart) < _RIM_M + step / 2)
    return offsets, weights / weights.sum(axis=1, keepdims=True)
