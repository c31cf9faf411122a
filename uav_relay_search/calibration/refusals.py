"""Reasons why readings cannot support a fit of the segmented model."""

from __future__ import annotations

import numpy as np

from uav_relay_search.calibration.prior import HopPrior
from uav_relay_search.calibration.regression import LEAST_PLACES, Estimate
from uav_relay_search.frames import Array

PHYSICAL_ALPHA = (1.0, 8.0)
_NOT_FALLING = (
    'the signal does not fall with distance as path loss does (alpha {}; free space has 2); '
    "check the transmitter's position, and that the readings are of it alone"
)


def reason_to_refuse(
    x: Array, gain_db: Array, estimates: dict[int, Estimate], prior: HopPrior, by_fading: bool
) -> str | None:
    """`x` is each reading's distance in dB; `by_fading`, whether fading told the segments."""
    return (
        _slope_refusal(estimates)
        or _coverage_refusal(x, estimates, prior)
        or (None if by_fading else _level_refusal(x, gain_db, estimates))
    )


def _slope_refusal(estimates: dict[int, Estimate]) -> str | None:
    low, high = PHYSICAL_ALPHA
    for estimate in estimates.values():
        alpha, error = estimate.alpha, estimate.alpha_error
        slope = f'{alpha:.1f} +/- {error:.1f}'
        if alpha < low and alpha + 2.0 * error < 2.0:
            return _NOT_FALLING.format(slope)
        if alpha - 2.0 * error > high:
            return f'the signal falls far too steeply with distance (alpha {slope}); check its unit'
    return None


def _level_refusal(x: Array, gain_db: Array, estimates: dict[int, Estimate]) -> str | None:
    """Flat readings can always be cut into falling lines, so one line must prove that it falls."""
    low = PHYSICAL_ALPHA[0]
    proven = any(e.alpha - e.alpha_error > low for e in estimates.values())
    if proven or np.ptp(np.percentile(x, [5, 95])) < 3.0:
        return None
    alpha = -np.polyfit(x, gain_db, 1)[0]
    return _NOT_FALLING.format(f'{alpha:.1f} over all readings') if alpha < low / 2.0 else None


def _coverage_refusal(x: Array, estimates: dict[int, Estimate], prior: HopPrior) -> str | None:
    reach, nearest = 10.0 ** (x.max() / 10.0), prior.height
    if reach < 0.9 * nearest:
        return (
            f'all readings are within {reach:.0f} m of the {prior.end}, and the mission never '
            f"comes nearer than {nearest:.0f} m; fly at the mission's altitude"
        )
    if len(estimates) < 2 and all(e.places < LEAST_PLACES for e in estimates.values()):
        return 'the readings come from one spot; fly at several distances, in and out of shadow'
    return None
