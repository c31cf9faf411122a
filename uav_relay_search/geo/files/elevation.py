"""Elevation files, through rasterio. What a file does not hold is NaN, and never a height."""

from __future__ import annotations

import itertools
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
from rasterio.windows import Window
from scipy.ndimage import map_coordinates

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array, Bounds, LocalFrame, Vec2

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
_STRIP_CELLS = 4_000_000  # Read at once.
# Two maps of one place differ by rounding; and by trees and a cell's relief, if one is coarser.
_SAME_GRID_M, _TREES_M = 5.0, 30.0


class _Tile(NamedTuple):
    name: str  # For a person.
    address: str  # For GDAL.
    to_file: pyproj.Transformer
    to_cells: Any
    shape: tuple[int, int]
    cell_m: float
    unit_m: float
    per_m: Vec2 = (0.0, 0.0)  # The most rows and columns that a square metre spans.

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

    def at(self, east: Array, north: Array, cell_m: float) -> tuple[Array, Array]:
        """Bilinear heights in metres, and the highest point in the cell about each place.

        For the former, a file much finer than `cell_m` is averaged first.
        """
        latitude, longitude = self._frame.to_geodetic(east, north)
        found, peaks = np.full((2, *east.shape), np.nan)
        (sums, weights), source = np.zeros((2, *east.shape)), np.full(east.shape, -1)
        for number, tile in enumerate(self._tiles):
            if not (near := _touches(tile, latitude, longitude)).any():
                continue
            part, weight, peak = _sample(tile, *tile.cells(latitude[near], longitude[near]), cell_m)
            heights = np.where(weight > _WHOLE, part / np.maximum(weight, _WHOLE), np.nan)
            self._compare(tile, heights - found[near], source[near])
            is_new = np.isnan(found[near])
            near[near] = is_new
            found[near], source[near] = heights[is_new], number
            peaks[near] = np.fmax(peaks[near], peak[is_new])
            sums[near] += part[is_new]
            weights[near] += weight[is_new]
        # On a seam, each tile holds some of the four cells around a point.
        seam = np.isnan(found) & (np.abs(weights - 1.0) < 1.0 - _WHOLE)
        found[seam] = sums[seam] / weights[seam]
        return found, np.maximum(found, np.fmax(found, peaks))

    def _compare(self, tile: _Tile, gaps: Array, sources: Array) -> None:
        """A layer of errors or slopes lies on the ground's own grid, and only its values tell."""
        is_shared = np.isfinite(gaps)
        for number in np.unique(sources[is_shared]):
            other = self._tiles[number]
            is_finer = tile.cell_m > 1.1 * other.cell_m
            gap = np.quantile(np.abs(gaps[is_shared & (sources == number)]), 0.99)
            if gap > (_TREES_M + tile.cell_m / 2.0 if is_finer else _SAME_GRID_M):
                raise InputError(
                    f'{other.name} and {tile.name} cover the same ground, and disagree by '
                    f'{gap:,.0f} m; name the file with the heights, or move the other away'
                )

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
            per_m = (float(np.ptp(rows) / (north - south)), float(np.ptp(columns) / (east - west)))
            return tile._replace(cell_m=cell_m, unit_m=self._unit_m(name, file, crs), per_m=per_m)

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


def _sample(tile: _Tile, rows: Array, columns: Array, cell_m: float) -> tuple[Array, Array, Array]:
    """About each point: the real cells' weighted sum, the sum of their weights, and the highest."""
    stride = max(int(cell_m / tile.cell_m), 1)
    spans = [
        (max(math.floor(cells.min()) - stride, 0), min(math.floor(cells.max()) + stride + 2, count))
        for cells, count in zip((rows, columns), tile.shape, strict=True)
    ]
    means, highest = _pooled(tile, spans, stride)
    if (means > _HIGHEST_M).any():
        raise InputError(
            f'{tile.name}: reaches {np.nanmax(means):,.0f} m, higher than any mountain; if those '
            'are feet, set map.terrain_unit to ft'
        )
    places = [
        (cells + 0.5 - low) / stride - 0.5
        for cells, (low, _) in zip((rows, columns), spans, strict=True)
    ]
    part, weight = (
        map_coordinates(grid.astype(float), places, order=1, mode='grid-constant')
        for grid in (np.nan_to_num(means), np.isfinite(means))
    )
    return part, weight, _peaks(highest, places, [cell_m * n / stride / 2.0 for n in tile.per_m])


def _pooled(tile: _Tile, spans: list[tuple[int, int]], stride: int) -> tuple[Array, Array]:
    """The mean and the highest of the real cells in each square of `stride`; NaN if it has none."""
    (top, bottom), (left, right) = spans
    step, strips = stride * max(_STRIP_CELLS // (stride * (right - left)), 1), []
    with _opened(tile.name, tile.address) as file, warnings.catch_warnings():
        warnings.simplefilter('ignore', RuntimeWarning)  # Of squares without a real cell.
        for first in range(top, bottom, step):
            window = Window.from_slices((first, min(first + step, bottom)), (left, right))
            cells = file.read(1, window=window, masked=True)
            heights = cells.data.astype(np.float32) * file.scales[0] + file.offsets[0]
            is_real = ~np.ma.getmaskarray(cells) & (heights < _NO_HEIGHT)
            heights *= tile.unit_m
            heights[~(is_real & (heights > _LOWEST_M))] = np.nan
            heights = np.pad(heights, [(0, -count % stride) for count in heights.shape], 'edge')
            squares = heights.reshape(len(heights) // stride, stride, -1, stride)
            strips.append((np.nanmean(squares, axis=(1, 3)), np.nanmax(squares, axis=(1, 3))))
    means, highest = (np.concatenate(grids) for grids in zip(*strips, strict=True))
    return means, highest


def _peaks(grid: Array, places: list[Array], reaches: list[float]) -> Array:
    """The highest cell whose middle is within these rows and columns of each place, or NaN."""
    peaks, firsts = np.full(len(places[0]), np.nan), np.ceil(np.array(places) - np.c_[reaches])
    lasts = np.minimum(np.array(places) + np.c_[reaches], np.c_[list(grid.shape)] - 1)
    for offsets in itertools.product(*(range(int(2.0 * reach) + 1) for reach in reaches)):
        cells = firsts + np.c_[list(offsets)]
        is_near = ((cells >= 0) & (cells <= lasts)).all(axis=0)
        peaks[is_near] = np.fmax(peaks[is_near], grid[tuple(cells[:, is_near].astype(np.intp))])
    return peaks
