"""What a raster's header says: where it lies, how wide its cells are, and its unit."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyproj
import rasterio
from rasterio.enums import ColorInterp

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array, Bounds, LocalFrame, Vec2
from uav_relay_search.geo.files.raster.sources import Source, opened

# Three seconds of arc pass, and DTED's six in the north. A wider cell averages a summit away.
MAX_CELL_M = 125.0
_UNITS_M = {
    r'm|met(re|er)s?\b.*': 1.0,
    r'.*(ft|foot|feet).*': 0.3048,
    r'dm|decimet.*': 0.1,
    r'cm|centimet.*': 0.01,
    r'mm|millimet.*': 0.001,
}
_SIDE = 9  # Of the grid of places by which a tile is laid over the area.


class NoGround(InputError):
    """A raster that is passed over where there are others."""


class Tile(NamedTuple):
    source: Source
    crs: pyproj.CRS
    to_cells: Any
    shape: tuple[int, int]
    cell_m: float
    per_m: Vec2  # The most rows and columns that a square metre spans.
    unit_m: float

    def cells(self, x: Array, y: Array) -> Array:
        """Rows and columns, whole at the centres of cells."""
        return _cells(self.to_cells, x, y)

    def xs(self, rim: float) -> Vec2:
        """The least and the greatest x, with so many cells around it."""
        a, b, c = (~self.to_cells)[:3]
        rows, columns = ((-rim, side + rim) for side in self.shape)
        corners = [a * column + b * row + c for row in rows for column in columns]
        return min(corners), max(corners)


class Area:
    """The part of the earth that is read, in each reference system that a tile has."""

    def __init__(self, frame: LocalFrame, bounds: Bounds) -> None:
        west, south, east, north = bounds
        self._frame, self._step_m = frame, np.array([north - south, east - west]) / (_SIDE - 1)
        self._grid = np.meshgrid(np.linspace(west, east, _SIDE), np.linspace(south, north, _SIDE))
        self._systems: dict[str, tuple[pyproj.CRS, Array]] = {}

    def projected(self, crs: pyproj.CRS, east: Array, north: Array) -> Array:
        """A file's x and y. Longitudes run on across 180 degrees."""
        to_file = pyproj.Transformer.from_crs('EPSG:4326', crs, always_xy=True)
        x, y = to_file.transform(*self._frame.to_geodetic(east, north)[::-1])
        return np.array([x - _turns(x - self._frame.longitude) if crs.is_geographic else x, y])

    def tile(self, source: Source, unit: str) -> Tile | None:
        """None if it lies elsewhere. `unit` counts where the file names none."""
        with opened(source) as file:
            if _is_picture(file):
                raise NoGround(
                    f'{source.name}: is a picture or a mask, and holds no heights; '
                    'get the elevation model, or DEM, that goes with it'
                )
            crs, places = self._system(_reference_system(source, file))
            a, b, west, *rest = file.transform[:6]
            if crs.is_geographic:
                west -= _turns(west + a * file.width / 2.0 - self._frame.longitude)
            to_cells = ~rasterio.Affine(a, b, west, *rest)
            cells = _cells(to_cells, *places)
            low, high = cells.min(axis=(1, 2)), cells.max(axis=(1, 2))
            if not (np.isfinite(cells).all() and (high > -1.0).all() and (low < file.shape).all()):
                return None
            # Rows and columns by metre north and east. The median ignores a jump at 180 degrees.
            rates = np.median(np.gradient(cells, *self._step_m, axis=(1, 2)), axis=(2, 3))
            sides_m = 1.0 / np.hypot(*rates)
            if sides_m.max() > MAX_CELL_M:
                raise NoGround(
                    f'{source.name}: has cells of {sides_m[1]:,.0f} by {sides_m[0]:,.0f} m, too '
                    f'coarse to keep a clearance by; use a map with cells under {MAX_CELL_M:g} m'
                )
            cell_m, per_m = float(np.sqrt(sides_m.prod())), tuple(np.abs(rates).sum(axis=0))
            unit_m = _unit_m(source, file, crs, unit)
            return Tile(source, crs, to_cells, file.shape, cell_m, per_m, unit_m)

    def _system(self, wkt: str) -> tuple[pyproj.CRS, Array]:
        """Setting one up takes longer than reading a small tile."""
        if wkt not in self._systems:
            crs = pyproj.CRS.from_wkt(wkt)
            self._systems[wkt] = crs, self.projected(crs, *self._grid)
        return self._systems[wkt]


def _turns(degrees: Any) -> Any:
    return 360.0 * np.round(degrees / 360.0)


def _cells(to_cells: Any, x: Array, y: Array) -> Array:
    a, b, c, d, e, f = to_cells[:6]
    with np.errstate(invalid='ignore'):
        return np.array([d * x + e * y + f - 0.5, a * x + b * y + c - 0.5])


def _is_picture(file: Any) -> bool:
    if file.driver == 'XYZ':  # GDAL gives text the smallest type that holds it.
        return False
    is_painted = file.colorinterp[0] in (ColorInterp.red, ColorInterp.palette)
    return bool(file.count > 2 or file.dtypes[0] in ('uint8', 'int8') or is_painted)


def _reference_system(source: Source, file: Any) -> str:
    if not file.transform.is_identity:
        if file.crs:
            return str(file.crs.to_wkt())
        with suppress(pyproj.exceptions.CRSError):  # GDAL reads no .prj for some formats.
            return pyproj.CRS.from_wkt(source.projection).to_wkt()
    west, south, east, north = file.bounds
    if max(file.res) < 0.05 and max(abs(west), abs(east), 4 * abs(south), 4 * abs(north)) <= 361:
        return pyproj.CRS('EPSG:4326').to_wkt()
    raise InputError(
        f'{source.name}: does not say where on the earth it lies; put its .prj file beside it, or '
        'convert it with: gdal_translate -a_srs EPSG:NUMBER FILE hills.tif'
    )


def _unit_m(source: Source, file: Any, crs: pyproj.CRS, fallback: str) -> float:
    zunits = re.search(r'^\s*zunits\s+(?!no\b)(\S+)', source.projection, re.I | re.M)
    tags = {key.lower(): text for key, text in {**file.tags(), **file.tags(1)}.items()}
    named = (file.units[0] or (zunits[1] if zunits else tags.get('units', ''))).strip().lower()
    for pattern, unit_m in _UNITS_M.items():
        if re.fullmatch(pattern, named):
            return unit_m
    if len(crs.axis_info) == 3:
        return float(crs.axis_info[2].unit_conversion_factor)
    if vertical := re.search(r'VERT_?CS\[.*?UNIT\["[^"]*",\s*(\d*\.?\d+)', source.projection, re.S):
        return float(vertical[1])
    if fallback != 'auto':
        return 0.3048 if fallback == 'ft' else 1.0
    if named or (crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1.0):
        doubt = f'names {named!r:.20} as its unit' if named else 'is laid out in feet'
        raise InputError(
            f'{source.name}: {doubt}, so its heights may not be metres; '
            'set map.terrain_unit to m or ft'
        )
    return 1.0
