"""Which way the vehicle faces."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec2
from uav_relay_search.mavlink.vehicle_state import Target
from uav_relay_search.mission.aircraft import Autopilot

_TURN_RATE = math.radians(60.0)
# Closer or slower than this, a bearing is mostly noise.
_MIN_DISTANCE, _MIN_SPEED = 5.0, 1.0


class YawControl:
    """Left without a yaw, even while braking, ArduPilot turns its nose and PX4 does not."""

    def __init__(self, settings: Autopilot) -> None:
        self._settings = settings
        self._yaw_ned_rad: float | None = None
        self._t = 0.0

    def release(self) -> None:
        self._yaw_ned_rad = None

    def yaw(
        self, t: float, target: Target, users: list[Vec2], measured: float | None
    ) -> float | None:
        """Return the yaw to command, clockwise from north, turning gently from `measured`."""
        wanted = None if target.brake else self._wanted(target, users)
        if self._yaw_ned_rad is None:
            self._yaw_ned_rad = wanted if measured is None else measured
        elif wanted is not None:
            limit = _TURN_RATE * (t - self._t)
            turn = min(max(math.remainder(wanted - self._yaw_ned_rad, math.tau), -limit), limit)
            self._yaw_ned_rad = math.remainder(self._yaw_ned_rad + turn, math.tau)
        self._t = t
        return self._yaw_ned_rad

    def _wanted(self, target: Target, users: list[Vec2]) -> float | None:
        match self._settings.face:
            case 'heading':
                return math.radians(self._settings.heading)
            case 'user':  # Of several, their middle.
                east, north = (sum(axis) / len(users) for axis in zip(*users, strict=True))
                return _bearing(
                    east - target.position[0], north - target.position[1], _MIN_DISTANCE
                )
            case 'travel':
                return _bearing(target.velocity[0], target.velocity[1], _MIN_SPEED)
        return None


def _bearing(east: float, north: float, least: float) -> float | None:
    return math.atan2(east, north) if math.hypot(east, north) > least else None
