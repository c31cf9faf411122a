"""The surface that the vehicle flies on: the ground, raised by the mission's altitude."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Real, Vec2, Vec3
from uav_relay_search.maps.interface import Ground

# Readings from another height say little about the shadows on the surface. The supervisor keeps
# the same band, so that there is no height at which the vehicle flies deaf.
_BAND_M = 5.0
_NEAREST_M = 1.0  # The channel's models hold from here out.


def slant_range(antenna: Vec3, position: Vec3) -> float:
    return max(math.dist(antenna, position), _NEAREST_M)


class FlightSurface:
    def __init__(self, ground: Ground, altitude: float) -> None:
        self._ground, self._altitude = ground, altitude

    def up(self, east: Real, north: Real) -> Real | float:
        return self._ground.elevation(east, north) + self._altitude

    def over(self, point: Vec2 | Vec3) -> Vec3:
        return (point[0], point[1], self.up(point[0], point[1]))

    def offset(self, position: Vec3) -> float:
        """Metres above the surface; negative below it."""
        return position[2] - self.up(position[0], position[1])

    def is_near(self, position: Vec3) -> bool:
        return abs(self.offset(position)) <= _BAND_M

    def range_squared(self, antenna: Vec3, ground_squared: Real, up: Real | None = None) -> Real:
        """The slant range, eq. (21), to points at `up`: by default as high as over the antenna."""
        rise = (self.over(antenna)[2] if up is None else up) - antenna[2]
        least = max if isinstance(rise, float) else np.maximum
        squared: Real = ground_squared + least(rise**2, _NEAREST_M**2)
        return squared
