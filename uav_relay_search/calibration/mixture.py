"""Sorts unlabelled readings into lines of gain against distance, by expectation-maximisation.

This is the segmented regression that Section III-E refers to. A reading's prior comes from
its neighbours in space, and the likelihood allows for readings lost below a floor.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import log_ndtr

from uav_relay_search.channel.chain import CORRELATION_M
from uav_relay_search.frames import Array

PLACE_M = CORRELATION_M  # readings nearer than this share their shadowing, and count as about one
_MAX_READINGS = 3000
_NEIGHBOURS = 10
_SLOPE_PRIOR = 0.5
_ITERATIONS = 60
_LEAST_GAP_DB = 6.0
LEAST_PER_LINE = 15


@dataclass(frozen=True)
class Lines:
    """Gain is `level - alpha * x`, with x the distance in dB. One entry per line, best first."""

    level: Array
    alpha: Array
    spread: Array
    share: Array

    def means(self, x: Array) -> Array:
        return np.asarray(self.level - self.alpha * x[:, None])

    def likelihoods(self, x: Array, gain_db: Array, floor_db: float) -> Array:
        """Of each reading under each line, given that it was heard."""
        means = self.means(x)
        log_density = -0.5 * ((gain_db[:, None] - means) / self.spread) ** 2 - np.log(self.spread)
        log_heard = log_ndtr(_margin(means, self.spread, floor_db))
        return np.asarray(np.exp(log_density - log_heard) + 1e-12)


def _margin(mean_db: Array, spread_db: Array | float, floor_db: float) -> Array:
    """Standard deviations above the floor; bounded, or EM could sink a line out of hearing."""
    return np.asarray(np.maximum((mean_db - floor_db) / spread_db, -2.5))


def lift_db(mean_db: Array, spread_db: Array | float, floor_db: float) -> Array:
    """How far the mean of the readings that are heard lies above the mean of all."""
    z = _margin(mean_db, spread_db, floor_db)
    return np.asarray(spread_db * np.exp(-0.5 * z**2 - log_ndtr(z)) / math.sqrt(math.tau))


def cells(offsets: Array, size_m: float) -> Array:
    """The index, from 0, of the cube that holds each position."""
    key = np.floor(offsets / size_m).astype(np.int64) @ np.array([2**42, 2**21, 1])
    return np.asarray(np.unique(key, return_inverse=True)[1])


def place_weights(offsets: Array) -> Array:
    """Weights that add up to about the number of places, so that hovering does not dominate."""
    cell = cells(offsets, PLACE_M)
    counts = np.bincount(cell)
    return np.asarray(1.0 / np.maximum(counts, np.median(counts))[cell])


def separate(
    offsets: Array, gain_db: Array, floor_db: float, alphas: tuple[float, ...]
) -> tuple[Lines, Array]:
    """The most lines that the data can tell apart, up to one per slope, and each reading's line."""
    keep = _thinned(offsets)
    mixture = Mixture(offsets[keep], gain_db[keep], floor_db)
    chosen = mixture.solve(np.array(alphas[:1]))
    for count in range(2, len(alphas) + 1):
        candidate = mixture.solve(np.array(alphas[:count]))
        if mixture.is_distinct(candidate, chosen):
            chosen = candidate
    lines, belief, locality, _ = chosen
    labels = np.empty(len(gain_db), dtype=int)
    for start in range(0, len(labels), 50_000):
        part = slice(start, start + 50_000)
        near = belief[mixture.neighbours(offsets[part])].mean(axis=1)
        prior = locality * near + (1.0 - locality) * lines.share
        likelihood = lines.likelihoods(distance_db(offsets[part]), gain_db[part], floor_db)
        labels[part] = np.argmax(prior * likelihood, axis=1)
    return lines, labels


def log_likelihood(offsets: Array, gain_db: Array, alphas: tuple[float, ...]) -> float:
    """How well so many lines explain the readings, if none were lost."""
    keep = _thinned(offsets)
    mixture = Mixture(offsets[keep], gain_db[keep], gain_db.min() - 100.0)
    return mixture.solve(np.array(alphas)).log_likelihood


def distance_db(offsets: Array) -> Array:
    """Ten times the log of the distance, which the model counts from 1 m."""
    return np.asarray(10.0 * np.log10(np.maximum(np.linalg.norm(offsets, axis=1), 1.0)))


class _Solution(NamedTuple):
    lines: Lines
    belief: Array  # that each reading belongs to each line
    locality: float  # how far a reading's neighbours foretell its line, from 0 to 1
    log_likelihood: float


class Mixture:
    """Readings, weighted by place, and the steps of EM on them."""

    def __init__(self, offsets: Array, gain_db: Array, floor_db: float) -> None:
        self.offsets, self.y, self.floor = offsets, gain_db, floor_db
        self.x = distance_db(offsets)
        self.weight = place_weights(offsets)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.offsets)

    def neighbours(self, offsets: Array) -> Array:
        return np.asarray(self._tree.query(offsets, _NEIGHBOURS + 1)[1][:, 1:])

    def _best(self, alphas: Array) -> Lines:
        """The likeliest of several runs, started from slices of the readings by strength."""
        count, runs = len(alphas), []
        strength = self.y + alphas.mean() * self.x
        low, high = np.percentile(strength, [2, 98])
        for skew in (0.5, 1.0, 2.0) if count > 1 else (1.0,):
            cuts = high - (high - low) * (np.arange(1, count) / count) ** skew
            belief = np.eye(count)[np.sum(strength[:, None] < cuts, axis=1)]
            lines = self._maximise(belief, alphas, None)
            for _ in range(_ITERATIONS):
                lines = self._maximise(_normalised(self._joint(lines)), alphas, lines)
            runs.append(lines)
        return max(runs, key=self._log_likelihood)

    def solve(self, alphas: Array) -> _Solution:
        """Fit a plain mixture, then go on with priors from the neighbours."""
        lines = self._best(alphas)
        log_likelihood = self._log_likelihood(lines)
        neighbours, locality = self.neighbours(self.offsets), 0.5
        belief = _normalised(self._joint(lines))
        for _ in range(_ITERATIONS // 2):
            likelihood = lines.likelihoods(self.x, self.y, self.floor)
            local = locality * belief[neighbours].mean(axis=1) * likelihood
            joint = local + (1.0 - locality) * lines.share * likelihood
            locality = min(float(np.mean(local.sum(axis=1) / joint.sum(axis=1))), 0.995)
            belief = _normalised(joint)
            lines = self._maximise(belief, alphas, lines)
        return _Solution(lines, belief, locality, log_likelihood)

    def is_distinct(self, solution: _Solution, fewer: _Solution) -> bool:
        """Whether these are segments, and not one segment's scatter cut into slices."""
        lines, belief = solution.lines, solution.belief
        if belief.sum(axis=0).min() < LEAST_PER_LINE:
            return False
        # Measured on what was heard: near the floor, a line's own spread is mostly inferred.
        weight, means = belief * self.weight[:, None], lines.means(self.x)
        heard = means + lift_db(means, lines.spread, self.floor)
        variance = np.average((self.y[:, None] - heard) ** 2, axis=0, weights=weight)
        gaps = np.average(-np.diff(heard), axis=0, weights=self.weight)
        apart = np.min(gaps / np.sqrt((variance[1:] + variance[:-1]) / 2.0 + 1.0))
        evidence = solution.log_likelihood - fewer.log_likelihood
        worth_it = evidence > 1.5 * math.log(self.weight.sum() + 1.0)  # Schwarz's criterion
        return bool(gaps.min() > _LEAST_GAP_DB and (apart > 3.5 or (apart > 1.5 and worth_it)))

    def regress(self, belief: Array, alphas: Array, lines: Lines) -> Lines:
        """The lines for fixed beliefs; the allowance for the floor takes rounds to settle."""
        for _ in range(_ITERATIONS // 3):
            lines = self._maximise(belief, alphas, lines)
        return lines

    def _joint(self, lines: Lines) -> Array:
        return np.asarray(lines.share * lines.likelihoods(self.x, self.y, self.floor))

    def _log_likelihood(self, lines: Lines) -> float:
        return float(self.weight @ np.log(self._joint(lines).sum(axis=1)))

    def _maximise(self, belief: Array, alphas: Array, last: Lines | None) -> Lines:
        """Weighted regression, on readings corrected by what `last` says the floor did to them."""
        weight = belief * self.weight[:, None] + 1e-12
        total, x = weight.sum(axis=0), self.x[:, None]
        y, hidden, variance = self.y[:, None], np.zeros(1), np.full(len(alphas), 25.0)
        if last is not None:
            means = last.means(self.x)
            lift = lift_db(means, last.spread, self.floor)
            y, variance = y - lift, last.spread**2
            hidden = lift * (lift + last.spread * _margin(means, last.spread, self.floor))
        x_mean, y_mean = (weight * x).sum(axis=0) / total, (weight * y).sum(axis=0) / total
        dx, dy, pull = x - x_mean, y - y_mean, variance / _SLOPE_PRIOR**2
        alpha = (pull * alphas - (weight * dx * dy).sum(axis=0)) / (pull + (weight * dx**2).sum(0))
        scatter = (weight * ((dy + alpha * dx) ** 2 + hidden)).sum(axis=0) / total
        spread = np.sqrt(np.clip(scatter, 1.0, 15.0**2))
        return Lines(y_mean + alpha * x_mean, alpha, spread, total / total.sum())


def _normalised(joint: Array) -> Array:
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


def _thinned(offsets: Array) -> Array:
    """Indices of a sample that takes from the crowded places first."""
    cell = cells(offsets, PLACE_M / 3.0)
    crowding = np.bincount(cell)[cell] * np.random.default_rng(0).random(len(cell))
    return np.sort(np.argsort(crowding)[:_MAX_READINGS])
