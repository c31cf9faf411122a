"""Read as much of a mission's maps as its flight can come to."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Vec2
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
    base, files = region.base, ElevationFiles(path, region)
    cell_m = min(max(files.cell_m / 3.0, _CELLS_M[0]), _CELLS_M[1])
    cell_m = math.ceil(max(cell_m, max(east - west, north - south) / _MAX_SIDE))
    # The base station lies on the grid, so that the frame's zero is exact.
    columns, rows = (
        at + cell_m * np.arange(math.floor((low - at) / cell_m), (high - at) / cell_m + 1.0)
        for at, low, high in ((base[0], west, east), (base[1], south, north))
    )
    ends = [base, *region.users]
    places = np.hstack([np.transpose(ends), np.reshape(np.meshgrid(columns, rows), (2, -1))])
    heights = files.at(places[0], places[1], cell_m)
    ends_m = heights[0, : len(ends)].tolist()
    ground, peaks = heights[:, len(ends) :].reshape(2, len(rows), len(columns))
    for name, end, elevation in zip(('the base station', *region.names), ends, ends_m, strict=True):
        if math.isnan(elevation):
            latitude, longitude = frame.to_geodetic(*end)
            raise InputError(
                f'{path}: has no ground at {name}, {latitude:.6f}, {longitude:.6f}; '
                + '. '.join([files.cure(end), *files.notes[:1]])
            )
    sea_m = min(ends_m[0], 0.0) if region.sea_level is None else region.sea_level
    base_m, user_m = (max(end, sea_m) for end in ends_m[:2])
    up, top = ((np.maximum(h, sea_m) - base_m).round(2).astype(np.float32) for h in (ground, peaks))
    terrain = Terrain(up, (float(columns[0]), float(rows[0])), float(cell_m), (base_m, user_m), top)
    notes = (*files.notes, *_gaps(path, terrain, region, files.cure))
    if (depth_m := sea_m - np.nanmin(ground)) > _SHALLOW_M and region.sea_level is None:
        notes += (
            f'{path}: goes down to {sea_m - depth_m:,.0f} m, which is taken for the sea bed under '
            f'water at {sea_m:,.0f} m; if that is dry land, set map.sea_level lower',
        )
    return Maps(terrain, notes=notes)


def _gaps(
    path: Path, terrain: Terrain, region: Region, cure: Callable[[Vec2], str]
) -> tuple[str, ...]:
    """A line on the voids and edges that lie between the ends, or beside the way."""
    assert region.frame is not None
    east, north = np.meshgrid(*terrain.axes)
    middle = region.middle
    off = np.where(np.isnan(terrain.up), np.hypot(east - middle[0], north - middle[1]), np.inf)
    if off.min() > region.span / 2.0 + RIM_M:
        return ()
    nearest = off.argmin()
    point = float(east.flat[nearest]), float(north.flat[nearest])
    place = region.frame.to_geodetic(*point)
    return (
        f'{path}: has a void or an edge in the search area, which the flight keeps out of, as at '
        f'{place[0]:.5f}, {place[1]:.5f}; {cure(point)}',
    )
