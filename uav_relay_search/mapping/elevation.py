"""Elevation files, through rasterio. What a file does not hold is NaN, and never a height."""

from __future__ import annotations

import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import rasterio
from rasterio.enums import Resampling
from rasterio.windows import Window
from scipy.ndimage import map_coordinates

from uav_relay_search.city.model import Bounds
from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array, LocalFrame, Vec2

MAX_CELLS = 200_000_000  # Of one file, in the mission's area.
MAX_TEXT_BYTES = 256 * 2**20  # ESRI ASCII has no index, so all of it is read.
MAX_TILES = 2000
# No others: some of GDAL's formats name further files, or hosts, to read.
_DRIVERS = ['GTiff', 'SRTMHGT', 'DTED', 'AAIGrid']
_SUFFIXES = ('.hgt', '.tif', '.tiff', '.dt0', '.dt1', '.dt2', '.asc', '.zip')
_FORMATS = 'SRTM .hgt, GeoTIFF, DTED or ESRI ASCII'
_FOOT_M = 0.3048
# Lower than any dry land, and higher than Everest in feet: a void that the file does not declare.
_LOWEST_M, _HIGHEST_M, _NO_HEIGHT = -450.0, 8900.0, 30_000.0
_WHOLE = 0.999  # The weight of real cells around a point that has a height.


class _Tile(NamedTuple):
    name: str  # For a person.
    address: str  # For GDAL.
    to_file: pyproj.Transformer
    to_cells: Any
    shape: tuple[int, int]
    cell_m: float
    unit_m: float

    def cells(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        """Rows and columns, whole at the centres of cells."""
        x, y = self.to_file.transform(longitude, latitude)
        a, b, c, d, e, f = self.to_cells[:6]
        with np.errstate(invalid='ignore'):
            return d * x + e * y + f - 0.5, a * x + b * y + c - 0.5


class ElevationFiles:
    """The tiles of a file or a folder that touch `area`, which is in the mission frame."""

    def __init__(self, path: Path, unit: str, frame: LocalFrame, area: Bounds) -> None:
        self._unit, self._frame, self._area = unit, frame, area
        self._tiles = [tile for found in _files(path) if (tile := self._tile(*found))]
        self._tiles.sort(key=lambda tile: tile.cell_m)

    @property
    def cell_m(self) -> float:
        return self._tiles[0].cell_m

    def cure(self, point: Vec2) -> str:
        """For a point without a height."""
        latitude, longitude = self._frame.to_geodetic(*np.array([point]).T)
        if any(_touches(tile, latitude, longitude).any() for tile in self._tiles):
            return 'it has a void or its edge there; use a void-filled or wider map'
        north, east = math.floor(latitude[0]), math.floor(longitude[0])
        tile = f'{"NS"[north < 0]}{abs(north):02}{"EW"[east < 0]}{abs(east):03}'
        return f"check the mission's positions, or get the tile {tile}"

    def at(self, east: Array, north: Array, cell_m: float) -> Array:
        """Bilinear heights in metres. A file much finer than `cell_m` is averaged first."""
        latitude, longitude = self._frame.to_geodetic(east, north)
        found, (sums, weights) = np.full(east.shape, np.nan), np.zeros((2, *east.shape))
        for tile in self._tiles:
            wanted = np.isnan(found) & _touches(tile, latitude, longitude)
            if wanted.any():
                places = tile.cells(latitude[wanted], longitude[wanted])
                part, weight = _sample(tile, *places, max(int(cell_m / tile.cell_m), 1))
                found[wanted] = np.where(weight > _WHOLE, part / np.maximum(weight, _WHOLE), np.nan)
                sums[wanted] += part
                weights[wanted] += weight
        # On a seam, each tile holds some of the four cells around a point.
        seam = np.isnan(found) & (np.abs(weights - 1.0) < 1.0 - _WHOLE)
        found[seam] = sums[seam] / weights[seam]
        return found

    def _tile(self, name: str, address: str) -> _Tile | None:
        with _opened(name, address) as file:
            if file.count > 2 or file.dtypes[0] == 'uint8':
                raise InputError(f'{name}: is a picture, and holds no heights; use {_FORMATS}')
            crs = _reference_system(name, file)
            to_file = pyproj.Transformer.from_crs('EPSG:4326', crs, always_xy=True)
            tile = _Tile(name, address, to_file, ~file.transform, file.shape, 0.0, 1.0)
            west, south, east, north = self._area
            grid = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
            rows, columns = tile.cells(*self._frame.to_geodetic(*grid))
            height, width = (
                min(cells.max(), count) - max(cells.min(), -1.0)
                for cells, count in zip((rows, columns), file.shape, strict=True)
            )
            if not (height > 0.0 and width > 0.0 and np.isfinite(rows + columns).all()):
                return None
            if height * width > MAX_CELLS:
                raise InputError(
                    f"{name}: has {height * width:,.0f} cells in the mission's area, over the "
                    f'limit of {MAX_CELLS:,}; narrow the fence, or coarsen it with gdalwarp -tr'
                )
            cell_m = math.sqrt((east - west) * (north - south) / np.ptp(rows) / np.ptp(columns))
            return tile._replace(cell_m=cell_m, unit_m=self._unit_m(name, file, crs))

    def _unit_m(self, name: str, file: Any, crs: pyproj.CRS) -> float:
        if self._unit != 'auto':
            return _FOOT_M if self._unit == 'ft' else 1.0
        named = (file.units[0] or '').lower()
        if named in ('m', 'metre', 'meter', 'metres', 'meters'):
            return 1.0
        if any(word in named for word in ('ft', 'foot', 'feet')):
            return _FOOT_M
        if len(crs.axis_info) == 3:
            return float(crs.axis_info[2].unit_conversion_factor)
        if named or (crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1.0):
            doubt = f'names {named!r:.20} as its unit' if named else 'is laid out in feet'
            raise InputError(
                f'{name}: {doubt}, so its heights may not be metres; '
                'set map.terrain_unit to m or ft'
            )
        return 1.0


def _files(path: Path) -> list[tuple[str, str]]:
    """The name and GDAL's address of each tile."""
    if not path.exists():
        raise InputError(f'{path}: no such file or folder; check the path')
    found = []
    for file in filter(_is_tile, sorted(path.rglob('*'))) if path.is_dir() else [path]:
        if not zipfile.is_zipfile(file):
            found.append((str(file), str(file.absolute()), file.stat().st_size))
            continue
        with zipfile.ZipFile(file) as archive:
            found += [
                (f'{file}: {name}', f'/vsizip/{{{file.absolute()}}}/{name}', member.file_size)
                for member in archive.infolist()
                if _is_tile(Path(name := member.filename))
            ]
    if not 0 < len(found) <= MAX_TILES:
        raise InputError(
            f'{path}: holds {len(found):,} tiles; give 1 to {MAX_TILES:,} of {_FORMATS}'
        )
    for name, address, size in found:
        if size > MAX_TEXT_BYTES and not address.lower().endswith(('.tif', '.tiff')):
            raise InputError(
                f'{name}: is over the limit of {MAX_TEXT_BYTES // 2**20} MiB; make it a GeoTIFF '
                'with gdal_translate'
            )
    return [(name, address) for name, address, _ in found]


def _is_tile(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith('.')


@contextmanager
def _opened(name: str, address: str) -> Iterator[Any]:
    try:
        with rasterio.Env(GDAL_CACHEMAX=16 * 2**20), warnings.catch_warnings():
            warnings.simplefilter('ignore', rasterio.errors.NotGeoreferencedWarning)
            with rasterio.io.DatasetReader(address, driver=_DRIVERS) as file:
                yield file
    except (rasterio.errors.RasterioError, OSError, pyproj.exceptions.ProjError, UnicodeError):
        is_srtm = address.lower().endswith('.hgt')
        cure = 'keep its name, such as N44W072.hgt' if is_srtm else f'use {_FORMATS}'
        raise InputError(
            f'{name}: is cut short, or no elevation file; download it again, and {cure}'
        ) from None


def _reference_system(name: str, file: Any) -> pyproj.CRS:
    if file.crs and not file.transform.is_identity:
        return pyproj.CRS.from_wkt(file.crs.to_wkt())
    west, south, east, north = file.bounds
    if max(file.res) < 0.05 and max(abs(west), abs(east), 2 * abs(south), 2 * abs(north)) <= 181:
        return pyproj.CRS('EPSG:4326')
    raise InputError(
        f'{name}: does not say where on the earth it lies; put its .prj file beside it, or run '
        'gdal_translate -a_srs EPSG:NUMBER on it'
    )


def _touches(tile: _Tile, latitude: Array, longitude: Array) -> Array:
    rows, columns = tile.cells(latitude, longitude)
    return np.asarray(
        (rows > -1.0) & (rows < tile.shape[0]) & (columns > -1.0) & (columns < tile.shape[1])
    )


def _sample(tile: _Tile, rows: Array, columns: Array, stride: int) -> tuple[Array, Array]:
    """The weighted sum of the real cells around each point, and the sum of their weights."""
    spans = [
        (max(math.floor(cells.min()) - stride, 0), min(math.floor(cells.max()) + stride + 2, count))
        for cells, count in zip((rows, columns), tile.shape, strict=True)
    ]
    shape = tuple(math.ceil((high - low) / stride) for low, high in spans)
    with _opened(tile.name, tile.address) as file:
        window = Window.from_slices(*spans)
        cells = file.read(
            1, window=window, out_shape=shape, resampling=Resampling.average, masked=True
        )
        heights = cells.data.astype(np.float32) * file.scales[0] + file.offsets[0]
    with np.errstate(invalid='ignore'):
        is_real = ~np.ma.getmaskarray(cells) & (heights < _NO_HEIGHT)
        is_real &= heights * tile.unit_m > _LOWEST_M
    heights = np.where(is_real, heights * tile.unit_m, 0.0)
    if heights.max() > _HIGHEST_M:
        raise InputError(
            f'{tile.name}: reaches {heights.max():,.0f} m, higher than any mountain; if those are '
            'feet, set map.terrain_unit to ft'
        )
    places = [
        (cells + 0.5 - low) * count / (high - low) - 0.5
        for cells, (low, high), count in zip((rows, columns), spans, shape, strict=True)
    ]
    part, weight = (
        map_coordinates(grid.astype(float), places, order=1, mode='grid-constant')
        for grid in (heights, is_real)
    )
    return part, weight
