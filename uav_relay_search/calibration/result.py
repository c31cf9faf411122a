"""A calibration as JSON, and in words."""

from __future__ import annotations

from typing import Any

import numpy as np

from uav_relay_search.calibration.calibrate import Calibration, HopFit, rounded_line
from uav_relay_search.calibration.fitting import SegmentFit
from uav_relay_search.reports.words import sight_text

_ROW_KEYS = ('alpha', 'alpha_error', 'log10_beta', 'sigma_db', 'level_error_db')
_NO_SLOPE = (
    "too small a range of distances to measure a slope; alpha is the mission's, "
    'and only the level is fitted'
)
_NO_NULL = (
    'the readings cannot tell whether the antennas have a null, so link.antenna_null_db is the '
    "mission's; to measure it, fly from straight above an end out to three times the altitude"
)


def result_of(calibration: Calibration) -> dict[str, Any]:
    """What --json prints. An error of null marks a value that was not measured."""
    user, backhaul, recordings = calibration.user, calibration.backhaul, calibration.recordings
    fitted = calibration.fitted.segments if calibration.fitted else None
    warnings = [warning for recording in recordings for warning in recording.warnings]
    warnings += [_NO_NULL] * (fitted is not None and calibration.null.range_db is None)
    return {
        'refusal': user.fit.refusal,
        'alpha': fitted and list(fitted.alpha),
        'log10_beta': fitted and list(fitted.log10_beta),
        'sigma_db': fitted and list(fitted.sigma_db),
        'rician_k_db': fitted and fitted.rician_k_db,
        'antenna_null_db': calibration.fitted and calibration.fitted.link.antenna_null_db,
        'antenna_null_range_db': fitted and calibration.null.range_db,
        'alpha_error': fitted and [s.alpha_error for s in user.fit.segments],
        'level_error_db': fitted and [s.level_error_db for s in user.fit.segments],
        'offset_db': fitted and _offsets_db(user),
        'samples': sum(recording.reading_count for recording in recordings),
        **_coverage(user),
        'backhaul': backhaul and _backhaul_result(backhaul),
        'notes': list(dict.fromkeys(note for recording in recordings for note in recording.notes)),
        'warnings': warnings + _user_caveats(user) + _backhaul_caveats(backhaul),
    }


def _offsets_db(hop: HopFit) -> list[float | None]:
    """Each segment that was met less the mission's, at the distance where it is known best."""
    return [
        None
        if fit.level_error_db is None
        else float(fit.level_db - hop.prior.model.gain_db(k, 10.0 ** (fit.pivot_db / 10.0)))
        for k, fit in enumerate(hop.fit.segments, 1)
    ]


def _coverage(hop: HopFit) -> dict[str, Any]:
    distance = hop.samples.distance
    return {
        'samples_used': len(distance),
        'segment_samples': np.bincount(hop.fit.labels, minlength=hop.prior.count + 1)[1:].tolist(),
        'distance_m': [float(distance.min()), float(distance.max())] if len(distance) else None,
    }


def _backhaul_result(hop: HopFit) -> dict[str, Any]:
    sight = hop.sight
    unmet = None if sight else 'no readings look like line of sight'
    return {
        'refusal': hop.fit.refusal or unmet,
        **(rounded_line(sight) if sight else {'alpha': None, 'log10_beta': None}),
        'alpha_error': sight and sight.alpha_error,
        'level_error_db': sight and sight.level_error_db,
        **_coverage(hop),
    }


def _user_caveats(hop: HopFit) -> list[str]:
    notes = []
    if hop.too_low:
        notes.append(f'{hop.too_low:,} readings from take-off or landing are left out')
    for k, segment in enumerate(hop.fit.segments, 1):
        if segment.level_error_db is None:
            notes.append(_unmet(k, segment))
            continue
        if segment.alpha_error is None:
            notes.append(f'segment {k}: {_NO_SLOPE}')
        if not segment.sigma_fitted:
            notes.append(
                f"segment {k}: too few places to measure the shadowing; sigma_db is the mission's"
            )
    return notes


def _unmet(k: int, segment: SegmentFit) -> str:
    kept = "so it is the mission's" + ', shifted like its neighbour' * segment.shifted
    if k > 1:
        return f'segment {k} was not seen, {kept}'
    return f'segment 1, line of sight, was not seen, {kept}; to measure it, fly over the user'


def _backhaul_caveats(hop: HopFit | None) -> list[str]:
    if hop is None:
        return []
    if hop.sight is None:
        why = _backhaul_result(hop)['refusal']
        return [f"the backhaul is not fitted, and stays the mission's: {why}"]
    return [f'backhaul: {_NO_SLOPE}'] * (hop.sight.alpha_error is None)


def summary(result: dict[str, Any]) -> str:
    """A few lines for a person."""
    lines = [] if result['refusal'] else [_headline(result['offset_db'])]
    lines += [f'note: {note}' for note in result['notes']]
    lines.append(f'{result["samples_used"]:,} of {result["samples"]:,} readings used')
    if result['distance_m']:
        lines[-1] += ', {:.0f} to {:.0f} m from the user'.format(*result['distance_m'])
    if result['refusal']:
        return '\n'.join(lines)
    lines.append('segment   readings  alpha            log10_beta  sigma_db  level known to')
    for index, count in enumerate(result['segment_samples']):
        lines.append(_row(str(index + 1), count, {key: result[key][index] for key in _ROW_KEYS}))
    if (backhaul := result['backhaul']) and not backhaul['refusal']:
        lines.append(_row('backhaul', backhaul['segment_samples'][0], backhaul))
    if within := result['antenna_null_range_db']:
        depth = f'{depth_db:g} dB' if (depth_db := result['antenna_null_db']) else 'none'
        lines.append("the antennas' null: {} ({:g} to {:g} dB would fit)".format(depth, *within))
    return '\n'.join(lines)


def _headline(offsets_db: list[float | None]) -> str:
    each = (
        f'{round(db):+} dB {sight_text(k, len(offsets_db))}'
        for k, db in enumerate(offsets_db, 1)
        if db is not None
    )
    return f"Against the mission's model, the radio gives {', and '.join(each)}."


def _row(name: str, count: int, line: dict[str, Any]) -> str:
    error, level_error = line['alpha_error'], line['level_error_db']
    slope = f'{line["alpha"]:.2f} ' + ('not fitted' if error is None else f'+/- {error:.2f}')
    sigma = f'{line["sigma_db"]:.1f}' if 'sigma_db' in line else ''
    level = 'not seen' if level_error is None else f'+/- {level_error:.1f} dB'
    return f'{name:<8}  {count:>8,}  {slope:<15}  {line["log10_beta"]:>10.2f}  {sigma:>8}  {level}'
