"""How each autopilot lays its local frame on the earth, and where the mission lies in that."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from uav_relay_search.frames import LocalFrame, Vec2, Vec3, enu_to_ned, ned_to_enu


class Projection(Protocol):
    def to_enu(self, latitude: float, longitude: float) -> Vec2: ...
    def to_geodetic(self, east: float, north: float) -> Vec2: ...


ProjectionAt = Callable[[float, float], Projection]


@dataclass(frozen=True)
class ArduPilotProjection:
    """`Location::get_distance_NE`: a sphere, with longitude scaled at the mid latitude."""

    latitude: float
    longitude: float
    _METRES_PER_DEGREE = 111_318.84502145034

    def to_enu(self, latitude: float, longitude: float) -> Vec2:
        east = math.remainder(longitude - self.longitude, 360.0) * self._east_scale(latitude)
        return east, (latitude - self.latitude) * self._METRES_PER_DEGREE

    def to_geodetic(self, east: float, north: float) -> Vec2:
        latitude = self.latitude + north / self._METRES_PER_DEGREE
        return latitude, math.remainder(self.longitude + east / self._east_scale(latitude), 360.0)

    def _east_scale(self, latitude: float) -> float:
        scale = math.cos(math.radians((latitude + self.latitude) / 2.0))
        return self._METRES_PER_DEGREE * max(scale, 0.01)


class Px4Projection:
    """`MapProjection`: azimuthal equidistant, on a sphere of 6,371 km."""

    def __init__(self, latitude: float, longitude: float) -> None:
        import pyproj  # Only geodetic missions pay for loading PROJ.

        self._project = pyproj.Proj(proj='aeqd', lat_0=latitude, lon_0=longitude, R=6_371_000)

    def to_enu(self, latitude: float, longitude: float) -> Vec2:
        east, north = self._project(longitude, latitude)
        return east, north

    def to_geodetic(self, east: float, north: float) -> Vec2:
        longitude, latitude = self._project(east, north, inverse=True)
        return latitude, longitude


@dataclass(frozen=True)
class Placement:
    """Converts between the mission frame and the autopilot's local NED.

    `frames` holds the mission's projection and the autopilot's; without it the two share their
    east and north. `ground_up` is the height of the mission's zero above the autopilot's origin.
    """

    frames: tuple[LocalFrame, Projection] | None
    ground_up: float

    def to_ned(self, enu: Vec3) -> Vec3:
        east, north, up = enu
        if self.frames is not None:
            mission, autopilot = self.frames
            east, north = autopilot.to_enu(*mission.to_geodetic(east, north))
        return enu_to_ned((east, north, up + self.ground_up))

    def from_ned(self, ned: Vec3) -> Vec3:
        east, north, up = ned_to_enu(ned)
        if self.frames is not None:
            mission, autopilot = self.frames
            east, north = mission.to_enu(*autopilot.to_geodetic(east, north))
        return east, north, up - self.ground_up
