"""Maximum-likelihood segment detection (Section III-E) over a stream of readings."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.channel import chain, fading
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array

# How far a hovering vehicle wanders unseen.
_DRIFT_M_PER_S = 0.4
# Readings that differ by less than this from one to the next come without fading.
_STEADY_DB = 0.5
# Rayleigh readings differ by 6 dB. Well below that in deep shadow, the radio averages them.
_AVERAGED_DB = 3.5
_DEEP_SHADOW_DB = 15.0


class SegmentDetector:
    """The forward filter of `chain`.

    One reading gives the paper's rule. Further ones add up, so a deep fade is not taken
    for a building, nor a strong patch of shadow for line of sight.
    """

    def __init__(self, sigma_db: tuple[float, ...], rician_k_db: float) -> None:
        self._count = len(sigma_db)
        k_factors = fading.k_factors(rician_k_db, self._count)
        self._faded = [chain.densities(*pair) for pair in zip(sigma_db, k_factors, strict=True)]
        self._averaged = [chain.densities(sigma, k_factors[0]) for sigma in sigma_db]
        self._steady = [chain.densities(sigma, None) for sigma in sigma_db]
        self._belief = np.tile(chain.LEVEL_PRIOR / self._count, self._count)
        self._in_shadow = np.append(np.zeros(chain.LEVELS * (self._count - 1)), chain.LEVEL_PRIOR)
        self._of_segment = np.repeat(np.eye(self._count), chain.LEVELS, axis=0)
        self._last_gain_db: float | None = None
        self._jitter_db = 4.0 * _STEADY_DB
        self._shadow_jitter_db = 6.0
        self.segment: int | None = None

    def update(
        self,
        model: SegmentModel,
        gain_db: float,
        distance: float,
        moved: float,
        elapsed: float,
        pattern_db: float = 0.0,
    ) -> int:
        """Take a reading `distance` from the user, `moved` metres and `elapsed` s from the last.

        `pattern_db` is one antenna's gain toward the other.
        """
        bels, level_db = math.log10(distance), gain_db - pattern_db
        laws = zip(model.alpha, model.log10_beta, strict=True)
        residuals = [level_db - 10.0 * (log10_beta - alpha * bels) for alpha, log10_beta in laws]
        residuals[0] -= pattern_db
        half, rows = chain.HALF_BINS, []
        for table, residual in zip(self._tables(gain_db, residuals[0]), residuals, strict=True):
            rows.append(table[half + max(-half, min(round(residual / chain.BIN_DB), half))])
        step = chain.transitions(self._count, moved + _DRIFT_M_PER_S * elapsed)
        belief = self._belief.dot(step) * np.concatenate(rows)
        weights = belief.dot(self._of_segment).tolist()
        total = sum(weights)
        self._belief = belief / total
        # Far from every mean the densities are all flat, and the nearest segment is an outer one.
        if total <= 1.01 * chain.OUTLIER and not residuals[0] <= 0.0 <= residuals[-1]:
            self.segment = 1 if residuals[0] > 0.0 else self._count
        else:
            self.segment = weights.index(max(weights)) + 1
        return self.segment

    def update_silent(self) -> int:
        """No reading is the normal sign of the deepest shadow."""
        self.segment, self._belief = self._count, self._in_shadow
        return self.segment

    def _tables(self, gain_db: float, off_sight_db: float) -> list[Array]:
        if self._last_gain_db is not None:
            jump = abs(gain_db - self._last_gain_db)
            self._jitter_db += 0.05 * (min(jump, 6.0 * _STEADY_DB) - self._jitter_db)
            if off_sight_db < -_DEEP_SHADOW_DB:
                self._shadow_jitter_db += 0.03 * (jump - self._shadow_jitter_db)
        self._last_gain_db = gain_db
        if self._jitter_db < _STEADY_DB:
            return self._steady
        return self._averaged if self._shadow_jitter_db < _AVERAGED_DB else self._faded
