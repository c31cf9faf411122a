"""What each hop measured, every few metres of the whole flight."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.search.listening.sample import Sample

_CAPACITY = 8192
_SPACING_M = 4.0


class Trail:
    """The newest marks. Mark `n` of the flight is column `n % capacity` of each array.

    In `gain_db` and `in_sight`, row 0 is the user's hop and row 1 a measured backhaul.
    """

    def __init__(self) -> None:
        self.count = 0
        self.points = np.zeros((2, _CAPACITY))  # East and north of the vehicle, m,
        self.user_at = np.zeros((2, _CAPACITY))  # and of the user.
        self.gain_db = np.zeros((2, _CAPACITY), np.float32)
        self.in_sight = np.zeros((2, _CAPACITY), bool)
        self.begin(_SPACING_M)

    def begin(self, spacing: float) -> None:
        """Mark the next sample, and then one whenever either has moved `spacing` metres."""
        self._spacing, self._last = spacing, (math.inf,) * 4

    def columns(self, first: int, count: int) -> Array:
        return np.arange(first, first + count) % _CAPACITY

    def add(self, sample: Sample) -> None:
        if math.dist(places := (*sample.point, *sample.user_at), self._last) < self._spacing:
            return
        self._last, column = places, self.count % _CAPACITY
        self.count += 1
        self.points[:, column], self.user_at[:, column] = sample.point, sample.user_at
        for hop, level in enumerate((sample.user, sample.backhaul or sample.user)):
            self.gain_db[hop, column] = level.gain_db
            self.in_sight[hop, column] = level.segment == 1 and level.heard
