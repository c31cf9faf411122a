"""Turn a wanted velocity into a setpoint that a real vehicle can follow."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.fence import Fence
from uav_relay_search.fence.way_home import WayHome
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.search.flying.slopes import Slopes, sloping_s
from uav_relay_search.search.outputs import Setpoint

# Plans use this share of the acceleration; the rest corrects their errors.
PLANNED_SHARE = 0.8
_CLIMB_SPEED = 2.0
_CLOSING_RATE = 2.5  # 1/s, over the last decimetres
# The setpoint slows when the vehicle lags by the first distance, and waits at the second.
_LEASH_M = (3.0, 10.0)
_FENCE_SLACK_M = 1.0


def approach_speed(distance: float, acceleration: float) -> float:
    """The fastest speed from which the setpoint comes to rest within `distance`."""
    return min(math.sqrt(2.0 * PLANNED_SHARE * acceleration * distance), _CLOSING_RATE * distance)


def flying_s(mission: Mission, start: Vec2, points: Array, wind: Vec2 | None) -> Array:
    """About how long it takes to come to rest at each of (2, n) points, in a straight line."""
    limits, way = mission.search, (points[0] - start[0], points[1] - start[1])
    metres, speed = np.hypot(*way), np.array(limits.speed)
    if wind is not None:
        speed = WayHome.of(mission).ground_speed(*way, wind, limits.speed)
    braking_s = np.sqrt(np.minimum(metres, speed**2 / limits.acceleration) / limits.acceleration)
    seconds = metres / speed
    if mission.maps.terrain is not None:
        seconds = sloping_s(mission, start, points, seconds)
    return np.asarray(seconds + braking_s, np.float32)


class Guidance:
    """Limits speed and acceleration, and waits for a lagging vehicle."""

    def __init__(self, mission: Mission, fence: Fence) -> None:
        self._limits, self._surface, self._fence = mission.search, mission.surface, fence
        self.slopes = None if mission.maps.terrain is None else Slopes(mission)
        self.position: Vec3 = (0.0, 0.0, 0.0)
        self.velocity: Vec3 = (0.0, 0.0, 0.0)

    def restart(self, position: Vec3) -> Setpoint:
        self.position, self.velocity = position, (0.0, 0.0, 0.0)
        return Setpoint(self.position, self.velocity)

    def advance(self, dt: float, wanted: Vec2, vehicle: Vec3) -> Setpoint:
        (east, north, up), (v_east, v_north, v_up) = self.position, self.velocity
        limit = self._limits.acceleration
        rise = self._surface.up(east, north) - up
        climb = math.copysign(min(approach_speed(abs(rise), limit), _CLIMB_SPEED), rise)
        if self.slopes is not None:
            wanted, climb = self.slopes.paced(self.position, self.velocity, wanted, climb, vehicle)
        slack = (_LEASH_M[1] - math.dist(self.position, vehicle)) / (_LEASH_M[1] - _LEASH_M[0])
        top_speed = self._limits.speed * min(max(slack, 0.0), 1.0)
        scale = min(1.0, top_speed / max(math.hypot(*wanted, climb), 1e-9))
        change = (scale * wanted[0] - v_east, scale * wanted[1] - v_north, scale * climb - v_up)
        rate = min(1.0 / dt, limit / max(math.hypot(*change), 1e-9))
        acceleration = (rate * change[0], rate * change[1], rate * change[2])
        v_east += acceleration[0] * dt
        v_north += acceleration[1] * dt
        v_up += acceleration[2] * dt
        self.velocity = (v_east, v_north, v_up)
        self.position = (east + v_east * dt, north + v_north * dt, up + v_up * dt)
        if self.slopes is not None and self.slopes.leaves(self.position, -rise):
            self.position, self.velocity = (east, north, up + climb * dt), (0.0, 0.0, climb)
        return Setpoint(self.position, self.velocity, acceleration)

    def stopping_point(self) -> Vec2:
        """Where the setpoint would come to rest if it braked now."""
        (east, north, _), (v_east, v_north, _) = self.position, self.velocity
        seconds = math.hypot(v_east, v_north) / (2.0 * self._limits.acceleration)
        return (east + v_east * seconds, north + v_north * seconds)

    def is_leaving_the_area(self) -> bool:
        """Whether braking now would end farther outside than the setpoint already is."""
        if self._fence.is_open:
            return False
        here, stop = self.position[:2], self.stopping_point()
        beyond = math.dist(stop, self._fence.nearest(*stop))
        if beyond <= _FENCE_SLACK_M:
            return False
        return beyond > math.dist(here, self._fence.nearest(*here)) + 1e-3
