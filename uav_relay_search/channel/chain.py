"""The channel as a hidden Markov chain, whose state is a segment and a level of shadowing.

Shadowing stays as it is while the vehicle does, so a strong patch of shadow proves no more
after a thousand readings than after one. What does add up is the depth of the fades.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from uav_relay_search.channel import fading
from uav_relay_search.frames import Array

CORRELATION_M = 15.0
LEVELS = 25
BIN_DB = 0.25
HALF_BINS = 320
# The density of a reading that no state explains; it bounds what one outlier can prove.
OUTLIER = 1e-5
_METRES_PER_CHANGE = 80.0
_LEAST_SIGMA_DB = 1.0
_LEAST_NOISE_DB = 0.7
_SIGMAS = np.linspace(-3.6, 3.6, LEVELS)
LEVEL_PRIOR = np.exp(-0.5 * _SIGMAS**2) / np.exp(-0.5 * _SIGMAS**2).sum()


@lru_cache(maxsize=64)
def densities(sigma_db: float, k_factor: float | None) -> Array:
    """The density h_k, by bin of the reading less the segment's mean, and by level."""
    residual = BIN_DB * np.arange(-HALF_BINS, HALF_BINS + 1)
    levels_db = max(sigma_db, _LEAST_SIGMA_DB) * _SIGMAS
    blur_db = max(0.5 * (levels_db[1] - levels_db[0]), _LEAST_NOISE_DB)
    table = np.exp(-0.5 * ((residual[:, None] - levels_db) / blur_db) ** 2)
    if k_factor is not None:
        fades = np.exp(fading.log_density(residual, k_factor))
        table = np.column_stack([np.convolve(level, fades, 'same') for level in table.T])
    return np.asarray(table / (table.sum(axis=0) * BIN_DB + 1e-300) + OUTLIER)


def transitions(count: int, moved_m: float) -> Array:
    """From row to column, for `count` segments; states are ordered by segment, then level."""
    return _transitions(count, round(3.0 * math.log(min(max(moved_m, 0.02), 500.0))))


@lru_cache(maxsize=256)
def _transitions(count: int, log_step: int) -> Array:
    moved_m = math.exp(log_step / 3.0)
    rates, modes = _diffusion()
    root = np.sqrt(LEVEL_PRIOR)
    drift = (modes * np.exp(rates * moved_m / CORRELATION_M)) @ modes.T * root / root[:, None]
    kept = math.exp(-moved_m / _METRES_PER_CHANGE)
    fresh = (1.0 - kept) / count * np.tile(LEVEL_PRIOR, count)
    return np.asarray(kept * np.kron(np.eye(count), np.maximum(drift, 0.0)) + fresh)


@lru_cache(maxsize=1)
def _diffusion() -> tuple[Array, Array]:
    """The modes of a Gauss-Markov process on the levels, in symmetric form."""
    hops = (np.eye(LEVELS, k=1) + np.eye(LEVELS, k=-1)) / (_SIGMAS[1] - _SIGMAS[0]) ** 2
    root = np.sqrt(LEVEL_PRIOR)
    rates, modes = np.linalg.eigh(hops - np.diag(hops @ root / root))
    return rates, modes
