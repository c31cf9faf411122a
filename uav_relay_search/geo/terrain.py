"""The ground as a grid of heights in the mission frame. It answers every question about it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from uav_relay_search.frames import Array, Real, Vec2, Vec3
from uav_relay_search.geo.diffraction import bulge_m, bullington_db

# How far a public map errs between places this far apart, and how likely each error is. It
# smooths valleys away, and so errs more often on the hopeful side.
ERRORS_M, _ERROR_REACH_M = np.array([-14, -8, -4, 0, 4, 8, 14, 24], np.float32), 80.0
ERROR_ODDS = np.array([0.04, 0.11, 0.19, 0.24, 0.19, 0.12, 0.07, 0.04], np.float32)
# Where a path is sampled: densely near the end on the ground, where the line is low.
_SHARES = (np.arange(1, 21, dtype=np.float32) / 21.0) ** 2


@dataclass(frozen=True, eq=False)
class Terrain:
    """`up[row, column]` is at `corner + cell_m * (column, row)`, and bilinear in between.

    Heights count from the ground at the base station. They are NaN where the map has none.
    """

    up: Array
    corner: Vec2
    cell_m: float
    ends_m: Vec2 = (0.0, 0.0)  # The file's own elevations at the base station and the user.
    top: Array | None = None  # As `up`: the file's highest point in the cell about each node.

    @property
    def peaks(self) -> Array:
        """What a clearance is held against, since `up` averages a spire away."""
        return self.up if self.top is None else self.top

    @property
    def axes(self) -> tuple[Array, Array]:
        """East of each column, and north of each row."""
        rows, columns = (self.cell_m * np.arange(count) for count in self.up.shape)
        return self.corner[0] + columns, self.corner[1] + rows

    def elevation(self, east: Real, north: Real) -> Real:
        """Where the map has no ground, that of the nearest place that has. `covers` tells."""
        found: Real = self._between(self._filled, east, north)
        return found

    def covers(self, east: float, north: float) -> bool:
        row, column = (
            (north - self.corner[1]) / self.cell_m,
            (east - self.corner[0]) / self.cell_m,
        )
        inside = 0.0 <= row <= self.up.shape[0] - 1 and 0.0 <= column <= self.up.shape[1] - 1
        return inside and math.isfinite(self._between(self.up, east, north))

    def highest(self, east: Any, north: Any) -> Any:
        """The highest peak of the cell that each place is in; infinite where there is no ground."""
        rows, columns = self.up.shape
        x, y = (east - self.corner[0]) / self.cell_m, (north - self.corner[1]) / self.cell_m
        is_inside = (x >= 0.0) & (x < columns - 1) & (y >= 0.0) & (y < rows - 1)
        corners = (0, 1, columns, columns + 1)
        if isinstance(is_inside, bool):  # Ten times faster than numpy.
            cell = int(y) * columns + int(x) if is_inside else 0
            tops = [self.peaks.item(cell + corner) for corner in corners]
            return max(tops) if is_inside and math.isfinite(sum(tops)) else math.inf
        cells = np.where(is_inside, np.floor(y) * columns + np.floor(x), 0).astype(np.intp)
        top = self.peaks.take(np.add.outer(cells, corners)).max(axis=-1)
        return np.where(is_inside & np.isfinite(top), top, np.inf)

    def extremes(self, footprints: Array) -> Array:
        """(n, 2): the lowest and the highest ground under each."""
        rims = shapely.segmentize(footprints, self.cell_m)
        points, owner = shapely.get_coordinates(rims, return_index=True)
        ground = self.elevation(*points.T)
        low = self.elevation(*shapely.get_coordinates(shapely.centroid(footprints)).T)
        high = low.copy()
        np.minimum.at(low, owner, ground)
        np.maximum.at(high, owner, ground)
        return np.column_stack([low, high])

    def above_line(self, antenna: Vec3, points: Array, shares: Array) -> tuple[Array, Array]:
        """(n, samples): the ground's height over the line to each of (3, n) points; and lengths."""
        east, north, up = (points - np.array(antenna)[:, None]).astype(np.float32)[..., None]
        length = np.maximum(np.hypot(east, north), 1.0)
        ground = self.elevation(antenna[0] + east * shares, antenna[1] + north * shares)
        return ground + bulge_m(length * shares, length) - antenna[2] - up * shares, length[:, 0]

    def loss_db(self, antenna: Vec3, points: Array, wavelength_m: float, samples: int) -> Array:
        shares = (np.arange(1, samples + 1, dtype=np.float32) / (samples + 1)) ** 1.5
        above, length = self.above_line(antenna, points, shares)
        return bullington_db(above, shares, length, wavelength_m)

    def guesses_db(self, antenna: Vec3, points: Array, wavelength_m: float) -> Array:
        """(guesses, n): the loss, were the ground higher than the map's by each of `ERRORS_M`."""
        above, length = self.above_line(antenna, points, _SHARES)
        # The antenna stands on the true ground, so the error grows with the distance from it.
        reached = np.minimum(length[:, None] * _SHARES / _ERROR_REACH_M, 1.0)
        guesses = np.asfortranarray(above + ERRORS_M[:, None, None] * reached, np.float32)
        return bullington_db(guesses, _SHARES, length, wavelength_m)

    @cached_property
    def _filled(self) -> Array:
        if not (voids := np.isnan(self.up)).any():
            return self.up
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(voids, return_distances=False, return_indices=True)
        return np.asarray(self.up[tuple(nearest)])

    def _between(self, grid: Array, east: Any, north: Any) -> Any:
        rows, columns = grid.shape
        at: Any
        x, y = (east - self.corner[0]) / self.cell_m, (north - self.corner[1]) / self.cell_m
        if isinstance(x, float) and isinstance(y, float):  # Ten times faster than numpy.
            if math.isnan(x + y):
                return math.nan
            x, y = min(max(x, 0.0), columns - 1.001), min(max(y, 0.0), rows - 1.001)
            cell, x, y, at = int(y) * columns + int(x), x % 1.0, y % 1.0, grid.item
        else:
            x = np.minimum(np.maximum(x, 0.0), columns - 1.001)  # Faster than np.clip.
            y = np.minimum(np.maximum(y, 0.0), rows - 1.001)
            left, low, at = np.floor(x), np.floor(y), grid.take
            cell, x, y = low.astype(np.intp) * columns + left.astype(np.intp), x - left, y - low
        south = at(cell) * (1.0 - x) + at(cell + 1) * x
        return south + y * (at(cell + columns) * (1.0 - x) + at(cell + columns + 1) * x - south)
