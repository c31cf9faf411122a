"""Maximum-likelihood segment detection (Section III-E) over a stream of readings."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from uav_relay_search.channel import fading
from uav_relay_search.channel.model import SegmentModel

_BIN_DB = 0.25
_HALF_BINS = 320
_MIN_SIGMA_DB = 1.0
# The density of a reading that no segment explains; it bounds what one outlier can prove.
_OUTLIER = 1e-6
# How far one flies, or how long one hovers, between changes of segment.
_METRES_PER_CHANGE = 40.0
_SECONDS_PER_CHANGE = 60.0
# Readings that differ by less than this from one to the next come without fading.
_STEADY_DB = 0.5


@lru_cache(maxsize=64)
def _density(sigma_db: float, k_factor: float | None) -> list[float]:
    """The density h_k of a reading about the segment's mean: shadowing, and fading if any."""
    residual = _BIN_DB * np.arange(-_HALF_BINS, _HALF_BINS + 1)
    density = np.exp(-0.5 * (residual / max(sigma_db, _MIN_SIGMA_DB)) ** 2)
    if k_factor is not None:
        density = np.convolve(density, np.exp(fading.log_density(residual, k_factor)), 'same')
    return list((density / (density.sum() * _BIN_DB) + _OUTLIER).tolist())


class SegmentDetector:
    """The forward filter of a hidden Markov model whose states are the segments.

    One reading gives the paper's rule. Further ones add up, so a deep fade is not taken
    for a building, and old evidence lapses with the distance flown.
    """

    def __init__(self, sigma_db: tuple[float, ...], rician_k_db: float) -> None:
        count = len(sigma_db)
        k_factors = fading.k_factors(rician_k_db, count)
        self._faded = [_density(*pair) for pair in zip(sigma_db, k_factors, strict=True)]
        self._steady = [_density(sigma, None) for sigma in sigma_db]
        self._belief = [1.0 / count] * count
        self._last_gain_db: float | None = None
        self._jitter_db = 4.0 * _STEADY_DB
        self.segment: int | None = None

    def update(
        self, model: SegmentModel, gain_db: float, distance: float, moved: float, elapsed: float
    ) -> int:
        """Take a reading `distance` from the user, `moved` metres and `elapsed` s from the last."""
        if self._last_gain_db is not None:
            jump = min(abs(gain_db - self._last_gain_db), 6.0 * _STEADY_DB)
            self._jitter_db += 0.05 * (jump - self._jitter_db)
        self._last_gain_db = gain_db
        densities = self._steady if self._jitter_db < _STEADY_DB else self._faded
        kept = math.exp(-moved / _METRES_PER_CHANGE - elapsed / _SECONDS_PER_CHANGE)
        fresh = (1.0 - kept) / len(densities)
        belief = []
        for k, density in enumerate(densities):
            index = round((gain_db - model.gain_db(k + 1, distance)) / _BIN_DB)
            likelihood = density[_HALF_BINS + max(-_HALF_BINS, min(index, _HALF_BINS))]
            belief.append((kept * self._belief[k] + fresh) * likelihood)
        total = sum(belief)
        self._belief = [weight / total for weight in belief]
        # Far below every mean the densities are all flat, but the deepest segment is nearest.
        buried = total <= 2.0 * _OUTLIER and index < 0
        self.segment = len(belief) if buried else belief.index(max(belief)) + 1
        return self.segment

    def update_silent(self) -> int:
        """No reading is the normal sign of the deepest shadow."""
        self.segment = len(self._belief)
        self._belief = [0.0] * (self.segment - 1) + [1.0]
        return self.segment
