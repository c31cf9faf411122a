"""A battery's minutes, by the rules that the node flies by; and a day of batteries."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from uav_relay_search.fence.endurance import Battery, climb_s
from uav_relay_search.fence.way_home import WayHome, forecast
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import careful_return_height
from uav_relay_search.search.flying.guidance import flying_s

# What a search usually adds to the straight flight. Among hills it relays meanwhile.
LOOKING_S = 180.0
SWAP_S = 120.0  # From touching down to taking off again.
CHARGING_S = 3600.0
_TRIES = 2  # A search finds a link about as often as so many tries of the planned point would.
_MOST_POINTS, _STOPS, _MOST_MOVES, _SHORTEST_STAY_S = 1000, 12, 12, 15.0


class Minutes(NamedTuple):
    """Of one battery, in seconds."""

    flight_s: float  # From reaching the altitude until the return begins.
    link_s: float  # How much of that is expected to have a link.
    gap_s: float  # From one battery's link to the next one's.
    cycle_s: float  # From one take-off to the next.


def out_s(mission: Mission, points: Array) -> Array:
    """From above home to each of (2, n) points."""
    return flying_s(mission, mission.home[:2], points, next(iter(forecast(mission)), None))


def straight_s(mission: Mission, point: Vec2) -> float:
    return float(out_s(mission, np.array(point)[:, None])[0])


def on_station_s(mission: Mission, point: Vec2) -> float | None:
    """After the climb, the search, the way home and the reserve. It may be negative."""
    if (battery := Battery.after_the_climb(mission)) is None:
        return None
    looking_s = min(LOOKING_S, mission.search.time_limit or math.inf)
    spare_s = float(battery.spare_s(with_a_return(mission), np.array(point)[:, None])[0])
    return spare_s - straight_s(mission, point) - looking_s * (mission.maps.terrain is None)


def with_a_return(mission: Mission) -> Mission:
    """For the battery, a return whose height is not given counts as one that clears the map."""
    if mission.safety.return_height is not None or mission.maps.is_empty:
        return mission
    height = careful_return_height(mission, WayHome.of(mission).home[2])
    return replace(mission, safety=replace(mission.safety, return_height=max(height, 0.0)))


def minutes(mission: Mission, points: Array, chances: Array, chosen: int) -> Minutes | None:
    """Out to one of the (2, n) points, and from each to the best that is then still in reach."""
    if (battery := Battery.after_the_climb(mission := with_a_return(mission))) is None:
        return None
    kept = np.append(chosen, np.arange(0, len(chances), 1 + len(chances) // _MOST_POINTS))
    points, chances, home = points[:, kept], chances[kept], mission.home[:2]
    spare_s, point = battery.spare_s(mission, points), (points.item(0, 0), points.item(1, 0))
    way = np.linspace(home, point, _STOPS)
    link = chances[[np.argmin(np.hypot(*(points - place[:, None]))) for place in way]].tolist()
    times, here = np.linspace(0.0, straight_s(mission, point), _STOPS).tolist(), 0
    chances = 1.0 - (1.0 - chances) ** _TRIES
    link[-1] = chances.item(here)
    for _ in range(_MOST_MOVES):
        times.append(max(times[-1], spare_s.item(here)))
        link.append(link[-1])
        start = (points.item(0, here), points.item(1, here))
        arrivals = times[-1] + flying_s(mission, start, points, battery.wind)
        if not (is_in_reach := spare_s > arrivals + _SHORTEST_STAY_S).any():
            break
        here = int(np.where(is_in_reach, chances, -1.0).argmax())
        times.append(arrivals.item(here))
        link.append(min(link[-1], chances.item(here)))
    link_s = float(np.diff(times) @ (np.add(link[1:], link[:-1]) / 2.0))
    landing_s = WayHome.of(mission).hover_s(mission.surface.over(start), forecast(mission))
    cycle_s = climb_s(mission) + times[-1] + landing_s + SWAP_S
    served = np.array(times)[np.array(link) >= 0.5 * max(link)]
    return Minutes(times[-1], link_s, cycle_s - float(np.ptp(served)), cycle_s)


def day(one: Minutes, hours: float, direct_chance: float) -> dict[str, Any]:
    """One aircraft, sortie after sortie. Between them, the direct link is all that there is."""
    sorties, share = math.ceil(hours * 3600.0 / one.cycle_s), one.link_s / one.cycle_s
    return {
        'hours': hours,
        'sorties': sorties,
        'batteries': sorties,
        'batteries_with_charging': min(1 + math.ceil(CHARGING_S / one.cycle_s), sorties),
        'gap_s': one.gap_s,
        'covered': share + (1.0 - share) * direct_chance,
    }
