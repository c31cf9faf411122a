"""Where the vehicle stands before take-off."""

from __future__ import annotations

import shapely
from shapely.ops import nearest_points

from uav_relay_search.errors import InputError
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Vec2
from uav_relay_search.geo.city import City
from uav_relay_search.mission import Mission

CLEARANCE_M = 4.0  # A simulated GPS wanders by a metre or two during the climb.


def start_point(mission: Mission, city: City) -> Vec2:
    """The open ground nearest to the base station, inside the fence and clear of the mast."""
    base = shapely.Point(mission.base_enu[:2])
    allowed = Fence(mission).area.difference(base.buffer(mission.fence.mast_radius + CLEARANCE_M))
    for reach in (50.0, 250.0, 1000.0) if allowed else ():
        near = allowed.intersection(base.buffer(base.distance(allowed) + reach))
        buildings = city.footprints[city.touching(near.buffer(CLEARANCE_M))]
        ground = near.difference(shapely.union_all(shapely.buffer(buildings, CLEARANCE_M)))
        if not ground.is_empty:
            point = nearest_points(ground, base)[0]
            return (point.x, point.y)
    raise InputError(
        f'fence: no ground inside it is {CLEARANCE_M:g} m clear of buildings and the mast, '
        'so the vehicle cannot take off; widen it'
    )
