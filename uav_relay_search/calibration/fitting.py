"""Fits the segmented model to unlabelled readings, and claims only what they support."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from uav_relay_search.calibration.mixture import (
    LEAST_PER_LINE,
    PLACE_M,
    Lines,
    cells,
    distance_db,
    separate,
)
from uav_relay_search.calibration.refusals import PHYSICAL_ALPHA, reason_to_refuse
from uav_relay_search.calibration.regression import Estimate, estimate_line
from uav_relay_search.calibration.smoother import relabel, shows_rayleigh_fading
from uav_relay_search.channel import fading
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission

LEAST_READINGS = 50
_SLOPE_PRIORS = (0.3, 0.7)  # how wrong the mission's slope may be: in line of sight, and not


@dataclass(frozen=True)
class SegmentFit:
    """One segment. An error of None marks a value that comes from the mission, not the data."""

    alpha: float
    pivot_db: float
    level_db: float
    sigma_db: float
    alpha_error: float | None = None
    level_error_db: float | None = None
    sigma_fitted: bool = False
    k_factor: float = 0.0

    @property
    def log10_beta(self) -> float:
        return (self.level_db + self.alpha * self.pivot_db) / 10.0

    def gain_db(self, distance: Array) -> Array:
        return np.asarray(10.0 * (self.log10_beta - self.alpha * np.log10(distance)))

    def error_db(self, distance: Array) -> Array:
        """The standard error of `gain_db`. A slope that was not fitted counts as uncertain."""
        slope_error = self.alpha_error or _SLOPE_PRIORS[1]
        lever_db = 10.0 * np.log10(distance) - self.pivot_db
        return np.asarray(np.hypot(self.level_error_db or 0.0, slope_error * lever_db))


@dataclass(frozen=True)
class Fit:
    """`labels` gives each reading's segment. With a `refusal` there are no `segments`."""

    labels: Array
    segments: tuple[SegmentFit, ...] = ()
    refusal: str | None = None


def fit_segments(offsets: Array, gain_db: Array, mission: Mission) -> Fit:
    """`offsets` are the readings' positions less the user's, in order of time."""
    labels = np.full(len(gain_db), mission.segment_count)
    heard = _above_the_floor(gain_db)
    offsets, gain_db = offsets[heard], gain_db[heard]
    if len(gain_db) < LEAST_READINGS or np.ptp(gain_db) == 0.0:
        stuck = len(labels) >= LEAST_READINGS
        few = f'only {len(labels)} readings; a fit needs {LEAST_READINGS}'
        return Fit(labels, refusal='the signal hardly ever changes; is it stuck?' if stuck else few)
    values = np.unique(gain_db)
    floor_db = float(values[0] - np.diff(values).min() / 2.0)
    lines, line_of = separate(offsets, gain_db, floor_db, mission.segments.alpha)
    if by_fading := shows_rayleigh_fading(offsets, gain_db):
        lines, line_of = relabel(offsets, gain_db, floor_db, lines, mission)
    x = distance_db(offsets)
    numbers = _segment_numbers(lines, float(np.median(x)), mission, first_in_sight=by_fading)
    labels[heard] = np.array(numbers)[line_of]
    k_factors = fading.k_factors(mission.segments.rician_k_db, mission.segment_count)
    place, estimates = cells(offsets, PLACE_M), {}
    for line, k in enumerate(numbers):
        # A few readings of this line in a place that belongs to another are more likely outliers.
        share = np.bincount(place, line_of == line) / np.bincount(place)
        if np.count_nonzero(own := (line_of == line) & (share[place] > 0.15)) >= LEAST_PER_LINE:
            rough = lines.means(x[own])[:, line], float(lines.spread[line])
            assumed = mission.segments.sigma_db[k - 1], k_factors[k - 1]
            estimates[k] = estimate_line(offsets[own], gain_db[own], *rough, floor_db, assumed)
    refusal = reason_to_refuse(x, gain_db, estimates, mission, by_fading)
    return Fit(labels, () if refusal else _segments(estimates, mission), refusal)


def _above_the_floor(gain_db: Array) -> Array:
    """Some receivers report their lowest value instead of nothing. Those are lost readings."""
    values, counts = np.unique(gain_db, return_counts=True)
    if len(values) > 1 and counts[0] > 5 + 3 * counts[1:4].max():
        return np.asarray(gain_db > values[0])
    return np.ones(len(gain_db), dtype=bool)


def _segment_numbers(
    lines: Lines, x: float, mission: Mission, first_in_sight: bool
) -> tuple[int, ...]:
    """Which of the mission's segments the lines resemble most, in level and in scatter."""
    model, count = SegmentModel.of(mission), mission.segment_count
    k_factors = fading.k_factors(mission.segments.rician_k_db, count)
    spreads = np.hypot(model.sigma_db, [fading.moments_db(k)[1] for k in k_factors])
    levels = np.array([model.gain_db(k, 10.0 ** (x / 10.0)) for k in range(1, count + 1)])

    def unlikeness(numbers: tuple[int, ...]) -> float:
        chosen = np.array(numbers) - 1
        off_db = lines.level - lines.alpha * x - levels[chosen]
        scatter = np.sum(((lines.spread - spreads[chosen]) / 3.0) ** 2)
        return float((off_db.mean() / 12.0) ** 2 + off_db.var() / 9.0 + scatter)

    choices = itertools.combinations(range(1, count + 1), len(lines.level))
    return min((c for c in choices if c[0] == 1 or not first_in_sight), key=unlikeness)


def _segments(estimates: dict[int, Estimate], mission: Mission) -> tuple[SegmentFit, ...]:
    """A segment that was not seen keeps the mission's distance in dB from the nearest seen."""
    model, fits = SegmentModel.of(mission), list[SegmentFit]()
    height = mission.altitude - mission.user_enu[2]
    ends = np.array([height, math.hypot(height, mission.span)])
    for k, (alpha, sigma_db) in enumerate(zip(model.alpha, model.sigma_db, strict=True), 1):
        _, nearest = min((abs(seen - k), seen) for seen in estimates)
        data = estimates[nearest]
        if nearest == k:
            fit = _blended(data, alpha, sigma_db, _SLOPE_PRIORS[k > 1])
        else:
            distance = 10.0 ** (data.pivot_db / 10.0)
            gap_db = model.gain_db(k, distance) - model.gain_db(nearest, distance)
            fit = SegmentFit(alpha, data.pivot_db, data.level_db + gap_db, sigma_db)
        fits.append(_below(fit, fits[-1], ends) if fits else fit)
    return tuple(fits)


def _blended(data: Estimate, alpha: float, sigma_db: float, prior_error: float) -> SegmentFit:
    """Weigh the measured slope against the mission's, unless the data rule that out."""
    error = None
    if abs(data.alpha - alpha) > 3.0 * math.hypot(data.alpha_error, prior_error):
        alpha, error = data.alpha, data.alpha_error
    elif data.alpha_error <= 2.0 * prior_error:  # beyond it, the data add next to nothing
        trust = prior_error**2 / (prior_error**2 + data.alpha_error**2)
        alpha, error = alpha + trust * (data.alpha - alpha), data.alpha_error * math.sqrt(trust)
    return SegmentFit(
        alpha=float(np.clip(alpha, *PHYSICAL_ALPHA)),
        pivot_db=data.pivot_db,
        level_db=data.level_db,
        sigma_db=sigma_db if data.sigma_db is None else data.sigma_db,
        alpha_error=error,
        level_error_db=data.level_error_db,
        sigma_fitted=data.sigma_db is not None,
        k_factor=data.k_factor,
    )


def _below(fit: SegmentFit, above: SegmentFit, ends: Array) -> SegmentFit:
    """Eq. (3): turn a line about its pivot where it would cross the one above, out of range."""
    for distance, ceiling_db in zip(ends, above.gain_db(ends) - 1.0, strict=True):
        lever_db = 10.0 * math.log10(distance) - fit.pivot_db
        if fit.level_db - fit.alpha * lever_db > ceiling_db and abs(lever_db) > 0.5:
            fit = replace(fit, alpha=float((fit.level_db - ceiling_db) / lever_db))
    return fit
