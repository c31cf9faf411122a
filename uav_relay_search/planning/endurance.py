"""How long a battery leaves on station, by the rules that the node flies by."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.fence.endurance import charge_to_leave
from uav_relay_search.fence.way_home import WayHome, forecast
from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission

LOOKING_S = 180.0  # What a search usually adds to the straight flight.


def climb_s(mission: Mission) -> float:
    return mission.altitude / min(mission.safety.climb_speed, mission.search.speed)


def straight_s(mission: Mission, point: Vec2) -> float:
    """From above home, slowed by the slopes."""
    east, north = np.linspace(mission.home[:2], point, 200).T
    rises = np.diff(mission.maps.elevation(east, north) + np.zeros(200))
    safety, level_s = (
        mission.safety,
        math.dist(mission.home[:2], point) / 199 / mission.search.speed,
    )
    slope_s = np.maximum(rises / safety.climb_speed, -rises / safety.descent_speed)
    return float(np.maximum(slope_s, level_s).sum())


def on_station_s(mission: Mission, point: Vec2) -> float | None:
    """After the climb, the search, the way home and the reserve. It may be negative."""
    safety = mission.safety
    if safety.endurance is None:
        return None
    search_s = straight_s(mission, point) + min(LOOKING_S, mission.search.time_limit or math.inf)
    home_s = WayHome.of(mission).hover_s(mission.surface.over(point), forecast(mission))
    drain = 100.0 / safety.endurance
    leaves_at = charge_to_leave(safety, drain, home_s)
    return (100.0 - leaves_at) / drain - climb_s(mission) - search_s
