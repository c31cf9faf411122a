"""Fits one segment's line, with error bars that allow for shadowing fixed in space."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist

from uav_relay_search.calibration.mixture import PLACE_M, cells, distance_db, lift_db, place_weights
from uav_relay_search.channel import fading
from uav_relay_search.frames import Array

_MAX_CELLS = 500
_LEAST_RANGE_DB = 1.5  # of distance; within it a slope is an accident of the position fix
_CORRELATION_LENGTHS_M = (15.0, 30.0, 60.0, 120.0)
_UNTIED_SHARES = (0.02, 0.1, 0.3)  # of the slow scatter, which also changes with time and heading
LEAST_PLACES = 8  # to say anything of the shadowing
_LEAST_CLEAR_READINGS = 50
_K_FACTORS = (0.0, *(10.0 ** (db / 10.0) for db in range(-6, 41)))
NO_FADING = _K_FACTORS[-1]


class Cells(NamedTuple):
    """The means that a line was fitted to, and the Cholesky factor of their covariance."""

    x: Array
    y: Array
    centres: Array
    factor: Array


@dataclass(frozen=True)
class Estimate:
    """What the readings of one segment say on their own. The errors are standard errors."""

    pivot_db: float  # the distance, in dB, at which level and slope are independent
    level_db: float  # the mean gain there, without fading's bias
    level_error_db: float
    alpha: float
    alpha_error: float
    sigma_db: float | None  # None where too few places were visited
    k_factor: float
    places: int
    cells: Cells


def estimate_line(
    offsets: Array,
    gain_db: Array,
    rough_db: Array,
    rough_spread_db: float,
    floor_db: float,
    assumed: tuple[float, float],
) -> Estimate:
    """Generalised least squares, starting from the mixture's rough line.

    `assumed` is the shadowing and the K-factor to use where the readings cannot tell.
    """
    lift = lift_db(rough_db, rough_spread_db, floor_db)
    residual, clear = gain_db - lift - rough_db, lift < 0.05 * rough_spread_db
    weights = place_weights(offsets)
    total = rough_spread_db**2
    if clear.mean() > 0.9:
        total = float(np.average(residual**2, weights=weights))
    fast, k_factor = _fast_part(offsets[clear], residual[clear], total, assumed[1])
    bias_db, fading_db = fading.moments_db(k_factor)
    places = int(cells(offsets, PLACE_M).max()) + 1
    enough = places >= LEAST_PLACES
    # A few places understate the shadowing more often than not, and so the errors.
    slow = max(total - fast, 0.05 * total)
    slow += max(assumed[0] ** 2 - slow, 0.0) * (1.0 / (1.0 + (places / 40.0) ** 2))
    # Where most readings are lost, the rest say little about the mean.
    doubt = (lift / rough_spread_db) ** 2 * total
    columns = (distance_db(offsets), gain_db - lift - bias_db, doubt, *offsets.T)
    (x, y, doubts, *centres), counts = _cell_means(offsets, columns)
    noise = fast / counts + doubts + 1e-4
    line, means = _least_squares(x, y, np.column_stack(centres), slow, noise)
    sigma_db = math.sqrt(max(total - fading_db**2, 0.0)) if enough else None
    return Estimate(*line, sigma_db, k_factor, places, means)


def _fast_part(offsets: Array, residual: Array, total: float, k: float) -> tuple[float, float]:
    """The variance from one reading to the next, and the K-factor of the fading behind it."""
    fast = min(fading.moments_db(k)[1] ** 2, total)
    if len(residual) >= _LEAST_CLEAR_READINGS:
        steps_m = np.linalg.norm(np.diff(offsets, axis=0), axis=1)
        close = steps_m < PLACE_M / 2.0
        if np.count_nonzero(close) >= _LEAST_CLEAR_READINGS:
            changed = np.mean(1.0 - np.exp(-steps_m[close] / PLACE_M))  # of the shadowing
            half_square = np.mean(np.diff(residual)[close] ** 2) / 2.0
            fast = float(np.clip((half_square - changed * total) / (1.0 - changed), 0.0, total))
    k = min(_K_FACTORS, key=lambda factor: abs(fading.moments_db(factor)[1] - math.sqrt(fast)))
    if len(residual) >= _LEAST_CLEAR_READINGS and _lacks_deep_fades(residual, k):
        return fast, NO_FADING
    return fast, k


def _lacks_deep_fades(residual: Array, k_factor: float) -> bool:
    """Fading is skewed in dB. Scatter that is not, as from a radio that averages, has no bias."""
    fades = fading.draw_db(np.random.default_rng(0), k_factor, 100_000)
    expected = float(np.mean((fades - fades.mean()) ** 3))
    # The second difference removes the shadowing, and keeps 3/4 of the third moment.
    bends = -0.5 * np.diff(residual, 2)
    seen, error = np.mean(bends**3) / 0.75, math.sqrt(12.0 / len(bends)) * np.std(bends) ** 3
    return bool((seen - expected) ** 2 - seen**2 > 2.0 * error**2)


def _cell_means(offsets: Array, columns: tuple[Array, ...]) -> tuple[list[Array], Array]:
    size_m = PLACE_M / 3.0
    while (cell := cells(offsets, size_m)).max() >= _MAX_CELLS:
        size_m *= 1.3
    counts = np.bincount(cell)
    return [np.bincount(cell, column) / counts for column in columns], counts


def _least_squares(
    x: Array, y: Array, centres: Array, slow: float, noise: Array
) -> tuple[tuple[float, float, float, float, float], Cells]:
    """Pivot, level and its error, alpha and its error, at the likeliest correlation."""
    apart_m, fits = cdist(centres, centres), []
    for length_m, untied in itertools.product(_CORRELATION_LENGTHS_M, _UNTIED_SHARES):
        tied = slow * (1.0 - untied) * np.exp(-apart_m / length_m)
        factor = np.linalg.cholesky(tied + np.diag(noise + slow * untied))
        one, wx, wy = solve_triangular(
            factor, np.column_stack([np.ones_like(x), x, y]), lower=True
        ).T
        pivot, level = one @ wx / (one @ one), one @ wy / (one @ one)
        dx, dy = wx - pivot * one, wy - level * one
        leverage = dx @ dx + 1e-9
        alpha = -(dx @ dy) / leverage
        misfit = np.sum((dy + alpha * dx) ** 2) + 2.0 * np.log(np.diag(factor)).sum()
        line = (pivot, level, (one @ one) ** -0.5, alpha, leverage**-0.5)
        misfit += math.log((one @ one) * leverage)  # restricted likelihood
        fits.append((misfit, line, factor))
    _, line, factor = min(fits, key=lambda fit: fit[0])
    pivot, level, level_error, alpha, alpha_error = map(float, line)
    alpha_error = alpha_error if np.ptp(x) > _LEAST_RANGE_DB else math.inf
    return (pivot, level, level_error, alpha, alpha_error), Cells(x, y, centres, factor)
