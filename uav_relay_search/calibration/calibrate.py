"""From recordings to a mission with the radio's own segments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from uav_relay_search.calibration.fitting import Fit, SegmentFit, fit_segments
from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.recording.model import Recording


@dataclass(frozen=True)
class Calibration:
    """`mission` is the one that was given, and `fitted` is None if the fit was refused."""

    recordings: Sequence[Recording]
    distance: Array
    gain_db: Array
    fit: Fit
    mission: Mission
    fitted: Mission | None


def calibrate(recordings: Sequence[Recording], mission: Mission) -> Calibration:
    """Pool the recordings' readings and fit them."""
    parts = [recording.samples for recording in recordings]
    gain_db = np.concatenate([part.gain_db for part in parts])
    fit = fit_segments(np.vstack([part.offsets for part in parts]), gain_db, recordings[0].mission)
    fitted = None
    if fit.refusal is None:
        try:
            fitted = mission.updated({'segments': _parameters(fit.segments)})
        except InputError as error:
            fit = replace(fit, segments=(), refusal=f'the fit makes no valid mission ({error})')
    distance = np.concatenate([part.distance for part in parts])
    return Calibration(recordings, distance, gain_db, fit, mission, fitted)


def _parameters(segments: Sequence[SegmentFit]) -> dict[str, Any]:
    rounded = [replace(s, alpha=round(s.alpha, 3)) for s in segments]
    return {
        'alpha': [s.alpha for s in rounded],
        'log10_beta': [round(s.log10_beta, 3) for s in rounded],
        'sigma_db': [round(s.sigma_db, 1) for s in rounded],
        'rician_k_db': round(10.0 * math.log10(max(segments[0].k_factor, 0.1))),
    }


def result_of(calibration: Calibration) -> dict[str, Any]:
    """What --json prints. An error of null marks a value that was not measured."""
    fit, recordings = calibration.fit, calibration.recordings
    fitted = calibration.fitted.segments if calibration.fitted else None
    counts = np.bincount(fit.labels, minlength=calibration.mission.segment_count + 1)[1:]
    distance = calibration.distance
    return {
        'refusal': fit.refusal,
        'alpha': fitted and list(fitted.alpha),
        'log10_beta': fitted and list(fitted.log10_beta),
        'sigma_db': fitted and list(fitted.sigma_db),
        'rician_k_db': fitted and fitted.rician_k_db,
        'alpha_error': fitted and [s.alpha_error for s in fit.segments],
        'level_error_db': fitted and [s.level_error_db for s in fit.segments],
        'samples': sum(recording.reading_count for recording in recordings),
        'samples_used': len(distance),
        'segment_samples': counts.tolist(),
        'distance_m': [float(distance.min()), float(distance.max())] if len(distance) else None,
        'warnings': [w for recording in recordings for w in recording.warnings] + _caveats(fit),
    }


def _caveats(fit: Fit) -> list[str]:
    notes = []
    for k, segment in enumerate(fit.segments, 1):
        if segment.level_error_db is None:
            notes.append(
                f"segment {k} was not seen, so it is the mission's, shifted like its neighbour"
            )
            continue
        if segment.alpha_error is None:
            notes.append(
                f'segment {k}: too small a range of distances to measure a slope; '
                "alpha is the mission's, and only the level is fitted"
            )
        if not segment.sigma_fitted:
            notes.append(
                f"segment {k}: too few places to measure the shadowing; sigma_db is the mission's"
            )
    return notes


def summary(result: dict[str, Any]) -> str:
    """A few lines for a person."""
    lines = [f'{result["samples_used"]:,} of {result["samples"]:,} readings used']
    if result['distance_m']:
        lines[0] += ', {:.0f} to {:.0f} m from the user'.format(*result['distance_m'])
    if result['refusal']:
        return lines[0]
    lines.append('segment  readings  alpha            log10_beta  sigma_db  level known to')
    for index, alpha in enumerate(result['alpha']):
        error, level_error = result['alpha_error'][index], result['level_error_db'][index]
        slope = f'{alpha:.2f} ' + ('not fitted' if error is None else f'+/- {error:.2f}')
        level = 'not seen' if level_error is None else f'+/- {level_error:.1f} dB'
        lines.append(
            f'{index + 1:<7}  {result["segment_samples"][index]:>8,}  {slope:<15}  '
            f'{result["log10_beta"][index]:>10.2f}  {result["sigma_db"][index]:>8.1f}  {level}'
        )
    return '\n'.join(lines)
