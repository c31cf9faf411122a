"""Checks of the autopilot's return, as the mission describes it: where it ends, and the wind."""

from __future__ import annotations

import math

import shapely

from uav_relay_search.fence import Fence
from uav_relay_search.fence.obstacles import place
from uav_relay_search.fence.way_home import WayHome, forecast
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import Disc
from uav_relay_search.preflight.findings import Preflight

_NO_RALLY = dict.fromkeys(('rally_latitude', 'rally_longitude', 'rally_height'))


def check_return(found: Preflight, mission: Mission, fence: Fence) -> None:
    way = WayHome.of(mission)
    if way.ceiling is not None and (top := max(map(way.top, way.destinations))) >= way.ceiling - 1:
        found.warnings.append(
            f'a return may climb to {top:g} m, and the ceiling is {way.ceiling:g} m: ArduCopter '
            'stays under it, but PX4 by default stops there and does not come home; lower the '
            'return height'
        )
    if any(map(way.is_gale, forecast(mission))):
        found.problems.append(
            f'at {way.airspeed:g} m/s through the air, the vehicle cannot come home against '
            'safety.wind; wait, or set safety.airspeed if it is faster'
        )
    if mission.safety.rally_latitude:
        found.warnings.append(_rally_points(mission, way, fence))


def _rally_points(mission: Mission, way: WayHome, fence: Fence) -> str:
    count = len(mission.safety.rally_latitude)
    begun = (
        f'a return may end at {"a rally point" if count == 1 else f"one of {count} rally points"}'
    )
    if mission.maps.is_empty:
        return f'{begun}, not at home, and without a `map` the way there is not checked'
    area = Disc.searched(mission)
    disc = shapely.Point(area.centre).buffer(area.radius)
    lost = fence.lost_from(Fence(mission.updated({'safety': _NO_RALLY}))) & disc
    if lost.is_empty:
        return f'{begun}, not at home; make sure that it can land there'
    spot = lost.representative_point().coords[0]
    ends = [end for end in way.destinations if not end.is_home]
    nearest = min(ends, key=lambda end: math.dist(end.place, spot))
    return (
        f'{begun}, and from {max(lost.area / disc.area, 0.01):.0%} of the search area the way to '
        f'one is not clear, as to that at {place(*nearest.place, mission)}; the flight keeps out '
        'of there, so move it or raise the return height'
    )
