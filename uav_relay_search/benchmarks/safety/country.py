"""A random country with traps in it, and the files that a team would have of it."""

from __future__ import annotations

import cmath
import math
import random
from collections.abc import Set
from pathlib import Path

import numpy as np
import rasterio
import shapely

from uav_relay_search.frames import Array, LocalFrame, Vec2
from uav_relay_search.gazebo.world.city_file import city_geojson
from uav_relay_search.geo.city import Building, City
from uav_relay_search.geo.terrain import Terrain

FRAME = LocalFrame(46.5, 8.5)
WOODS_M = 42.0
_HALF_M, _BASE_ABOVE_SEA_M, _SEA_BED_M = 1500.0, 8.0, -90.0


class Country:
    """The base station is at the origin, on level ground, and the user `span` away."""

    def __init__(self, rng: random.Random, traps: Set[str], altitude: float) -> None:
        self.span, self.bearing = rng.uniform(300.0, 600.0), rng.uniform(0.0, math.tau)
        self.is_hilly, self._traps = 'hills' in traps, traps
        span, side = self.span, rng.choice([-1.0, 1.0])
        self.rally = self.at(span + rng.uniform(0.0, 60.0), side * rng.uniform(230.0, 290.0))
        # Each hill is its middle and its widths, along and across the axis, and its height.
        ridge_at = rng.uniform(0.45, 0.6) * span
        ridge_m, width = rng.uniform(25.0, 90.0), rng.uniform(80.0, 120.0)
        if 'cone' in traps:  # Above a level return from behind it, yet gentle enough to cross.
            ridge_m, width = altitude + 5.0, 0.3 * span
        ridge_m /= 1.0 + 3.0 * ('stack' in traps)
        self._hills = [
            (ridge_at, 0.0, width, 900.0, ridge_m),
            (span, 0.0, 200.0, 600.0, -rng.uniform(0.0, 30.0)),
            (-1300.0, 0.0, 90.0, 900.0, 300.0),
            *(
                (rng.uniform(-500, 900), rng.uniform(-600, 600), 150.0, 150.0, rng.uniform(-15, 25))
                for _ in range(4)
            ),
        ]
        if 'rally' in traps:
            self._hills.append((span, side * 150.0, 120.0, 50.0, rng.uniform(130.0, 200.0)))
        self.ridge_m = float(self.ground(*np.array(self.at(ridge_at))))
        self._error = (rng.uniform(0.0, 3.0), rng.uniform(0.0, math.tau))
        self.buildings = self._build(rng, altitude, ridge_at) if 'town' in traps else []
        self.unmapped = []
        """Things that are in no file of buildings."""
        if 'stack' in traps:  # A row of them, so that no flight gets by by luck.
            stacks = (self._block(0.8 * span, y, 6.0, 6.0) for y in range(-60, 61, 12))
            self.unmapped += [Building(stack, altitude + 15.0) for stack in stacks]
        if 'woods' in traps:
            self.unmapped.append(Building(self._block(ridge_at, 0.0, 30.0, 800.0), WOODS_M - 1.0))

    def at(self, along: float, across: float = 0.0) -> Vec2:
        place = complex(along, across) * cmath.rect(1.0, self.bearing)
        return place.real, place.imag

    def ground(self, east: Array, north: Array) -> Array:
        """The true one, with water as ground."""
        if not self.is_hilly:
            return np.zeros(np.shape(east))
        places = (east + 1j * north) * cmath.rect(1.0, -self.bearing)
        up = sum(
            height * np.exp(-(((places.real - x) / long) ** 2) - ((places.imag - y) / wide) ** 2)
            for x, y, long, wide, height in self._hills
        )
        up = up * np.clip(np.abs(places) / 60.0 - 0.7, 0.0, 1.0)
        if 'sea' not in self._traps:
            return np.asarray(up)
        return np.asarray(np.maximum(np.minimum(up, self._shore(places)), -_BASE_ABOVE_SEA_M))

    @property
    def terrain(self) -> Terrain | None:
        axis = np.arange(-_HALF_M, _HALF_M + 1.0, 10.0)
        up = self.ground(*np.meshgrid(axis, axis)).astype(np.float32)
        return Terrain(up, (-_HALF_M, -_HALF_M), 10.0) if self.is_hilly else None

    def write_maps(self, folder: Path) -> dict[str, str | float]:
        """Returns the mission's `map`."""
        keys: dict[str, str | float] = (
            {'tallest_obstacle': WOODS_M} if 'woods' in self._traps else {}
        )
        if self.buildings:
            keys['buildings'] = str(path := folder / 'town.geojson')
            path.write_text(city_geojson(City(self.buildings), FRAME), encoding='utf-8')
        if self.is_hilly:
            keys['terrain'] = str(tiles := folder / 'tiles')
            tiles.mkdir()
            heights = self._mapped(2.0 if 'stack' in self._traps else 20.0)
            _write_raster(tiles / 'heights.tif', heights)
            if 'second raster' in self._traps:
                _write_raster(tiles / 'errors.tif', np.full(heights.shape, 0.8))
        return keys

    def _shore(self, places: Array) -> Array:
        """Beyond it, the ground falls to the bed of a strait that lies before the user."""
        return np.asarray(
            _SEA_BED_M + 1.2 * np.maximum(abs(places.real - 0.6 * self.span), 30) - 36
        )

    def _mapped(self, cell_m: float) -> Array:
        axis = np.arange(-_HALF_M, _HALF_M, cell_m) + cell_m / 2.0
        east, north = np.meshgrid(axis, axis[::-1])
        up, (error_m, phase) = self.ground(east, north), self._error
        up = up + error_m * np.sin(east / 90.0 + phase) * np.sin(north / 70.0)
        if 'sea' in self._traps:
            shore = self._shore((east + 1j * north) * cmath.rect(1.0, -self.bearing))
            up = np.minimum(up, shore)
        for stack in (thing for thing in self.unmapped if thing.footprint.area < 100.0):
            near = (
                np.hypot(east - stack.footprint.centroid.x, north - stack.footprint.centroid.y) < 6
            )
            near[near] = shapely.contains_xy(stack.footprint, east[near], north[near])
            up[near] = self.ground(east[near], north[near]) + stack.height
        return np.asarray(up + (_BASE_ABOVE_SEA_M if 'sea' in self._traps else 500.0))

    def _build(self, rng: random.Random, altitude: float, ridge_at: float) -> list[Building]:
        """Houses; towers; and on the ridge's side a long block, lower than the altitude."""
        spots = [(rng.uniform(-200, self.span + 200), rng.uniform(-300, 300)) for _ in range(40)]
        built = [Building(self._block(*at, 20.0, 20.0), rng.uniform(6.0, 25.0)) for at in spots]
        for _ in range(rng.randint(0, 2)):
            tower = self._block(rng.uniform(0.3, 0.8) * self.span, rng.uniform(-90, 90), 25.0, 25.0)
            built.append(Building(tower, altitude + rng.uniform(0.0, 60.0)))
        if self.is_hilly:
            built.append(Building(self._block(ridge_at - 50.0, 0.0, 70.0, 90.0), altitude - 12.0))
        kept_clear = shapely.MultiPoint([(0.0, 0.0), self.at(self.span), self.rally]).buffer(45.0)
        return [building for building in built if not building.footprint.intersects(kept_clear)]

    def _block(self, along: float, across: float, long: float, wide: float) -> shapely.Polygon:
        corners = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
        return shapely.Polygon([self.at(along + x * long, across + y * wide) for x, y in corners])


def _write_raster(path: Path, heights: Array) -> None:
    cell_m = 2.0 * _HALF_M / len(heights)
    crs = f'+proj=aeqd +lat_0={FRAME.latitude} +lon_0={FRAME.longitude} +datum=WGS84 +units=m'
    transform = rasterio.Affine(cell_m, 0.0, -_HALF_M, 0.0, -cell_m, _HALF_M)
    with rasterio.open(path, 'w', 'GTiff', *heights.shape, 1, crs, transform, 'float32') as file:
        file.write(heights.astype(np.float32), 1)
