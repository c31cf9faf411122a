"""Fits the segmented model to unlabelled readings, and claims only what they support."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from uav_relay_search.calibration import null
from uav_relay_search.calibration.mixture import (
    LEAST_PER_LINE,
    PLACE_M,
    cells,
    distance_db,
    separate,
)
from uav_relay_search.calibration.prior import SLOPE_ERRORS, HopPrior, segment_numbers
from uav_relay_search.calibration.refusals import PHYSICAL_ALPHA, reason_to_refuse
from uav_relay_search.calibration.regression import Estimate, estimate_line
from uav_relay_search.calibration.smoother import relabel, shows_rayleigh_fading
from uav_relay_search.frames import Array

LEAST_READINGS = 50
_LEAST_WITHOUT_FADES = 40  # Rayleigh spares so long a run a fade of 6 dB once in 20,000
_LEAST_MARGIN_DB = 3.0  # of a segment that was not met, over a deeper one that was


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
    shifted: bool = False  # It was not met, and moved with the nearest that was.

    @property
    def log10_beta(self) -> float:
        return (self.level_db + self.alpha * self.pivot_db) / 10.0

    def gain_db(self, distance: Array) -> Array:
        return np.asarray(10.0 * (self.log10_beta - self.alpha * np.log10(distance)))

    def error_db(self, distance: Array) -> Array:
        """The standard error of `gain_db`. A slope that was not fitted counts as uncertain."""
        slope_error = self.alpha_error or SLOPE_ERRORS[1]
        lever_db = 10.0 * np.log10(distance) - self.pivot_db
        return np.asarray(np.hypot(self.level_error_db or 0.0, slope_error * lever_db))


@dataclass(frozen=True)
class Fit:
    """`labels` gives each reading's segment. With a `refusal` there are no `segments`."""

    labels: Array
    segments: tuple[SegmentFit, ...] = ()
    refusal: str | None = None
    null_misfit: Array | float = 0.0  # Of each depth of the antennas' null, given these labels.


def fit_segments(offsets: Array, gain_db: Array, prior: HopPrior) -> Fit:
    """`offsets` are the readings' positions less the far end's, in order of time."""
    labels = np.full(len(gain_db), prior.count)
    heard = _above_the_floor(gain_db)
    offsets, gain_db = offsets[heard], gain_db[heard]
    if len(gain_db) < LEAST_READINGS or np.ptp(gain_db) == 0.0:
        stuck = len(labels) >= LEAST_READINGS
        few = f'only {len(labels)} readings; a fit needs {LEAST_READINGS}'
        return Fit(labels, refusal='the signal hardly ever changes; is it stuck?' if stuck else few)
    values = np.unique(gain_db)
    floor_db = float(values[0] - np.diff(values).min() / 2.0)
    # Where the pattern matters, most readings are in sight. The others are put right below.
    pattern_db = null.antenna_db(offsets, prior.null_db)
    gain_db = gain_db - 2.0 * pattern_db
    lines, line_of = separate(offsets, gain_db, floor_db, prior.model.alpha)
    if by_fading := shows_rayleigh_fading(offsets, gain_db):
        lines, line_of = relabel(offsets, gain_db, floor_db, lines, prior)
    x = distance_db(offsets)
    numbers = segment_numbers(lines, line_of, offsets, prior, first_in_sight=by_fading)
    labels[heard] = np.array(numbers)[line_of]
    gain_db = gain_db + pattern_db * (labels[heard] > 1)
    place, estimates = cells(offsets, PLACE_M), {}
    for line, k in enumerate(numbers):
        # A few readings of this line in a place that belongs to another are more likely outliers.
        share = np.bincount(place, line_of == line) / np.bincount(place)
        least = _LEAST_WITHOUT_FADES if by_fading and k == 1 else LEAST_PER_LINE
        if np.count_nonzero(own := (line_of == line) & (share[place] > 0.15)) >= least:
            rough = lines.means(x[own])[:, line], float(lines.spread[line])
            assumed = prior.model.sigma_db[k - 1], prior.k_factors[k - 1]
            estimates[k] = estimate_line(offsets[own], gain_db[own], *rough, floor_db, assumed)
    refusal = reason_to_refuse(x, gain_db, estimates, prior, by_fading)
    misfit = sum(
        null.misfits(
            line, 1 + (k == 1), prior.null_db, (prior.model.alpha[k - 1], 2.0 * SLOPE_ERRORS[k > 1])
        )
        for k, line in estimates.items()
    )
    return Fit(labels, () if refusal else _segments(estimates, prior), refusal, misfit)


def _above_the_floor(gain_db: Array) -> Array:
    """Some receivers report their lowest value instead of nothing. Those are lost readings."""
    values, counts = np.unique(gain_db, return_counts=True)
    if len(values) > 1 and counts[0] > 5 + 3 * counts[1:4].max():
        return np.asarray(gain_db > values[0])
    return np.ones(len(gain_db), dtype=bool)


def _segments(estimates: dict[int, Estimate], prior: HopPrior) -> tuple[SegmentFit, ...]:
    model, fits = prior.model, list[SegmentFit]()
    met = {
        k: _blended(data, model.alpha[k - 1], model.sigma_db[k - 1], SLOPE_ERRORS[k > 1])
        for k, data in estimates.items()
    }
    for k in range(1, prior.count + 1):
        fit = met.get(k) or _unmet(k, met, prior)
        fits.append(_below(fit, fits[-1], prior.extremes) if fits else fit)
    return tuple(fits)


def _unmet(k: int, met: dict[int, SegmentFit], prior: HopPrior) -> SegmentFit:
    """The mission's segment, moved like the nearest that was met.

    A shadow's level says more of the buildings than of the radio, so what lies above all that
    were met stays as it is, if it can.
    """
    nearest = min(met, key=lambda seen: (abs(seen - k), seen))
    model, neighbour = prior.model, met[nearest]
    pivot_m = 10.0 ** (neighbour.pivot_db / 10.0)
    level_db = model.gain_db(k, pivot_m)
    fit = SegmentFit(model.alpha[k - 1], neighbour.pivot_db, level_db, model.sigma_db[k - 1])
    margin_db = fit.gain_db(prior.extremes) - neighbour.gain_db(prior.extremes)
    if k < min(met) and margin_db.min() >= _LEAST_MARGIN_DB:
        return fit
    shift_db = neighbour.level_db - model.gain_db(nearest, pivot_m)
    return replace(fit, level_db=level_db + shift_db, shifted=True)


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
