"""The true gain from one end on the ground to the vehicle: in town, in hills, by a map, or open."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import shapely
from scipy.ndimage import maximum_filter

from uav_relay_search.channel.antennas import pattern_db
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array, Real, Vec3
from uav_relay_search.geo.city import City
from uav_relay_search.geo.skyline import Skyline
from uav_relay_search.geo.surface import slant_range
from uav_relay_search.mission import Mission
from uav_relay_search.simulation.radio_map import RadioMap
from uav_relay_search.simulation.shadowing import ShadowField

# Without this bound, 8 dB of spread makes some shadows outshine open sight.
SHADOW_LOSS_DB = 3.0
_PROFILE_SAMPLES = 128
_SKY_M = 10_000.0


@dataclass(frozen=True, eq=False)
class Tiles:
    """Squares of side `size` about the centres [north, east], each with a rim of `rim` metres."""

    east: Array
    north: Array
    size: float
    rim: float

    @property
    def half(self) -> float:
        return self.size / 2 + self.rim

    @cached_property
    def boxes(self) -> Array:
        east, north, half = self.east, self.north[:, None], self.half
        return np.asarray(shapely.box(east - half, north - half, east + half, north + half))

    def least_distances(self, antenna: Vec3, altitude: float) -> Array:
        east = np.maximum(np.abs(self.east - antenna[0]) - self.half, 0.0)
        north = np.maximum(np.abs(self.north - antenna[1]) - self.half, 0.0)
        return _distances(east, north, altitude - antenna[2])


class Hop(Protocol):
    """Gains have shadowing, but no fading. Grids lie on the flight surface, as [north, east]."""

    def segment(self, position: Vec3) -> int: ...

    def gain_db(self, position: Vec3, segment: int) -> float: ...

    def grid_db(self, east: Array, north: Array) -> Array: ...

    def bound_db(self, tiles: Tiles) -> Array:
        """A gain that a hovering vehicle does not exceed in each tile."""


class CityHop:
    """Eq. (5) behind the city's buildings, between antennas with a null of `null_db`.

    `shadows` has a field for each segment, or none.
    """

    def __init__(
        self,
        mission: Mission,
        city: City,
        antenna: Vec3,
        model: SegmentModel,
        shadows: Sequence[ShadowField] = (),
        null_db: float = 0.0,
    ) -> None:
        self._city, self._antenna, self._shadows = city, antenna, shadows
        self._model, self._count = model, mission.segment_count
        self._mission, self._start, self._null_db = mission, antenna, null_db
        self._altitude = mission.altitude if mission.maps.terrain is None else _SKY_M

    @cached_property
    def skyline(self) -> Skyline:
        return Skyline(self._city, self._antenna, self._altitude, self._count)

    def move(self, antenna: Vec3) -> None:
        if antenna != self._antenna:
            self._antenna = antenna
            vars(self).pop('skyline', None)
            for field in self._shadows:
                field.shift(antenna[0] - self._start[0], antenna[1] - self._start[1])

    def segment(self, position: Vec3) -> int:
        # A skyline pays only where many points share it.
        if abs(position[2] - self._altitude) > 1e-6 or self._antenna != self._start:
            return self._city.segment(self._antenna, position, self._count)
        return self.skyline.segment(position[0], position[1])

    def gain_db(self, position: Vec3, segment: int) -> float:
        distance = slant_range(self._antenna, position)
        antennas_db = self._antennas_db(segment, position[2] - self._antenna[2], distance)
        if not self._shadows:
            return float(self._model.gain_db(segment, distance) + antennas_db)
        luck = self._shadows[segment - 1].at(position[0], position[1])
        return float(self._shadowed_db(segment, distance, luck) + antennas_db)

    def grid_db(self, east: Array, north: Array) -> Array:
        x, y, z = self._antenna
        distances = _distances(east - x, north - y, self._altitude - z)
        segments = self.skyline.segments(east, north[:, None])
        antennas_db = self._antennas_db(segments, self._altitude - z, distances)
        return self._gains_db(east, north, segments, distances) + antennas_db

    def _antennas_db(self, segment: Any, rise: Any, distance: Real) -> Real:
        """Never above 0, so `bound_db` holds without it."""
        if not self._null_db:
            return 0.0 * distance
        level_share = abs(1.0 - (rise / distance) ** 2)  # Rounding may leave it below 0.
        antennas_db: Real = (1 + (segment == 1)) * pattern_db(level_share, self._null_db)
        return antennas_db

    def _gains_db(self, east: Array, north: Array, segments: Array, distances: Array) -> Array:
        if not self._shadows:
            return self._model.gains_db(segments, distances)
        gains_db = np.empty_like(distances)
        for k in range(segments.min(), segments.max() + 1):
            luck = self._shadows[k - 1].grid(east, north)
            np.copyto(gains_db, self._shadowed_db(k, distances, luck), where=segments == k)
        return gains_db

    def bound_db(self, tiles: Tiles) -> Array:
        distances = tiles.least_distances(self._antenna, self._altitude)
        whole = shapely.box(*shapely.total_bounds(tiles.boxes[[0, -1], [0, -1]]))
        bound_db = np.full(distances.shape, -np.inf)
        for k in range(1, self._count + 1):
            if self._shadows:
                luck = self._shadows[k - 1].peaks(tiles.east, tiles.north, tiles.size)
                gains_db = self._shadowed_db(k, distances, luck)
            else:
                gains_db = self._model.gain_db(k, distances)
            region = self.skyline.region(k, whole)
            shapely.prepare(region)
            is_met = shapely.intersects(region, tiles.boxes)
            np.maximum(bound_db, gains_db, out=bound_db, where=is_met)
        return bound_db

    def _shadowed_db(self, k: int, distance: Real, luck: Real) -> Real:
        gain_db = self._model.gain_db(k, distance) + self._model.sigma_db[k - 1] * luck
        if k == 1:
            return gain_db
        most_db = self._model.gain_db(1, distance) - SHADOW_LOSS_DB
        return min(gain_db, most_db) if isinstance(gain_db, float) else np.minimum(gain_db, most_db)


class HillHop(CityHop):
    """As in a town, less the loss over the ground. The city's roofs count from the frame's zero."""

    def segment(self, position: Vec3) -> int:
        if not self._city.buildings:
            return 1
        return self._city.segment(self._antenna, position, self._count)

    def gain_db(self, position: Vec3, segment: int) -> float:
        loss_db = float(self._loss_db(np.array(position)[:, None])[0])
        return super().gain_db(position, segment) - loss_db

    def grid_db(self, east: Array, north: Array) -> Array:
        x, y = np.meshgrid(east, north)
        points = np.stack([x, y, self._mission.surface.up(x, y)])
        dx, dy, dz = points - np.reshape(self._antenna, (3, 1, 1))
        segments = np.ones(x.shape, int)
        if self._city.buildings:  # Each line is drawn on to the skyline's one height.
            scale = (_SKY_M - self._antenna[2]) / np.maximum(dz, 1.0)
            x, y = self._antenna[0] + dx * scale, self._antenna[1] + dy * scale
            segments = self.skyline.segments(x, y)
        distances = np.sqrt(np.maximum(dx**2 + dy**2 + dz**2, 1.0))
        loss_db = np.array([self._loss_db(row) for row in points.swapaxes(0, 1)])
        gains_db = self._gains_db(east, north, segments, distances)
        return np.asarray(gains_db + self._antennas_db(segments, dz, distances) - loss_db)

    def _loss_db(self, points: Array) -> Array:
        terrain, wavelength_m = self._mission.maps.terrain, self._mission.link.wavelength_m
        assert terrain is not None
        return terrain.loss_db(self._antenna, points, wavelength_m, _PROFILE_SAMPLES)


class MapHop:
    """A radio map, which holds its own shadowing and antennas."""

    def __init__(self, mission: Mission, radio_map: RadioMap) -> None:
        self._map, self._count = radio_map, mission.segment_count

    def segment(self, position: Vec3) -> int:
        cell, sight = self._map.cell(position[0], position[1]), self._map.line_of_sight
        return 1 if cell is not None and sight is not None and sight[cell] else self._count

    def gain_db(self, position: Vec3, segment: int) -> float:
        return self._map.gain_at(position[0], position[1])

    def grid_db(self, east: Array, north: Array) -> Array:
        return self._map.grid_db(east, north)

    def bound_db(self, tiles: Tiles) -> Array:
        axes = (self._map.north, self._map.east)
        cells = [2 * math.ceil(tiles.half / (axis[1] - axis[0])) + 1 for axis in axes]
        rows, columns = self._map.cells(tiles.east, tiles.north)
        peaks = maximum_filter(self._map.gain_db, cells).take(rows, axis=0, mode='clip')
        return np.asarray(peaks.take(columns, axis=1, mode='clip'))


class OpenHop(CityHop):
    """Eq. (1): the backhaul of a base station above every roof."""

    def __init__(self, mission: Mission, null_db: float) -> None:
        model = SegmentModel.of_backhaul(mission)
        super().__init__(mission, City([]), mission.base_enu, model, null_db=null_db)

    def segment(self, position: Vec3) -> int:
        return 1


def _distances(east: Array, north: Array, height: float) -> Array:
    """[north, east], in single precision for speed. The models hold from 1 m out."""
    across = (north**2 + max(height**2, 1.0)).astype(np.float32)
    return np.asarray(np.sqrt(across[:, None] + (east**2).astype(np.float32)))
