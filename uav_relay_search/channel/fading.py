"""What small-scale fading does to a reading in dB. Rayleigh is Rician with K = 0."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from uav_relay_search.frames import Array

_NEPERS_PER_DB = math.log(10.0) / 10.0


def k_factors(rician_k_db: float, segment_count: int) -> list[float]:
    """The linear K-factor of each segment: Rician in line of sight, Rayleigh otherwise."""
    return [10.0 ** (rician_k_db / 10.0)] + [0.0] * (segment_count - 1)


def log_density(fade_db: Array, k_factor: float) -> Array:
    """The log of the density, per dB, of a fade whose mean power is 1."""
    power = (k_factor + 1.0) * np.exp(_NEPERS_PER_DB * fade_db)
    x = 2.0 * np.sqrt(k_factor * power)
    # I0 overflows near 700, where its asymptote has long been good.
    asymptote = x - 0.5 * np.log(math.tau * np.maximum(x, 1.0))
    log_i0 = np.where(x < 500.0, np.log(np.i0(np.minimum(x, 500.0))), asymptote)
    return np.asarray(np.log(_NEPERS_PER_DB * power) - k_factor - power + log_i0)


@cache
def moments_db(k_factor: float) -> tuple[float, float]:
    """The mean and the standard deviation of a fade: -2.5 and 5.6 dB for Rayleigh."""
    fade_db = np.linspace(-70.0, 15.0, 8501)
    weight = np.exp(log_density(fade_db, k_factor))
    mean = float(np.average(fade_db, weights=weight))
    return mean, math.sqrt(np.average((fade_db - mean) ** 2, weights=weight))


def draw_db(rng: np.random.Generator, k_factor: float, count: int) -> Array:
    scatter = rng.normal(scale=math.sqrt(0.5), size=(2, count))
    power = ((math.sqrt(k_factor) + scatter[0]) ** 2 + scatter[1] ** 2) / (k_factor + 1.0)
    return np.asarray(10.0 * np.log10(power))
