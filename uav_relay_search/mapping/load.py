"""Read as much of a mission's maps as its flight can come to."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
import shapely

from uav_relay_search.city.files.load import load_city
from uav_relay_search.city.model import Bounds, City
from uav_relay_search.errors import InputError
from uav_relay_search.maps.buildings import Buildings
from uav_relay_search.maps.maps import Maps
from uav_relay_search.maps.terrain import Terrain
from uav_relay_search.mission.schema import MAX_SPAN, Mission

# Without a fence, so much is read beyond the user: more than a battery's walk.
_BEYOND_M = 3000.0
_RIM_M = 100.0
_SHALLOW_M = 10.0  # Polders, and the error of a map at a coast, are not worth a note.
# A third of the file's cell keeps its slopes. The side bounds the memory, and a bag's size.
_CELLS_M, _MAX_SIDE = (2.0, 15.0), 1000


def read_maps(mission: Mission) -> Maps:
    bare, files = mission.with_maps(Maps()), mission.map
    maps = read_terrain(Path(files.terrain), bare) if files.terrain else Maps()
    if not files.buildings:
        return maps
    return maps._replace(buildings=buildings_of(load_city(files.buildings, bare)[0], bare, maps))


def area_of(mission: Mission) -> Bounds:
    """The fence, both ends, and the places to which a return may go."""
    base, user = mission.base_enu[:2], mission.user_enu[:2]
    outline = mission.fence.outline(mission.frame, base)
    is_bounded = outline is not None and outline.area < 1e11
    area = shapely.Point(base).buffer(MAX_SPAN if is_bounded else mission.span + _BEYOND_M)
    area = area & outline if is_bounded else area
    destinations = [mission.safety.home or base, *(point[:2] for point in mission.rally_points)]
    # One that is farther is left from another site, and would only coarsen the grid.
    destinations = [
        destination
        for destination in destinations
        if shapely.Point(destination).distance(area) <= _BEYOND_M
    ]
    shapes = [area, shapely.MultiPoint([base, user, *destinations])]
    west, south, east, north = shapely.total_bounds(shapes).tolist()
    return west - _RIM_M, south - _RIM_M, east + _RIM_M, north + _RIM_M


def buildings_of(city: City, mission: Mission, ground: Maps) -> Buildings:
    walls = city.walls
    read = np.array(area_of(mission))
    kept = np.isin(walls.building, city.touching(shapely.box(*read)))
    # Whole centimetres, so that any machine reads the same map.
    start, end = (corner[kept].round(2) for corner in (walls.start, walls.end))
    foot = ground.elevation(*start.T) + np.zeros(len(start))
    numbers, relief = walls.building[kept], None
    if ground.terrain is not None:
        own, by_wall = np.unique(numbers, return_inverse=True)
        relief = ground.terrain.extremes(city.footprints[own])[by_wall]
    return Buildings(start, end, numbers, city.heights[numbers], foot, relief, read)


def read_terrain(path: Path, mission: Mission) -> Maps:
    from uav_relay_search.mapping.elevation import ElevationFiles  # GDAL takes 45 MB.

    if (frame := mission.frame) is None:
        raise InputError(f'{path}: the mission has no place on the earth; give it an origin')
    west, south, east, north = area_of(mission)
    base, user = mission.base_enu[:2], mission.user_enu[:2]
    files = ElevationFiles(path, mission.map.terrain_unit, frame, (west, south, east, north))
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
    sea_m = min(ends_m[0], 0.0) if mission.map.sea_level is None else mission.map.sea_level
    base_m, user_m = (max(end, sea_m) for end in ends_m)
    up, top = ((np.maximum(h, sea_m) - base_m).round(2).astype(np.float32) for h in (ground, peaks))
    terrain = Terrain(up, (float(columns[0]), float(rows[0])), float(cell_m), (base_m, user_m), top)
    notes = _gaps(path, terrain, mission)
    if (depth_m := sea_m - np.nanmin(ground)) > _SHALLOW_M and mission.map.sea_level is None:
        notes += (
            f'{path}: goes down to {sea_m - depth_m:,.0f} m, which is taken for the sea bed under '
            f'water at {sea_m:,.0f} m; if that is dry land, set map.sea_level lower',
        )
    return Maps(terrain, notes=notes)


def _gaps(path: Path, terrain: Terrain, mission: Mission) -> tuple[str, ...]:
    """A line on the voids and edges that lie between the ends, or beside the way."""
    assert mission.frame is not None
    east, north = np.meshgrid(*terrain.axes)
    middle = np.add(mission.base_enu[:2], mission.user_enu[:2]) / 2.0
    off = np.where(np.isnan(terrain.up), np.hypot(east - middle[0], north - middle[1]), np.inf)
    if off.min() > mission.span / 2.0 + _RIM_M:
        return ()
    nearest = off.argmin()
    place = mission.frame.to_geodetic(float(east.flat[nearest]), float(north.flat[nearest]))
    return (
        f'{path}: has a void or an edge in the search area, as at {place[0]:.5f}, {place[1]:.5f}; '
        'the flight keeps out of it, and a void-filled or wider map would open it',
    )
