"""Which of a tile's cells are ground. Voids are told from the file's own values, before a mean."""

from __future__ import annotations

import math
import re
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from rasterio.windows import Window
from scipy import ndimage

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.geo.files.raster.sources import opened
from uav_relay_search.geo.files.raster.tile import NoGround, Tile

MAX_CELLS = 200_000_000  # Of one file, in the mission's area.
_STRIP_CELLS = 4_000_000  # Read at once.
# Lower than any dry land, and higher than Everest in feet: a void that the file does not declare.
_LOWEST_M, _HIGHEST_M, _NO_HEIGHT = -450.0, 8900.0, 30_000.0
# Voids as well, or else true heights: what tells is the cliff around them.
_FILLS = np.array([0, -1, -9, -99, -99.9, -99.99, -100, -999, -999.9, 9999], np.float32)
_CLIFF_M, _WALL_M = 10.0, 150.0  # Along most of a rim, and anywhere; each above a cell's slope.
_SHADING = re.compile(r'shad(e|ing)|schummer|ombr(age|eado)|(\b|_)hs(\b|_)', re.IGNORECASE)
_LEVEL_SHADES, _ROUGH = (150.0, 195.0), 0.06  # Level ground is 181, under the usual sun.

Spans = list[tuple[int, int]]  # Of rows, and of columns.


class Ground(NamedTuple):
    """The mean and the highest of the real cells in each square; NaN if it has none."""

    means: Array
    highest: Array
    notes: list[str]


class _Squares(NamedTuple):
    """Sums and counts of the plain cells, and of those with a value of `_FILLS`."""

    sums: Array
    counts: Array
    highest: Array
    fill_sums: Array
    fill_counts: Array


def read_ground(tile: Tile, spans: Spans, stride: int, zero_is_sea: bool) -> Ground:
    """In metres, by squares of `stride` cells."""
    name, count = tile.source.name, math.prod(high - low for low, high in spans)
    if count > MAX_CELLS:
        raise InputError(
            f"{name}: has {count:,} cells in the mission's area, over the "
            f'limit of {MAX_CELLS:,}; narrow the fence, or coarsen it with gdalwarp -tr'
        )
    fills = _FILLS[1:] if zero_is_sea else _FILLS
    with opened(tile.source) as file, np.errstate(invalid='ignore', over='ignore'):
        squares = _pooled(file, tile, spans, stride, fills)
        is_void = _voids(squares, stride * tile.cell_m)
        if not squares.counts.any() and count < math.prod(tile.shape) <= MAX_CELLS / 8:
            # The area lies wholly in a margin or on the sea. The rest of the tile tells which.
            wide = math.ceil(max(tile.shape) / 1000)
            whole = _pooled(file, tile, [(0, side) for side in tile.shape], wide, fills)
            middle = tuple(sum(span) // 2 // wide for span in spans)
            is_void[:] = _voids(whole, wide * tile.cell_m)[middle]
        fill_sums, fill_counts = (np.where(is_void, 0.0, grid) for grid in squares[3:])
        means = (squares.sums + fill_sums) / (squares.counts + fill_counts)
        highest = np.fmax(squares.highest, fill_sums / fill_counts)
        title = f'{PurePath(name).name} {file.descriptions[0]}'
    if (means > _HIGHEST_M).any():
        raise InputError(
            f'{name}: reaches {np.nanmax(means):,.0f} m, higher than any mountain; if those '
            'are feet, set map.terrain_unit to ft'
        )
    notes = _question_shading(name, title, means / tile.unit_m, stride * tile.cell_m)
    if (is_void & (squares.fill_counts > 0) & (squares.fill_sums == 0.0)).any():
        notes.append(
            f'{name}: has zeros beside much higher ground, which are taken for a void; '
            'if they are the sea, set map.sea_level to 0'
        )
    return Ground(means, highest, notes)


def _pooled(file: Any, tile: Tile, spans: Spans, stride: int, fills: Array) -> _Squares:
    (top, bottom), (left, right) = spans
    step, strips = stride * max(_STRIP_CELLS // (stride * (right - left)), 1), []
    for first in range(top, bottom, step):
        window = Window.from_slices((first, min(first + step, bottom)), (left, right))
        cells = file.read(1, window=window, masked=True).astype(np.float32).filled(np.nan)
        cells = np.pad(cells, [(0, -count % stride) for count in cells.shape], 'edge')
        cells = cells.reshape(len(cells) // stride, stride, -1, stride)
        heights = cells * file.scales[0] + file.offsets[0]
        is_real = heights < _NO_HEIGHT
        heights *= tile.unit_m
        is_real &= heights > _LOWEST_M
        is_fill = is_real & np.isin(cells, fills)
        is_real &= ~is_fill
        sums, fill_sums = (heights.sum((1, 3), float, where=kind) for kind in (is_real, is_fill))
        highest = np.fmax.reduce(heights, (1, 3), initial=np.nan, where=is_real)
        strips.append((sums, is_real.sum((1, 3)), highest, fill_sums, is_fill.sum((1, 3))))
    return _Squares(*(np.concatenate(grids) for grids in zip(*strips, strict=True)))


def _voids(squares: _Squares, side_m: float) -> Array:
    """The squares whose fills are no ground. A shore rises gently; a margin ends in a wall."""
    is_filled = squares.fill_counts > 0
    if not (is_filled.any() and squares.counts.any()):
        return np.zeros_like(is_filled)
    away, nearest = ndimage.distance_transform_edt(squares.counts == 0, return_indices=True)
    beside = (squares.sums / squares.counts)[tuple(nearest)]
    steps = np.abs(beside - squares.fill_sums / squares.fill_counts)
    patches, count = ndimage.label(is_filled)
    rims = patches * (away < 1.5)
    cliffs = np.bincount(rims[steps > _CLIFF_M + side_m / 2.0], minlength=count + 1)
    is_walled = cliffs > 0.6 * np.bincount(rims.ravel(), minlength=count + 1)
    # On a coast the margin and the sea are one patch.
    return np.asarray(is_filled & (is_walled[patches] | (steps > _WALL_M + side_m)))


def _question_shading(name: str, title: str, values: Array, side_m: float) -> list[str]:
    """A hillshade that was warped is no longer of bytes. Woods on a low plain look much like it."""
    real = values[np.isfinite(values)]
    if not (len(real) and real.min() >= 0.0 and real.max() <= 255.01):
        return []
    bends = np.abs(np.diff(values, 2))
    is_like = _LEVEL_SHADES[0] < np.median(real) < _LEVEL_SHADES[1] and (
        np.count_nonzero(bends > _ROUGH * side_m) > np.count_nonzero(bends <= _ROUGH * side_m)
    )
    if _SHADING.search(title) or (is_like and np.ptp(real) > 180.0):
        raise NoGround(
            f'{name}: is a hillshade, a picture with values of 0 to 255, and holds no heights; '
            'get the elevation model, or DEM, that it was made from'
        )
    doubt = (
        f'{name}: is rough, and lies about 180, as a hillshade does; check that it holds heights'
    )
    return [doubt] if is_like else []
