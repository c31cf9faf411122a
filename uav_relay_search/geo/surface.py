"""The surface that the vehicle flies on: the ground, raised by the mission's altitude."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Real, Vec2, Vec3
from uav_relay_search.geo.maps import Maps

# Readings from another height say little about the shadows on the surface. The supervisor keeps
# the same band, so that there is no height at which the vehicle flies deaf.
BAND_M = 5.0
_ASIDE_M, _AROUND = 2.0, ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0))
_NEAREST_M = 1.0  # The channel's models hold from here out.


def slant_range(antenna: Vec3, position: Vec3) -> float:
    return max(math.dist(antenna, position), _NEAREST_M)


class FlightSurface:
    def __init__(self, ground: Maps, altitude: float) -> None:
        self._ground, self._altitude = ground, altitude

    def up(self, east: Real, north: Real) -> Real | float:
        return self._ground.elevation(east, north) + self._altitude

    def over(self, point: Vec2 | Vec3) -> Vec3:
        return (point[0], point[1], self.up(point[0], point[1]))

    def offset(self, position: Vec3) -> float:
        """Metres above the surface; negative below it."""
        return position[2] - self.up(position[0], position[1])

    def is_near(self, position: Vec3, aside_m: float = _ASIDE_M) -> bool:
        """Over a cliff, a vehicle that is a step aside of its place is not off its height."""
        east, north, up = position
        if (is_near := abs(self.offset(position)) <= BAND_M) or self._ground.terrain is None:
            return is_near
        ups = [self.up(east + aside_m * e, north + aside_m * n) for e, n in _AROUND]
        return min(ups) - BAND_M <= up <= max(ups) + BAND_M

    def range_squared(self, antenna: Vec3, ground_squared: Real, up: Real | None = None) -> Real:
        """The slant range, eq. (21), to points at `up`: by default as high as over the antenna."""
        rise = (self.over(antenna)[2] if up is None else up) - antenna[2]
        least = max if isinstance(rise, float) else np.maximum
        squared: Real = ground_squared + least(rise**2, _NEAREST_M**2)
        return squared
