"""What a team can do without a search, and the battery that binds every scheme alike."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from uav_relay_search.channel.sortie import Sortie
from uav_relay_search.fence.by_map import clearance_m
from uav_relay_search.fence.endurance import Battery
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.planning.outlook import FINE_SIDE, Outlook, Prospect
from uav_relay_search.planning.routes import moments
from uav_relay_search.simulation.scenario import Scenario

# How far from the base station to the users' middle each one hovers.
ALONG = {'above the base station': 0.0, 'midway': 0.5, 'above the user': 1.0}
PLANNED = "the plan's point"
_MOMENTS, _ROUTE_SIDE = 16, 80  # As `plan` has them.


def planned(scenario: Scenario) -> Prospect | None:
    """What `plan` says, given the true routes. It needs a map."""
    mission, walks = scenario.mission, scenario.walks if scenario.has_movers else ()
    if mission.maps.is_empty:
        return None
    side = _ROUTE_SIDE if walks else FINE_SIDE
    choice = Outlook(mission, moments(mission, walks, _MOMENTS), side).choose()
    return choice and choice.prospect


def stays_s(mission: Mission, times: Array, track: Array) -> float:
    """Until the node's own rule would send home a vehicle that flies this track.

    Its return need only clear the ground on its own way, and not the whole search area.
    """
    if (battery := Battery.after_the_climb(mission)) is None:
        return float(times[-1])
    ways = np.linspace(mission.home, track[:: 1 + len(track) // 30], 200).reshape(-1, 3)
    top = float(np.max(mission.maps.elevation(*ways.T[:2]))) + clearance_m(mission)
    safety = replace(mission.safety, return_height=top - mission.home[2])
    is_late = times > battery.spare_s(replace(mission, safety=safety), track[:, :2].T)
    return float(times[is_late].min(initial=times[-1]))


def ended(sortie: Sortie, after_s: float, duration_s: float) -> Sortie:
    """The same sortie, with no link from `after_s` until its time is up."""
    times = sortie.times - sortie.times[0]
    if after_s >= duration_s - 1e-3:
        return sortie
    is_kept = times < after_s
    rest = np.append(np.arange(after_s, duration_s), duration_s)

    def cut(values: Array, then: float) -> Array:
        return np.append(values[is_kept], np.full(len(rest), then))

    return replace(
        sortie,
        times=np.append(times[is_kept], rest),
        rates=cut(sortie.rates, 0.0),
        user_margin_db=cut(sortie.user_margin_db, -np.inf),
        backhaul_margin_db=cut(sortie.backhaul_margin_db, -np.inf),
        each=tuple(ended(own, after_s, duration_s) for own in sortie.each),
    )
