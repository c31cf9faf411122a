"""Each firmware's return, as its source has it: mode_rtl.cpp and AP_Rally.cpp, and rtl.cpp.

It is written apart from the node's model of it, which it is there to test.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mavlink.vehicle_state import Target
from uav_relay_search.simulation.vehicle import Vehicle

_BRAKING, _ARRIVED_M = 2.0, 0.5
_PX4_AT_HOME_M = 10.0  # A rally point this near home is taken for home.


class ReturnPlan(NamedTuple):
    place: Vec2
    level: float
    speed: float
    climb: float
    loiter_s: float  # Infinite if it never lands.


class Descent(NamedTuple):
    speed: float
    slows_at: float
    touch_down: float

    def target(self, place: Vec2, up: float) -> Target:
        speed = max(self.speed, self.touch_down) if up > self.slows_at else self.touch_down
        return Target((*place, up), (0.0, 0.0, -speed))


def arducopter_return(
    at: Vec3, home: Vec3, rally: Sequence[Vec3], values: Mapping[str, float]
) -> ReturnPlan:
    """A rally point's third figure is its height above home."""
    place, height = home[:2], 0.0
    if nearest := min(rally, key=lambda point: math.dist(point[:2], at[:2]), default=None):
        metres = math.dist(nearest[:2], at[:2])
        beats_home = not values['RALLY_INCL_HOME'] or metres < math.dist(home[:2], at[:2])
        if beats_home and metres <= (1000.0 * values['RALLY_LIMIT_KM'] or math.inf):
            place, height = nearest[:2], nearest[2]
    least = at[2] - home[2] + values['RTL_CLIMB_MIN'] / 100.0
    height = max(height, values['RTL_ALT'] / 100.0, least)
    if (slope := values['RTL_CONE_SLOPE']) >= 0.5:
        height = min(height, max(slope * math.dist(place, at[:2]), least))
    if values['FENCE_ENABLE'] and int(values['FENCE_TYPE']) & 1:
        height = min(height, values['FENCE_ALT_MAX'] - values['FENCE_MARGIN'])
    return ReturnPlan(
        place,
        max(home[2] + height, at[2]),
        (values['RTL_SPEED'] or values['WPNAV_SPEED']) / 100.0,
        values['WPNAV_SPEED_UP'] / 100.0,
        math.inf if values['RTL_ALT_FINAL'] > 0 else values['RTL_LOIT_TIME'] / 1000.0,
    )


def px4_return(
    at: Vec3, home: Vec3, rally: Sequence[Vec3], values: Mapping[str, float]
) -> ReturnPlan:
    """It takes no heed of its ceiling."""
    others = [point for point in rally if math.dist(point[:2], home[:2]) > _PX4_AT_HOME_M]
    goal = min([(*home[:2], 0.0), *others], key=lambda point: math.dist(point[:2], at[:2]))
    metres, height = math.dist(goal[:2], at[:2]), values['RTL_RETURN_ALT']
    if (angle := values['RTL_CONE_ANG']) > 0:
        if metres <= values['NAV_ACC_RAD']:
            height = min(height, 2.0 * metres)
        elif metres <= values['RTL_MIN_DIST']:
            height = min(height, metres / math.tan(math.radians(min(angle, 89))))
    delay = values['RTL_LAND_DELAY']
    return ReturnPlan(
        goal[:2],
        max(home[2] + goal[2] + height, at[2]),
        values['MPC_XY_CRUISE'],
        values['MPC_Z_V_AUTO_UP'],
        math.inf if delay < 0 else delay,
    )


def climbing(vehicle: Vehicle, place: Vec2, level: float, speed: float) -> Iterator[Target]:
    while (left := level - vehicle.position[2]) > _ARRIVED_M:
        yield Target((*place, vehicle.position[2]), (0.0, 0.0, min(speed, left + _ARRIVED_M)))


def cruising(vehicle: Vehicle, plan: ReturnPlan) -> Iterator[Target]:
    while (metres := math.dist(here := vehicle.position[:2], plan.place)) > _ARRIVED_M:
        scale = min(plan.speed, math.sqrt(2.0 * _BRAKING * metres), metres + _ARRIVED_M) / metres
        east, north = (scale * (to - at) for at, to in zip(here, plan.place, strict=True))
        yield Target((*here, plan.level), (east, north, 0.0))


def stopping_place(vehicle: Vehicle) -> Vec2:
    (east, north, _), (v_east, v_north, _) = vehicle.position, vehicle.velocity
    seconds = math.hypot(v_east, v_north) / (2.0 * _BRAKING)
    return east + v_east * seconds, north + v_north * seconds
