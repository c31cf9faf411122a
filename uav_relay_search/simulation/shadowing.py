"""Shadowing that is fixed in space, with correlation exp(-d / 15 m)."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Array

CORRELATION_M = 15.0
_WAVES = 200
# `peaks` samples this far apart. Averaged over a hover, the field rises less than one standard
# deviation between such samples.
_PEAK_STEP_M, _PEAK_MARGIN = 6.0, 1.0
_PARTS = 8  # A tile's product in one piece wakes BLAS's threads, which costs several times more.
_STRIP = 32  # rows of squares at a time, which bounds the memory


class ShadowField:
    """A sum of random plane waves of unit variance: it needs no grid, and has no border."""

    def __init__(self, rng: np.random.Generator) -> None:
        # The spectrum of an exponential correlation is a Cauchy distribution.
        numbers = rng.normal(size=(_WAVES, 2)) / np.abs(rng.normal(size=(_WAVES, 1)))
        phases = rng.uniform(0.0, math.tau, _WAVES)
        self._waves = np.column_stack([numbers / CORRELATION_M, phases])
        self._phases = phases
        self._amplitudes = np.full(_WAVES, math.sqrt(2.0 / _WAVES))

    def shift(self, east: float, north: float) -> None:
        """The end on the ground has come this far from its start, which changes the luck too."""
        self._waves[:, 2] = self._phases + self._waves[::-1, :2].dot((east, north))

    def at(self, east: float, north: float) -> float:
        return float(np.cos(self._waves.dot((east, north, 1.0))).dot(self._amplitudes))

    def grid(self, east: Array, north: Array) -> Array:
        """The field as [north, east]: cos(a + b) = cos a cos b - sin a sin b, a matrix product."""
        rows = self._rows(north).reshape(len(north), _PARTS, -1).swapaxes(0, 1)
        return np.asarray((rows @ self._columns(east).reshape(_PARTS, -1, len(east))).sum(axis=0))

    def peaks(self, east: Array, north: Array, size: float) -> Array:
        """The most that a hover averages in each of the adjoining squares with these centres."""
        side = math.ceil(size / _PEAK_STEP_M)
        within = size * ((np.arange(side) + 0.5) / side - 0.5)
        columns = self._columns((east[:, None] + within).ravel())
        strips = (
            self._rows((north[first : first + _STRIP, None] + within).ravel()) @ columns
            for first in range(0, len(north), _STRIP)
        )
        peaks = [s.reshape(-1, side, len(east), side).max(axis=1).max(axis=2) for s in strips]
        return np.asarray(np.vstack(peaks) + _PEAK_MARGIN)

    def _rows(self, north: Array) -> Array:
        angles = _angles(north, self._waves[:, 1], self._waves[:, 2])
        return np.asarray(np.hstack([np.cos(angles), -np.sin(angles)]) * math.sqrt(2.0 / _WAVES))

    def _columns(self, east: Array) -> Array:
        angles = _angles(east, self._waves[:, 0], 0.0)
        return np.hstack([np.cos(angles), np.sin(angles)]).T


def _angles(along: Array, numbers: Array, phases: Array | float) -> Array:
    """Whole turns are taken off first, so that single precision will do."""
    first = ((along[0] * numbers + phases) % math.tau).astype(np.float32)
    return np.asarray(
        first + np.outer(*(a.astype(np.float32) for a in (along - along[0], numbers)))
    )
