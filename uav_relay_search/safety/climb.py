"""The vertical leg between where the vehicle is handed over and the mission altitude."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.vehicle_state import Target

_LEAD = 3.0
_ARRIVED = 1.0
_ACCELERATION = 1.0


class Climb:
    """Straight up, or down, to `altitude`, never far ahead of the vehicle."""

    def __init__(self, start: Vec3, altitude: float, speed: float) -> None:
        self._east, self._north, self._up = start
        self.altitude, self._speed = altitude, speed

    @property
    def position(self) -> Vec3:
        return (self._east, self._north, self._up)

    def arrived(self, position: Vec3) -> bool:
        return max(abs(self._up - self.altitude), abs(position[2] - self.altitude)) < _ARRIVED

    def step(self, dt: float, position: Vec3) -> Target:
        left = self.altitude - self._up
        speed = min(self._speed, math.sqrt(2.0 * _ACCELERATION * abs(left)))
        lead = math.copysign(1.0, left) * (self._up - position[2])
        speed *= min(max(_LEAD - lead, 0.0), 1.0)
        self._up += math.copysign(min(speed * dt, abs(left)), left)
        return Target(self.position, (0.0, 0.0, math.copysign(speed, left)))
