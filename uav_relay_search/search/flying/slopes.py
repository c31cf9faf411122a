"""Keep the height over rising and falling ground. Neither autopilot slows down for it."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.geo.surface import BAND_M
from uav_relay_search.mission import Mission
from uav_relay_search.mission.aircraft import Safety

# A slope may take this share of the climb and the descent; the rest corrects errors.
_SHARE = 0.95
_BRAKING_SHARE = 0.6
# Going forward slows at the first error in height, and stops at the second.
_SETPOINT_OFF_M, _VEHICLE_OFF_M = (2.0, 4.0), (2.0, 4.0)
_LEAD_S = 0.5  # The climb begins this early, since it takes time to build up.
_STOPS, _WAY_STOPS = 24, 8


class Slopes:
    def __init__(self, mission: Mission) -> None:
        self._surface, self._speed = mission.surface, mission.search.speed
        self._safety = safety = mission.safety
        self._up, self._down = safety.climb_speed, safety.descent_speed
        self._braking = 2.0 * _BRAKING_SHARE * mission.search.acceleration
        self._ahead = np.linspace(0.0, self._speed**2 / self._braking + 2.0, _STOPS)

    def paced(
        self, position: Vec3, velocity: Vec3, wanted: Vec2, correction: float, vehicle: Vec3
    ) -> tuple[Vec2, float]:
        """The wanted velocity, as slow as the ground ahead needs; and the climb."""
        east, north, up = position
        speed = self._top_speed(position, wanted, velocity[:2])
        speed *= _ramp(abs(self._surface.offset(position)), _SETPOINT_OFF_M)
        speed *= _ramp(abs(vehicle[2] - up), _VEHICLE_OFF_M)
        scale = min(speed / max(math.hypot(*wanted), 1e-9), 1.0)
        soon = self._surface.up(east + _LEAD_S * velocity[0], north + _LEAD_S * velocity[1])
        climb = (soon - self._surface.up(east, north)) / _LEAD_S + correction
        return (scale * wanted[0], scale * wanted[1]), min(max(climb, -self._down), self._up)

    def leaves(self, position: Vec3, offset_before: float) -> bool:
        """Whether a step goes out of the band about the surface, for all that `paced` did."""
        return abs(self._surface.offset(position)) > max(BAND_M - 0.2, abs(offset_before))

    def _top_speed(self, position: Vec3, *ways: Vec2) -> float:
        units = [(x / length, y / length) for x, y in ways if (length := math.hypot(x, y)) >= 1e-3]
        if not units:
            return self._speed
        east, north = np.array(units).T[..., None] * self._ahead
        ups = np.asarray(self._surface.up(position[0] + east, position[1] + north))
        rising_s = _rising_s(self._safety, ups[:, 1:] - ups[:, :-1])
        speeds = self._ahead[1] / np.maximum(rising_s, 1e-6)
        squared = float((speeds**2 + self._braking * self._ahead[:-1]).min())
        return min(math.sqrt(squared), self._speed)


def sloping_s(mission: Mission, start: Vec2, goals: Array, level_s: Array) -> Array:
    """How long straight flights to (2, n) points take, that would take `level_s` on a plain."""
    ways = (goals - np.array(start)[:, None])[..., None]
    shares = np.linspace(0.0, 1.0, _WAY_STOPS + 1)
    rises = np.diff(mission.surface.up(start[0] + ways[0] * shares, start[1] + ways[1] * shares))
    parts_s = np.maximum(_rising_s(mission.safety, rises), level_s[:, None] / _WAY_STOPS)
    return np.asarray(parts_s.sum(axis=1))


def _rising_s(safety: Safety, rises: Array) -> Array:
    return np.asarray(
        np.maximum(rises / safety.climb_speed, -rises / safety.descent_speed) / _SHARE
    )


def _ramp(value: float, limits: tuple[float, float]) -> float:
    return min(max((limits[1] - value) / (limits[1] - limits[0]), 0.0), 1.0)
