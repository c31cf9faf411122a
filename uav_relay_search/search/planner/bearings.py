"""What it is worth to follow a bearing out from an end, for as long as that end is in sight."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from uav_relay_search.frames import Array

_BEARINGS, _RADII = 64, 14
_SPREAD = math.radians(100.0)  # To each side of the other end.
_OUT_AND_BACK = 2.0  # Metres flown for each metre of a bearing that is followed.


class Bearings:
    def __init__(self, end: Array, radius: float, allowed: Callable[[Array], Array]) -> None:
        """`end` counts from the centre of an area of this radius."""
        self.end = end
        axis = math.atan2(-end[1, 0], -end[0, 0])
        cos, sin = math.cos(axis), math.sin(axis)
        self._to_axis = np.array([[cos, sin], [-sin, cos]], np.float32)
        self._longest = radius + float(np.hypot(*end)[0])
        edges = self._longest * np.linspace(0.0, 1.0, _RADII + 1) ** 2
        bearings = axis + _SPREAD * ((np.arange(_BEARINGS) + 0.5) * 2.0 / _BEARINGS - 1.0)
        ahead = np.stack([np.cos(bearings), np.sin(bearings)])
        middles = (edges[1:] + edges[:-1]) / 2.0
        grid = (end[..., None] + ahead[..., None] * middles).astype(np.float32)
        self._allowed = allowed(grid)
        self.points = grid[:, self._allowed]
        self._metres = np.diff(edges).astype(np.float32)[np.nonzero(self._allowed)[1]]
        self._payoff = np.zeros((1, _BEARINGS * (_RADII + 1)), np.float32)

    def update(self, won: Array, sight: Array, price: float) -> None:
        """`won` is per metre, by aim and point. A metre is only paid for if sight lasts so far."""
        net = np.zeros((len(won), _BEARINGS, _RADII), np.float32)
        net[:, self._allowed] = (won - _OUT_AND_BACK * price * sight) * self._metres
        payoff = np.zeros((len(won), _BEARINGS, _RADII + 1), np.float32)
        for ring in reversed(range(_RADII)):
            np.maximum(net[..., ring] + payoff[..., ring + 1], 0.0, out=payoff[..., ring])
        self._payoff = payoff.reshape(len(won), -1)

    def at(self, points: Array) -> Array:
        along, across = self._to_axis @ (points - self.end)
        aside = np.arctan2(across, along)
        bearing = ((aside / _SPREAD + 1.0) * (_BEARINGS / 2.0)).clip(0.0, _BEARINGS - 1.0)
        ring = np.minimum(_RADII * np.sqrt(np.hypot(along, across) / self._longest), _RADII - 0.01)
        whole = np.floor(ring)
        cell = bearing.astype(np.intp) * (_RADII + 1) + whole.astype(np.intp)
        inner, outer = self._payoff.take(cell, axis=1), self._payoff.take(cell + 1, axis=1)
        return np.asarray((inner + (ring - whole) * (outer - inner)).clip(0.0, np.inf))
