"""A battery's minutes, by the rules that the node flies by; and a day of batteries."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from uav_relay_search.fence.endurance import Battery, climb_s
from uav_relay_search.fence.way_home import WayHome, forecast
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.search.flying.guidance import flying_s

# What a search usually adds to the straight flight. Among hills it relays meanwhile.
LOOKING_S = 180.0
SWAP_S = 120.0  # From touching down to taking off again.
CHARGING_S = 3600.0


class Minutes(NamedTuple):
    """Of one battery, in seconds."""

    on_station_s: float  # At the planned point.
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
    spare_s = float(battery.spare_s(mission, np.array(point)[:, None])[0])
    return spare_s - straight_s(mission, point) - looking_s * (mission.maps.terrain is None)


def minutes(mission: Mission, points: Array, chances: Array, chosen: int) -> Minutes | None:
    """Out to one of the (2, n) points, there while it may, and then to the best still in reach."""
    if (battery := Battery.after_the_climb(mission)) is None:
        return None
    home, point = np.array(mission.home[:2]), (points.item(0, chosen), points.item(1, chosen))
    spare_s = battery.spare_s(mission, points)
    flight_s = max(float(spare_s.max()), 0.0)
    times = (np.arange(200) + 0.5) * flight_s / 200
    way = home + np.minimum(times / max(straight_s(mission, point), 1.0), 1.0)[
        :, None
    ] * np.subtract(point, home)
    # It leaves each place in time for the next, so the way home is not straight at once.
    order = np.argsort(-spare_s, kind='stable')
    in_reach = np.searchsorted(-spare_s[order], -times, 'right') - 1
    retreat = np.minimum(np.maximum.accumulate(chances[order])[in_reach], chances[chosen])
    out = chances[[np.argmin(np.hypot(*(points - place[:, None]))) for place in way]]
    link = np.where(times < spare_s[chosen], out, retreat)
    landing_s = WayHome.of(mission).hover_s(mission.surface.over(mission.home), forecast(mission))
    cycle_s = climb_s(mission) + flight_s + landing_s + SWAP_S
    served = times[link >= 0.5 * link.max()]
    station_s = max(on_station_s(mission, point) or 0.0, 0.0)
    gap_s = cycle_s - float(served[-1] - served[0])
    return Minutes(station_s, flight_s, float(link.mean()) * flight_s, gap_s, cycle_s)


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
