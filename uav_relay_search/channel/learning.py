"""Learn the segments' levels and slopes in flight, starting from the mission's values."""

from __future__ import annotations

import dataclasses
import math
from collections import deque
from statistics import fmean

import numpy as np

from uav_relay_search.channel import fading
from uav_relay_search.channel.antennas import NullLearner, pattern_db
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array

# How wrong the mission may be: in the level of all segments alike (power, antennas), in
# each one's own level, and in each slope, which turns about the pivot distance.
_COMMON_DB = 8.0
_OWN_SIGHT_DB = 3.0
_OWN_SHADOW_DB = 5.0
_SLOPE_DB_PER_DECADE = 2.0
_PIVOT_M = 200.0
_COMMON_GRID_DB = np.arange(-36.0, 37.0, 3.0)
_STRETCH_NOISE_DB = 1.5
# Shadowing ties neighbouring stretches together, so each is only part of an observation.
_STRETCH_WEIGHT = 0.35
# Readings this far under the deepest segment are the receiver's floor, not a path.
_MAX_DEPTH_DB = 35.0
# Averaging along a stretch and discounting outliers both shrink the scatter that is seen.
_TYPICAL_SCATTER = 0.6
# Fades pull the mean in dB under the mean power: in shadow, by this much more than in sight.
_DEEP_FADE_DB = 0.9
_MAX_STRETCHES = 300
_STRETCHES_PER_FIT = 4


class ModelLearner:
    """Segmented regression by expectation-maximisation, with the mission as its prior."""

    def __init__(
        self, prior: SegmentModel, rician_k_db: float, antennas: NullLearner | None = None
    ) -> None:
        self.model = self.prior = prior
        self.antennas = antennas or NullLearner(None)
        self.roughness = 1.0  # The share of the mission's sigma_db that the readings bear out.
        count = len(prior.alpha)
        self._sigma = np.hypot(prior.sigma_db, _STRETCH_NOISE_DB)[:, None]
        spreads = [_OWN_SIGHT_DB] + [_OWN_SHADOW_DB] * (count - 1) + [_SLOPE_DB_PER_DECADE] * count
        covariance = np.diag(np.square(spreads))
        covariance[:count, :count] += _COMMON_DB**2
        self._precision = np.linalg.inv(covariance)
        self._stretches: deque[tuple[float, float, float, float]] = deque(maxlen=_MAX_STRETCHES)
        self._unfitted = 0
        self._deep_db = _DEEP_FADE_DB - fading.moments_db(fading.k_factors(rician_k_db, 1)[0])[0]

    def add(self, distance: float, height: float, powers: list[float]) -> None:
        """Take the linear gains over some metres of flight; their mean is free of fading."""
        gain_db = 10.0 * math.log10(fmean(powers))
        if gain_db < self.prior.gain_db(len(self._sigma), distance) - _MAX_DEPTH_DB:
            return
        # Deep fades prove shadow whatever the level. Shallow ones prove nothing, since a radio
        # may average, but a user nearly overhead is seen.
        depth_db = gain_db - 10.0 * fmean(map(math.log10, powers))
        sight = min(max(height / distance, 0.5), 0.95) if depth_db < self._deep_db else 0.02
        level_share, count = max(1.0 - (height / distance) ** 2, 0.0), len(self._sigma)
        self._stretches.append((distance, sight, gain_db, level_share))
        excess_db = np.array([gain_db - self.prior.gain_db(k + 1, distance) for k in range(count)])
        odds = np.array([sight] + [(1.0 - sight) / (count - 1)] * (count - 1))
        self.antennas.add(self, level_share, excess_db, self._sigma[:, 0], odds)
        self._unfitted += 1

    @property
    def hopeful(self) -> SegmentModel:
        """The stronger of `model` and the mission's: line of sight may not have been met yet."""
        return max(self.model, self.prior, key=lambda model: model.gain_db(1, _PIVOT_M))

    def refit(self, least_new: int = _STRETCHES_PER_FIT) -> None:
        """Update `model`, if at least that many stretches are new."""
        if self._unfitted < least_new:
            return
        self._unfitted = 0
        distance, sight, gain_db, level_share = np.array(self._stretches).T
        count = len(self._sigma)
        residual = np.array([gain_db - self.prior.gain_db(k + 1, distance) for k in range(count)])
        residual -= (null_db := pattern_db(level_share, self.antennas.null_db))
        residual[0] -= null_db
        decades = np.log10(distance / _PIVOT_M)
        share = np.array([sight] + [(1.0 - sight) / (count - 1)] * (count - 1))
        shift = self._common_shift(residual, share)
        for _ in range(2):
            weight = _likelihood(residual - shift, self._sigma, share)
            weight /= weight.sum(axis=0) * _outlying(residual - shift, self._sigma)
            level, slope = self._regress(residual, decades, weight)
            shift = level[:, None] + slope[:, None] * decades
        scatter = np.sum(weight * np.square((residual - shift) / self._sigma)) / weight.sum()
        self.roughness = min(math.sqrt(scatter) / _TYPICAL_SCATTER, 1.0)
        beta = np.add(self.prior.log10_beta, (level - slope * math.log10(_PIVOT_M)) / 10.0)
        alpha = np.subtract(self.prior.alpha, slope / 10.0)
        self.model = dataclasses.replace(
            self.prior, alpha=tuple(alpha.tolist()), log10_beta=tuple(beta.tolist())
        )

    def _common_shift(self, residual: Array, share: Array) -> Array:
        """The best start on a grid: from a wrong one, the fit would swap the segments."""
        # One spread for all, or a smooth shadow would pass for a weak line of sight.
        shifted = residual - _COMMON_GRID_DB[:, None, None]
        likelihood = _likelihood(shifted, self._sigma.mean(), share).sum(axis=1)
        score = _STRETCH_WEIGHT * np.log(likelihood).sum(axis=1)
        best = np.argmax(score - 0.5 * (_COMMON_GRID_DB / _COMMON_DB) ** 2)
        return np.asarray(_COMMON_GRID_DB[best])

    def _regress(self, residual: Array, decades: Array, membership: Array) -> tuple[Array, Array]:
        weight = _STRETCH_WEIGHT * membership / self._sigma**2
        count = len(weight)
        normal = np.diag(np.concatenate([weight.sum(axis=1), weight @ decades**2]))
        normal += np.diag(weight @ decades, count) + np.diag(weight @ decades, -count)
        weighted = weight * residual
        right = np.concatenate([weighted.sum(axis=1), weighted @ decades])
        solution = np.linalg.solve(normal + self._precision, right)
        return solution[:count], solution[count:]


def _outlying(residual: Array, sigma: Array) -> Array:
    # Student's t, 7 degrees of freedom: rays that no model knows of should not drag the fit.
    return np.asarray(1.0 + (residual / sigma) ** 2 / 7.0)


def _likelihood(residual: Array, sigma: Array, share: Array) -> Array:
    return np.asarray(share / sigma / np.square(np.square(_outlying(residual, sigma))))
