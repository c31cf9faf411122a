"""Read as much of a mission's maps as its flight can come to."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
import shapely

from uav_relay_search.errors import InputError
from uav_relay_search.geo.buildings import Buildings
from uav_relay_search.geo.city import City
from uav_relay_search.geo.files.city.load import read_city
from uav_relay_search.geo.maps import Maps
from uav_relay_search.geo.region import RIM_M, Region
from uav_relay_search.geo.terrain import Terrain

_SHALLOW_M = 10.0  # Polders, and the error of a map at a coast, are not worth a note.
# A third of the file's cell keeps its slopes. The side bounds the memory, and a bag's size.
_CELLS_M, _MAX_SIDE = (2.0, 15.0), 1000


def read_maps(terrain: str, buildings: str, region: Region) -> Maps:
    """Either path may be empty."""
    maps = read_terrain(Path(terrain), region) if terrain else Maps()
    if not buildings:
        return maps
    city = read_city(Path(buildings), region)[0]
    return maps._replace(buildings=buildings_of(city, region, maps))


def buildings_of(city: City, region: Region, ground: Maps) -> Buildings:
    walls = city.walls
    read = np.array(region.bounds)
    kept = np.isin(walls.building, city.touching(shapely.box(*read)))
    # Whole centimetres, so that any machine reads the same map.
    start, end = (corner[kept].round(2) for corner in (walls.start, walls.end))
    foot = ground.elevation(*start.T) + np.zeros(len(start))
    numbers, relief = walls.building[kept], None
    if ground.terrain is not None:
        own, by_wall = np.unique(numbers, return_inverse=True)
        relief = ground.terrain.extremes(city.footprints[own])[by_wall]
    return Buildings(start, end, numbers, city.heights[numbers], foot, relief, read)


def read_terrain(path: Path, region: Region) -> Maps:
    from uav_relay_search.geo.files.elevation import ElevationFiles  # GDAL takes 45 MB.

    if (frame := region.frame) is None:
        raise InputError(f'{path}: the mission has no place on the earth; give it an origin')
    west, south, east, north = region.bounds
    base, user = region.base, region.user
    files = ElevationFiles(path, region.terrain_unit, frame, (west, south, east, north))
    ends_m = files.at(np.array([base[0], user[0]]), np.array([base[1], user[1]]), 0.0)[0].tolist()
    for name, end, elevation in zip(('base station', 'user'), (base, user), ends_m, strict=True):
        if math.isnan(elevation):
            latitude, longitude = frame.to_geodetic(*end)
            raise InputError(
                f'{path}: has no ground at the {name}, {latitude:.6f}, {longitude:.6f}; '
                f'{files.cure(end)}'
            )
    cell_m = min(max(files.cell_m / 3.0, _CELLS_M[0]), _CELLS_M[1])
    cell_m = math.ceil(max(cell_m, max(east - west, north - south) / _MAX_SIDE))
    # The base station lies on the grid, so that the frame's zero is exact.
    columns, rows = (
        at + cell_m * np.arange(math.floor((low - at) / cell_m), (high - at) / cell_m + 1.0)
        for at, low, high in ((base[0], west, east), (base[1], south, north))
    )
    ground, peaks = files.at(*np.meshgrid(columns, rows), cell_m=cell_m)
    sea_m = min(ends_m[0], 0.0) if region.sea_level is None else region.sea_level
    base_m, user_m = (max(end, sea_m) for end in ends_m)
    up, top = ((np.maximum(h, sea_m) - base_m).round(2).astype(np.float32) for h in (ground, peaks))
    terrain = Terrain(up, (float(columns[0]), float(rows[0])), float(cell_m), (base_m, user_m), top)
    notes = _gaps(path, terrain, region)
    if (depth_m := sea_m - np.nanmin(ground)) > _SHALLOW_M and region.sea_level is None:
        notes += (
            f'{path}: goes down to {sea_m - depth_m:,.0f} m, which is taken for the sea bed under '
            f'water at {sea_m:,.0f} m; if that is dry land, set map.sea_level lower',
        )
    return Maps(terrain, notes=notes)


def _gaps(path: Path, terrain: Terrain, region: Region) -> tuple[str, ...]:
    """A line on the voids and edges that lie between the ends, or beside the way."""
    assert region.frame is not None
    east, north = np.meshgrid(*terrain.axes)
    middle = region.middle
    off = np.where(np.isnan(terrain.up), np.hypot(east - middle[0], north - middle[1]), np.inf)
    if off.min() > region.span / 2.0 + RIM_M:
        return ()
    nearest = off.argmin()
    place = region.frame.to_geodetic(float(east.flat[nearest]), float(north.flat[nearest]))
    return (
        f'{path}: has a void or an edge in the search area, as at {place[0]:.5f}, {place[1]:.5f}; '
        'the flight keeps out of it, and a void-filled or wider map would open it',
    )
