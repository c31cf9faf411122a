"""What one hop measured, every few metres of the whole flight."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.listening.receiver import Level

_CAPACITY = 8192


class Marks(NamedTuple):
    """Those that say whether one end is in sight: from where it then was, and how much."""

    east: Array
    north: Array
    in_sight: Array
    weight: Array


NO_MARKS = Marks(*np.zeros((4, 0)))


class Trail:
    """The newest marks. Mark `n` of the flight is column `n % capacity` of each array."""

    def __init__(self) -> None:
        self.count = 0
        self.points = np.zeros((2, _CAPACITY))  # East and north of the vehicle, m,
        self.places = np.zeros((2, _CAPACITY))  # and of the end.
        self.gain_db = np.zeros(_CAPACITY, np.float32)
        self.in_sight = np.zeros(_CAPACITY, bool)
        self.begin(tuning.MARK_M)

    def begin(self, spacing: float) -> None:
        """Mark the next level, and then one whenever either has moved `spacing` metres."""
        self._spacing, self._last = spacing, (math.inf,) * 4

    def newest(self, most: int) -> Array:
        """Their columns."""
        return np.arange(max(self.count - most, 0), self.count) % _CAPACITY

    def add(self, point: Vec2, place: Vec2, level: Level) -> None:
        if math.dist(point + place, self._last) < self._spacing:
            return
        self._last, column = point + place, self.count % _CAPACITY
        self.count += 1
        self.points[:, column], self.places[:, column] = point, place
        self.gain_db[column] = level.gain_db
        self.in_sight[column] = level.segment == 1 and level.heard
