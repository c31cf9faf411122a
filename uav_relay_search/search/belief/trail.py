"""What each hop measured, every few metres of the whole flight."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.listening.sample import Level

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

    def __init__(self, ends: int) -> None:
        self.count = 0
        self.points = np.zeros((2, _CAPACITY))  # East and north of the vehicle, m,
        self.places = np.zeros((ends, 2, _CAPACITY))  # and of each end.
        self.gain_db = np.zeros((ends, _CAPACITY), np.float32)
        self.in_sight = np.zeros((ends, _CAPACITY), bool)
        self.begin(tuning.MARK_M)

    def begin(self, spacing: float) -> None:
        """Mark the next sample, and then one whenever anyone has moved `spacing` metres."""
        self._spacing = spacing
        self._last: tuple[float, ...] | None = None

    def newest(self, most: int) -> Array:
        """Their columns."""
        return np.arange(max(self.count - most, 0), self.count) % _CAPACITY

    def add(self, point: Vec2, places: Sequence[Vec2], levels: Sequence[Level]) -> None:
        """By end. One that is not measured takes the first user's level, to rank the marks by."""
        everyone = sum(places, point)
        if self._last is not None and math.dist(everyone, self._last) < self._spacing:
            return
        self._last, column = everyone, self.count % _CAPACITY
        self.count += 1
        self.points[:, column], self.places[..., column] = point, places
        for end, level in zip(range(len(places)), cycle(levels)):
            self.gain_db[end, column] = level.gain_db
            self.in_sight[end, column] = level.segment == 1 and level.heard
