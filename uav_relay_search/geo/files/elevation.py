"""Elevation tiles, laid together. What they do not hold is NaN, and never a height."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from scipy.ndimage import map_coordinates

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.geo.files.raster.ground import read_ground
from uav_relay_search.geo.files.raster.sources import GDAL_OPTIONS, find_sources
from uav_relay_search.geo.files.raster.tile import Area, NoGround, Tile
from uav_relay_search.geo.region import Region

_WHOLE = 0.999  # The weight of real cells around a point that has a height.
# Two maps of one place differ by rounding; and by trees and a cell's relief, if one is coarser.
_SAME_GRID_M, _TREES_M = 5.0, 30.0
_MAX_NOTES = 3


class ElevationFiles:
    """The tiles of a file or a folder that touch the region, finest first."""

    def __init__(self, path: Path, region: Region) -> None:
        assert region.frame is not None
        self._frame, self._area = region.frame, Area(region.frame, region.bounds)
        self._zero_is_sea = region.sea_level == 0.0
        self._tiles: list[Tile] = []
        self._passed_over: list[NoGround] = []
        self.notes: list[str] = []
        sources = find_sources(path)
        self._count = len(sources)
        with _gdal():
            for source in sources:
                with self._passing_over():
                    self._tiles += filter(None, [self._area.tile(source, region.terrain_unit)])
        self._tiles.sort(key=lambda tile: tile.cell_m)

    @property
    def cell_m(self) -> float:
        return self._tiles[0].cell_m if self._tiles else math.inf

    def cure(self, point: Vec2) -> str:
        """For a point without a height."""
        north, east = map(math.floor, self._frame.to_geodetic(*point))
        tile_name = f'{"NS"[north < 0]}{abs(north):02}{"EW"[east < 0]}{abs(east):03}'
        cure = (
            f"no tile reaches there, so check the mission's positions, or get more of {tile_name}. "
            'Tiles of nothing but sea are not published: make one with gdal_create -burn 0'
        )
        near = self._near(*np.array([point]).T)
        if any(_is_inside(tile, cells, 0.0).any() for tile, _, cells in near):
            cure = 'the map has a void or its edge there, so use a void-filled or wider one'
        return '. '.join([cure, *map(str, self._passed_over[-1:])])

    def at(self, east: Array, north: Array, cell_m: float) -> Array:
        """(2, n): bilinear heights in metres, and the highest point in the cell about each place.

        For the former, a file much finer than `cell_m` is averaged first.
        """
        found, peaks = np.full((2, len(east)), np.nan)
        sums, weights, tiles, edges = np.zeros((4, len(east)))
        source = np.full(len(east), -1)
        numbers = {tile.source.address: number for number, tile in enumerate(self._tiles)}
        with _gdal():
            for tile, near, cells in self._near(east, north):
                with self._passing_over():
                    part, weight, peak = self._sample(tile, cells, cell_m)
                    heights = np.where(weight > _WHOLE, part / np.maximum(weight, _WHOLE), np.nan)
                    self._compare(tile, heights - found[near], source[near])
                    new = near[is_new := np.isnan(found[near])]
                    found[new], source[new] = heights[is_new], numbers[tile.source.address]
                    peaks[new] = np.fmax(peaks[new], peak[is_new])
                    sums[new] += part[is_new]
                    weights[new] += weight[is_new]
                    tiles[near] += 1
                    edges[near] += ~_is_inside(tile, cells, 0.0)
        # On a seam, each tile holds some of the cells around a point; unlike grids, not four.
        is_seam = (weights > _WHOLE) | ((tiles > 1) & (edges > 1) & (weights > 0.0))
        is_seam &= np.isnan(found)
        found[is_seam] = sums[is_seam] / weights[is_seam]
        return np.array([found, np.maximum(found, np.fmax(found, peaks))])

    @contextmanager
    def _passing_over(self) -> Iterator[None]:
        try:
            yield
        except NoGround as reason:
            self._passed_over.append(reason)
            if len(self._passed_over) == self._count:
                raise

    def _near(self, east: Array, north: Array) -> Iterator[tuple[Tile, Array, Array]]:
        """Each tile with the places on or just beside it: their numbers, and their cells."""
        reach_m = max((tile.cell_m for tile in self._tiles), default=0.0)
        systems: dict[int, tuple[Array, Array]] = {}
        for tile in self._tiles:
            if id(tile.crs) not in systems:  # In order of x, so that a tile looks at few.
                places = self._area.projected(tile.crs, east, north)
                systems[id(tile.crs)] = (order := places[0].argsort()), places[:, order]
            order, places = systems[id(tile.crs)]
            rim = 1.5 * reach_m / tile.cell_m
            slab = slice(*np.searchsorted(places[0], tile.xs(rim + 1.0)))
            cells = tile.cells(*places[:, slab])
            if (is_near := _is_inside(tile, cells, rim)).any():
                yield tile, order[slab][is_near], cells[:, is_near]

    def _sample(self, tile: Tile, cells: Array, cell_m: float) -> tuple[Array, Array, Array]:
        """About each point: the real cells' weighted sum, their summed weights, and the highest."""
        stride = max(int(cell_m / tile.cell_m), 1)
        spans = [
            (
                min(max(math.floor(axis.min()) - stride, 0), count - 1),
                max(min(math.floor(axis.max()) + stride + 2, count), 1),
            )
            for axis, count in zip(cells, tile.shape, strict=True)
        ]
        means, highest, notes = read_ground(tile, spans, stride, self._zero_is_sea)
        self.notes = (self.notes + notes)[:_MAX_NOTES]
        places = [
            (axis + 0.5 - low) / stride - 0.5 for axis, (low, _) in zip(cells, spans, strict=True)
        ]
        part, weight = (
            map_coordinates(grid.astype(float), places, order=1, mode='grid-constant')
            for grid in (np.nan_to_num(means), np.isfinite(means))
        )
        reaches = [cell_m * count / stride / 2.0 for count in tile.per_m]
        return part, weight, _peaks(highest, places, reaches)

    def _compare(self, tile: Tile, gaps: Array, sources: Array) -> None:
        """A layer of errors or slopes lies on the ground's own grid, and only its values tell."""
        is_shared = np.isfinite(gaps)
        for number in np.unique(sources[is_shared]):
            other = self._tiles[number]
            is_finer = tile.cell_m > 1.1 * other.cell_m
            gap = np.quantile(np.abs(gaps[is_shared & (sources == number)]), 0.99)
            if gap > (_TREES_M + tile.cell_m / 2.0 if is_finer else _SAME_GRID_M):
                raise InputError(
                    f'{other.source.name} and {tile.source.name} cover the same ground, and '
                    f'disagree by {gap:,.0f} m; name the file with the heights, or move the other '
                    'away'
                )


@contextmanager
def _gdal() -> Iterator[None]:
    with rasterio.Env(**GDAL_OPTIONS), warnings.catch_warnings():
        warnings.simplefilter('ignore', rasterio.errors.NotGeoreferencedWarning)
        yield


def _is_inside(tile: Tile, cells: Array, rim: float) -> Array:
    """Within `rim` cells of the middles of its outermost ones."""
    return np.asarray(((cells >= -rim) & (cells <= np.c_[list(tile.shape)] - 1 + rim)).all(axis=0))


def _peaks(grid: Array, places: list[Array], reaches: list[float]) -> Array:
    """The highest cell whose middle is within these rows and columns of each place, or NaN."""
    peaks, firsts = np.full(len(places[0]), np.nan), np.ceil(np.array(places) - np.c_[reaches])
    lasts = np.minimum(np.array(places) + np.c_[reaches], np.c_[list(grid.shape)] - 1)
    for offsets in itertools.product(*(range(int(2.0 * reach) + 1) for reach in reaches)):
        cells = firsts + np.c_[list(offsets)]
        is_near = ((cells >= 0) & (cells <= lasts)).all(axis=0)
        peaks[is_near] = np.fmax(peaks[is_near], grid[tuple(cells[:, is_near].astype(np.intp))])
    return peaks
