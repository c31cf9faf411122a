"""Labels a flight's readings by their fading as well as their level, with hindsight.

A strong patch of shadow can be as loud as line of sight, but it still fades like Rayleigh.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import uniform_filter1d

from uav_relay_search.calibration.mixture import PLACE_M, Lines, Mixture, cells, distance_db
from uav_relay_search.calibration.prior import HopPrior
from uav_relay_search.channel import chain, fading
from uav_relay_search.frames import Array

_RAYLEIGH_JUMP_DB = (4.5, 8.0)  # from one reading to the next; 6 on average
_LEAST_SKEW = 0.2  # of the second difference; Rayleigh's is 0.47
_LEAST_PLACES = 8
_BLOCK = 20_000
_ROUNDS = 3


def shows_rayleigh_fading(offsets: Array, gain_db: Array) -> bool:
    """Whether these are raw, closely spaced readings of a flight that met shadow."""
    steps_m = np.linalg.norm(np.diff(offsets, axis=0), axis=1)
    if np.median(steps_m) > PLACE_M / 2.0 or cells(offsets, PLACE_M).max() < _LEAST_PLACES:
        return False
    jumps_db = uniform_filter1d(np.abs(np.diff(gain_db)), 40)
    low, high = _RAYLEIGH_JUMP_DB
    bends = np.diff(gain_db, 2)  # a fade is a dip; plain noise peaks as often as it dips
    dips = np.mean(bends**3) > _LEAST_SKEW * np.std(bends) ** 3
    return bool(dips and low < np.percentile(jumps_db, 90) < high)


def relabel(
    offsets: Array, gain_db: Array, floor_db: float, lines: Lines, prior: HopPrior
) -> tuple[Lines, Array]:
    """Go on from the mixture's lines. The first of those returned is line of sight."""
    x, segments = distance_db(offsets), prior.model
    if len(lines.level) == 1:  # then it is mostly the shadow
        level = 10.0 * np.array([segments.log10_beta[0], segments.log10_beta[-1]])
        alpha = np.array([segments.alpha[0], segments.alpha[-1]])
        level += np.median(lines.means(x)[:, 0] - level[1] + alpha[1] * x)
        lines = Lines(level, alpha, np.full(2, lines.spread[0]), np.full(2, 0.5))
    count = len(lines.level)
    k_factors = prior.k_factors[:count]
    tables = [chain.densities(*pair) for pair in zip(segments.sigma_db, k_factors, strict=False)]
    bias_db = np.array([fading.moments_db(k)[0] for k in k_factors])
    moved_m = np.linalg.norm(np.diff(offsets, axis=0, prepend=offsets[:1]), axis=1)
    mixture = Mixture(offsets, gain_db, floor_db)
    for _ in range(_ROUNDS):
        residuals = gain_db[:, None] - lines.means(x) + bias_db
        parts = [slice(start, start + _BLOCK) for start in range(0, len(x), _BLOCK)]
        belief = np.vstack([_smoothed(residuals[p], moved_m[p], tables) for p in parts])
        lines = mixture.regress(belief, np.array(segments.alpha[:count]), lines)
    return lines, np.argmax(belief, axis=1)


def _smoothed(residuals: Array, moved_m: Array, tables: list[Array]) -> Array:
    """The forward-backward algorithm: the chance of each segment at each reading."""
    count, half = len(tables), chain.HALF_BINS
    bins = np.clip(np.round(residuals / chain.BIN_DB), -half, half).astype(int) + half
    likelihood = np.hstack([table[own] for table, own in zip(tables, bins.T, strict=True)])
    steps = [chain.transitions(count, moved) for moved in moved_m.tolist()]
    belief, state = np.empty_like(likelihood), np.tile(chain.LEVEL_PRIOR, count)
    for i, step in enumerate(steps):
        state = state.dot(step) * likelihood[i]
        belief[i] = state = state / state.sum()
    state = np.ones_like(state)
    for i in range(len(steps) - 1, 0, -1):
        state = steps[i].dot(state * likelihood[i])
        state /= state.sum()
        belief[i - 1] *= state
    by_segment = belief.reshape(len(steps), count, -1).sum(axis=2)
    return np.asarray(by_segment / by_segment.sum(axis=1, keepdims=True))
