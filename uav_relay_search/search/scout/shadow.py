"""What one end's shadow is like: how deep, how uneven, and whether it comes in streaks.

The model's shadowing is patches of some metres. Reflections and thin buildings make streaks
instead, which run out from the end for hundreds. The trail tells which kind a city has.
"""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.search.knowing.sight import BEARINGS

# What is assumed counts as much as this many marks.
_PRIOR_MARKS = 40
# A reading this far below the shadow's mean is as bad as any worse one.
_DEEPEST_DB = -22.0
# Marks this many apart share a streak, but no longer a patch; a streak keeps this much over them.
_LAG, _KEPT = 8, 0.6
_USUAL_STREAKS = 0.15
# Streaks are mapped on sectors and on rings that each widen by this factor.
_SECTORS, _RINGS, _RING_FACTOR = BEARINGS // 2, 20, 1.25
_STREAK_SECTORS, _STREAK_RINGS = 2.0, 2.5


def blended(assumed: float, values: Array, weight: int = _PRIOR_MARKS) -> float:
    """Their mean, or `assumed` for as long as they are few."""
    return (assumed * weight + float(values.sum())) / (weight + len(values))


class Shadow:
    def __init__(self, altitude: float, sigma_db: float) -> None:
        self._inner, self._sigma_db = altitude / 2.0, sigma_db
        apart = np.abs(np.arange(_SECTORS)[:, None] - np.arange(_SECTORS))
        apart = np.minimum(apart, _SECTORS - apart)
        self._around = np.exp(-np.minimum(apart / _STREAK_SECTORS, 20.0)).astype(np.float32)
        apart = np.abs(np.arange(_RINGS)[:, None] - np.arange(_RINGS))
        self._outward = np.exp(-apart / _STREAK_RINGS).astype(np.float32)
        self._shift = self._spread = np.zeros(_SECTORS * _RINGS, np.float32)

    def update(
        self, marks: Array, bearing: Array, rho: Array, excess_db: Array, heard: Array, first: Array
    ) -> Array:
        """Take the marks in the shadow, less the model. Return what `at` leaves of that."""
        excess_db = np.maximum(excess_db, _DEEPEST_DB)
        # The scout lingers where it is lucky, so only first passes are a fair sample.
        shift, fair = blended(0.0, excess_db[first]), heard & first
        excess_db = excess_db - shift
        variance = blended(self._sigma_db**2, excess_db[fair] ** 2) + 0.01
        pairs = (marks[_LAG:] - marks[:-_LAG] == _LAG) & fair[_LAG:] & fair[:-_LAG]
        products = (excess_db[_LAG:] * excess_db[:-_LAG])[pairs] / (variance * _KEPT)
        streaks = min(max(blended(_USUAL_STREAKS, products), 0.05), 0.85)
        cell = self._cell(bearing, rho)
        counts = np.bincount(cell, minlength=_SECTORS * _RINGS)
        means = np.bincount(cell, excess_db, _SECTORS * _RINGS) / np.maximum(counts, 1)
        grids = np.stack([counts > 0, means]).astype(np.float32).reshape(2, _SECTORS, _RINGS)
        weight, total = (self._around @ grids @ self._outward).reshape(2, -1)
        # As in kriging: patches are noise to a streak, and so is distance from the marks.
        doubt = weight + (0.5 + 2.0 * (1.0 - streaks) / streaks)
        self._shift = shift + total / doubt
        self._spread = np.sqrt(variance * (1.0 - streaks * weight / doubt))
        return np.asarray(excess_db + shift - self._shift.take(cell))

    def at(self, bearing: Array, rho: Array) -> tuple[Array, Array]:
        """The mean less the model, and the spread about that, in dB."""
        cell = self._cell(bearing, rho)
        return self._shift.take(cell), self._spread.take(cell)

    def _cell(self, bearing: Array, rho: Array) -> Array:
        ring = np.log(rho / self._inner + 1e-6) / math.log(_RING_FACTOR)
        return np.asarray(bearing // 2 * _RINGS + np.clip(ring, 0, _RINGS - 1).astype(np.intp))
