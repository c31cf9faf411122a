"""The marks of the trail that one search has flown, and which places they have covered."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.fence.area import Disc
from uav_relay_search.frames import Array
from uav_relay_search.search.knowing.trail import Trail

_CAPACITY = 4096
# Well within the distance over which shadowing changes. A wide area is marked more sparsely.
_SPACING_M = 4.0
_MARKS_ACROSS = 400
# A mark says nothing of cells farther off than this.
_NEAR_CELLS = 10
# A pass shows most of what lies this far to its sides, and shares a patch of shadow with it.
_SWATH_M = 13.0


class Passes:
    """Points count from the area's centre, so that single precision does."""

    def __init__(self, trail: Trail, area: Disc) -> None:
        self.spacing = max(_SPACING_M, 2.0 * area.radius / _MARKS_ACROSS)
        trail.begin(self.spacing)
        self.count, self._trail, self._start = 0, trail, trail.count
        self.points = np.zeros((2, _CAPACITY), np.float32)  # East and north by mark, m.
        self.first = np.zeros(_CAPACITY, bool)  # Whether no earlier pass came by the mark.
        self._centre, self._half = area.centre, math.ceil(area.radius / self.spacing) + _NEAR_CELLS
        # For each cell of a grid, the nearest mark and its distance in cells.
        self._nearest = np.zeros((2 * self._half + 1,) * 2, np.int16)
        self._distance = np.full(self._nearest.shape, np.inf, np.float32)
        offsets = np.arange(-_NEAR_CELLS, _NEAR_CELLS + 1)
        self._stamp = np.hypot(offsets[:, None], offsets).astype(np.float32)
        self._passes = np.zeros_like(self._distance)
        swath = np.exp(-0.5 * np.square(self._stamp * self.spacing / _SWATH_M))
        self._swath = swath / swath[_NEAR_CELLS].sum()

    def levels(self, hop: int) -> tuple[Array, Array]:
        """By mark: whether that hop's end was in sight, and its gain in dB."""
        columns, trail = self._trail.columns(self._start, self.count), self._trail
        return trail.in_sight[hop, columns], trail.gain_db[hop, columns]

    def catch_up(self) -> None:
        while self.count < min(self._trail.count - self._start, _CAPACITY):
            self._add(self.count)
            self.count += 1

    def _add(self, mark: int) -> None:
        point = self._trail.points[:, self._trail.columns(self._start + mark, 1)[0]] - self._centre
        self.points[:, mark] = point
        earlier = self.points[:, : max(mark - 4, 0)] - self.points[:, mark, None]
        self.first[mark] = (earlier * earlier).sum(axis=0).min(initial=np.inf) > _SWATH_M**2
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
