"""Shadowing that is fixed in space, with correlation exp(-d / 15 m)."""

from __future__ import annotations

import math

import numpy as np

CORRELATION_M = 15.0
_WAVES = 200


class ShadowField:
    """A sum of random plane waves of unit variance: it needs no grid, and has no border."""

    def __init__(self, rng: np.random.Generator) -> None:
        # The spectrum of an exponential correlation is a Cauchy distribution.
        numbers = rng.normal(size=(_WAVES, 2)) / np.abs(rng.normal(size=(_WAVES, 1)))
        phases = rng.uniform(0.0, math.tau, _WAVES)
        self._waves = np.column_stack([numbers / CORRELATION_M, phases])
        self._amplitudes = np.full(_WAVES, math.sqrt(2.0 / _WAVES))

    def at(self, east: float, north: float) -> float:
        return float(np.cos(self._waves.dot((east, north, 1.0))).dot(self._amplitudes))
