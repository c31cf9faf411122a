"""A point-mass multicopter behind a position controller, and the error of its fix."""

from __future__ import annotations

import math
import random

from uav_relay_search.frames import Vec3
from uav_relay_search.search.outputs import Setpoint

MAX_SPEED = 12.0
MAX_ACCELERATION = 4.0
LAG_S = 0.4
_POSITION_GAIN = 1.0  # 1/s; the default of both PX4 and ArduPilot is near this.
_DRIFT_TIME_S = 60.0


class Vehicle:
    """`position` is the one that the vehicle reports and controls."""

    def __init__(self, position: Vec3) -> None:
        self.position = position
        self.velocity: Vec3 = (0.0, 0.0, 0.0)

    def follow(self, setpoint: Setpoint, dt: float) -> None:
        (x, y, z), (vx, vy, vz) = self.position, self.velocity
        (to_x, to_y, to_z), (wx, wy, wz) = setpoint.position, setpoint.velocity
        wx += _POSITION_GAIN * (to_x - x)
        wy += _POSITION_GAIN * (to_y - y)
        wz += _POSITION_GAIN * (to_z - z)
        wx, wy, wz = self._attainable(wx, wy, wz)
        dx, dy, dz = wx - vx, wy - vy, wz - vz
        share = min(dt / LAG_S, 1.0, MAX_ACCELERATION * dt / max(math.hypot(dx, dy, dz), 1e-9))
        vx, vy, vz = vx + share * dx, vy + share * dy, vz + share * dz
        self.velocity = (vx, vy, vz)
        self.position = (x + vx * dt, y + vy * dt, z + vz * dt)

    def _attainable(self, east: float, north: float, up: float) -> Vec3:
        scale = MAX_SPEED / max(math.hypot(east, north, up), MAX_SPEED)
        return scale * east, scale * north, scale * up


class Drift:
    """The true position wanders about the reported one, east and north (Gauss-Markov)."""

    def __init__(self, sigma_m: float, seed: int) -> None:
        self._sigma, self._gauss = sigma_m, random.Random(seed).gauss
        self._east, self._north = self._gauss(0.0, sigma_m), self._gauss(0.0, sigma_m)

    def true_position(self, reported: Vec3, dt: float) -> Vec3:
        kept = math.exp(-dt / _DRIFT_TIME_S)
        fresh = self._sigma * math.sqrt(1.0 - kept * kept)
        self._east = self._gauss(kept * self._east, fresh)
        self._north = self._gauss(kept * self._north, fresh)
        return (reported[0] + self._east, reported[1] + self._north, reported[2])
