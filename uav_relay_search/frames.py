"""Conversions between ENU, NED, geodetic and the paper's polar coordinates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import numpy.typing as npt

if TYPE_CHECKING:
    import pyproj

Vec2 = tuple[float, float]
Vec3 = tuple[float, float, float]
Array = npt.NDArray[Any]
Real = TypeVar('Real', float, Array)
Bounds = tuple[float, float, float, float]  # West, south, east and north.

MAX_SPAN = 20_000.0  # m, from the base station to a user.


def enu_to_ned(enu: Vec3) -> Vec3:
    return (enu[1], enu[0], -enu[2])


def ned_to_enu(ned: Vec3) -> Vec3:
    # Swapping two axes and negating the third is its own inverse.
    return enu_to_ned(ned)


@dataclass(frozen=True)
class LocalFrame:
    """East and north in metres about a point of the WGS 84 ellipsoid."""

    latitude: float
    longitude: float

    @cached_property
    def _projection(self) -> pyproj.Proj:
        import pyproj  # Only geodetic missions pay for loading PROJ.

        return pyproj.Proj(proj='aeqd', lat_0=self.latitude, lon_0=self.longitude, ellps='WGS84')

    def to_enu(self, latitude: Real, longitude: Real) -> tuple[Real, Real]:
        east, north = self._projection(longitude, latitude)
        return east, north

    def to_geodetic(self, east: Real, north: Real) -> tuple[Real, Real]:
        longitude, latitude = self._projection(east, north, inverse=True)
        return latitude, longitude


class Polar:
    """Eqs. (8) to (10): rho from the user, theta counter-clockwise from the base station."""

    def __init__(self, user: Vec2 | Vec3, base: Vec2 | Vec3) -> None:
        self.user: Vec2 = (user[0], user[1])
        self.span = math.hypot(base[0] - user[0], base[1] - user[1])
        self.bearing = math.atan2(base[1] - user[1], base[0] - user[0])

    def point(self, rho: float, theta: float) -> Vec2:
        angle = self.bearing + theta
        return (self.user[0] + rho * math.cos(angle), self.user[1] + rho * math.sin(angle))

    def points(self, rho: Array, theta: Array) -> tuple[Array, Array]:
        angle = self.bearing + theta
        return self.user[0] + rho * np.cos(angle), self.user[1] + rho * np.sin(angle)

    def path(self, rho: Array, theta: Array) -> list[Vec2]:
        east, north = self.points(rho, theta)
        return list(zip(east.tolist(), north.tolist(), strict=True))

    def of(self, east: float, north: float) -> Vec2:
        """Return (rho, theta), with theta in [-pi, pi]."""
        east, north = east - self.user[0], north - self.user[1]
        theta = math.remainder(math.atan2(north, east) - self.bearing, math.tau)
        return math.hypot(east, north), theta


def enclosing(points: Sequence[Vec2]) -> tuple[Vec2, float]:
    """The centre and radius of a disc about the points. Its centre halves their longest chord."""
    a, b = max(combinations(points, 2), key=lambda pair: math.dist(*pair))
    centre = ((a[0] + b[0]) / 2.0, (a[1] + b[1]) / 2.0)
    return centre, max(math.dist(centre, point) for point in points)
