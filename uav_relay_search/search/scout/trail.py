"""All that the scout knows: what each hop measured, every few metres of the flight."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.search.area import Disc
from uav_relay_search.search.listening.sample import Sample

_CAPACITY = 4096
# Well within the distance over which shadowing changes. A wide area is marked more sparsely.
_SPACING_M = 4.0
_MARKS_ACROSS = 400
# A mark says nothing of cells farther off than this.
_NEAR_CELLS = 10
# A pass shows most of what lies this far to its sides, and shares a patch of shadow with it.
_SWATH_M = 13.0


class Trail:
    """Row 0 of `gain_db` and `in_sight` is the user's hop, and row 1 a measured backhaul."""

    def __init__(self, area: Disc) -> None:
        self.spacing = max(_SPACING_M, 2.0 * area.radius / _MARKS_ACROSS)
        self.count = 0
        self.points = np.zeros((2, _CAPACITY), np.float32)
        self.gain_db = np.zeros((2, _CAPACITY), np.float32)
        self.in_sight = np.zeros((2, _CAPACITY), bool)
        self.first = np.zeros(_CAPACITY, bool)  # Whether no earlier pass came by the mark.
        self._last = (math.inf, math.inf)
        self._centre, self._half = area.centre, math.ceil(area.radius / self.spacing) + _NEAR_CELLS
        # For each cell of a grid, the nearest mark and its distance in cells.
        self._nearest = np.zeros((2 * self._half + 1,) * 2, np.int16)
        self._distance = np.full(self._nearest.shape, np.inf, np.float32)
        offsets = np.arange(-_NEAR_CELLS, _NEAR_CELLS + 1)
        self._stamp = np.hypot(offsets[:, None], offsets).astype(np.float32)
        self._passes = np.zeros_like(self._distance)
        swath = np.exp(-0.5 * np.square(self._stamp * self.spacing / _SWATH_M))
        self._swath = swath / swath[_NEAR_CELLS].sum()

    def add(self, sample: Sample) -> None:
        """Points are kept from the area's centre, so that single precision does."""
        if math.dist(sample.point, self._last) < self.spacing or self.count == _CAPACITY:
            return
        self._last, mark = sample.point, self.count
        self.count += 1
        point = (sample.point[0] - self._centre[0], sample.point[1] - self._centre[1])
        self.points[:, mark] = point
        earlier = self.points[:, : max(mark - 4, 0)] - self.points[:, mark, None]
        self.first[mark] = (earlier * earlier).sum(axis=0).min(initial=np.inf) > _SWATH_M**2
        for hop, level in enumerate((sample.user, sample.backhaul or sample.user)):
            self.gain_db[hop, mark] = level.gain_db
            self.in_sight[hop, mark] = level.segment == 1 and level.heard
        row, column = (round(metres / self.spacing) + self._half for metres in point)
        if _NEAR_CELLS <= min(row, column) <= max(row, column) <= 2 * self._half - _NEAR_CELLS:
            cells = np.s_[
                row - _NEAR_CELLS : row + _NEAR_CELLS + 1,
                column - _NEAR_CELLS : column + _NEAR_CELLS + 1,
            ]
            self._passes[cells] += self._swath
            nearer = self._stamp <= self._distance[cells]
            np.copyto(self._distance[cells], self._stamp, where=nearer)
            np.copyto(self._nearest[cells], mark, where=nearer)

    def nearest(self, points: Array) -> tuple[Array, Array, Array]:
        """The nearest mark to each column, and its distance, and how many passes came by.

        Where no mark is near, it is any far one.
        """
        row, column = np.clip(
            (points / self.spacing + (self._half + 0.5)), 0, 2 * self._half
        ).astype(np.intp)
        marks = self._nearest[row, column].astype(np.intp)
        east, north = points - self.points.take(marks, axis=1)
        return marks, np.sqrt(east * east + north * north), self._passes[row, column]
