"""Finds the ground under a log's heights, and says what was assumed."""

from pathlib import Path

import numpy as np

from uav_relay_search.companion.locating.ned import UNDERGROUND_M
from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.recording.log import Heights, Remarks, Selection, Track

_CEILING_M = 150.0  # a flight that never comes below this is not measured from the ground
_LEAST_CLIMB_M = 5.0
_SLOWEST_CLIMB_M_S, _FASTEST_CLIMB_M_S = 1.0, 10.0
_ON_EARTH_M = (-500.0, 9000.0)
_CURE = 'if it is not, give --ground-altitude'


def above_ground(
    path: Path, track: Track, rows: Array, mission: Mission, selection: Selection, remarks: Remarks
) -> Array:
    """The height of each of `rows`, which are those of `track` that have a position."""
    count = len(rows)
    before_fix = track.rows[track.rows[:, 0] < rows[:, 0].min()] * (1.0, np.nan, np.nan, np.nan)
    rows = np.vstack([before_fix, rows])
    times, known = rows[:, 0], _known(path, track, rows, remarks)
    if not known.any():
        remarks.warnings.append(
            f"no heights; taking the mission's altitude, {mission.altitude:g} m "
            '(--height names a column of them)'
        )
        return np.full(count, mission.altitude)
    heights = rows[:, 3].copy()
    if not known[0]:
        heights[0] = _first_height(times[0], times[known], heights[known], mission.altitude)
        known[0] = True
    heights = np.interp(np.arange(len(rows)), np.flatnonzero(known), heights[known])
    ground = selection.ground_altitude
    heights -= _ground(track, heights, mission, remarks) if ground is None else ground
    _question_depth(path, track, heights[-count:], selection, remarks)
    return np.asarray(heights[-count:])


def _known(path: Path, track: Track, rows: Array, remarks: Remarks) -> Array:
    """Without a fix, receivers give a height of 0, or one that no place on earth has."""
    times, heights = rows[:, 0], rows[:, 3]
    stated = np.isfinite(heights)
    known = (heights > _ON_EARTH_M[0]) & (heights < _ON_EARTH_M[1])
    if known.sum() < stated.sum() / 2:
        raise InputError(
            f'{path}: {track.name} has heights such as {heights[stated & ~known][0]:g}, which are '
            "not metres; name the unit in the column's name, as in alt_mm"
        )
    zero, first = heights == 0.0, np.argmax(stated)
    beside = np.flatnonzero(known & ~zero)
    for start, stop in np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2):
        if track.heights is Heights.GROUND and (start == first or stop == len(rows)):
            continue
        after = np.searchsorted(beside, start)
        near = beside[max(after - 1, 0) : after + 1]
        gaps_s = np.abs(times[near] - times[np.clip(near, start, stop - 1)])
        reach = np.minimum(_FASTEST_CLIMB_M_S * (1.0 + gaps_s), _CEILING_M)
        known[start:stop] = not len(near) or np.any(np.abs(heights[near]) < reach)
    if count := np.count_nonzero(stated & ~known):
        value = heights[stated & ~known][0]
        remarks.warnings.append(f'{count} heights such as {value:g} mean "no fix", and are ignored')
    return np.asarray(known)


def _first_height(t: float, times: Array, heights: Array, altitude: float) -> float:
    """The height at `t`. A climb that is under way at the first fix began lower down.

    It is taken to be a climb by `altitude`, as far as its rate allows, and from 0 at the lowest.
    """
    later = min(int(np.searchsorted(times, times[0] + 1.0)), len(times) - 1)
    rate = (heights[later] - heights[0]) / max(times[later] - times[0], 1.0)
    lowest = heights[0] - (rate * (times[0] - t) if rate > _SLOWEST_CLIMB_M_S else 0.0)
    lowest = max(lowest, min(heights[0], 0.0))
    return float(np.clip(np.percentile(heights, 90) - altitude, lowest, heights[0]))


def _lowest(heights: Array) -> float:
    """But for a few outliers."""
    return float(np.sort(heights)[len(heights) // 500])


def _ground(track: Track, heights: Array, mission: Mission, remarks: Remarks) -> float:
    if track.home is not None:
        remarks.notes.append(f"the ground is at the log's home, {track.home:.1f} m; {_CURE}")
        return track.home
    low, top = _lowest(heights), float(np.percentile(heights, 90))
    too_high = low >= max(_CEILING_M, 1.5 * mission.altitude)
    if track.heights is Heights.GROUND and not too_high:
        remarks.notes.append(f'the ground is at a height of 0 m in the log; {_CURE}')
        return 0.0
    # A climb by the mission's altitude, to some other height, began above the sea.
    tolerance = 0.1 * mission.altitude
    climbs_by_it = abs(top - low - mission.altitude) < tolerance < abs(top - mission.altitude)
    began_low = heights[0] < low + UNDERGROUND_M
    from_the_sea = too_high or (began_low and low < -UNDERGROUND_M)
    from_the_sea |= climbs_by_it and (began_low or low > 0.0)
    if track.heights is Heights.GROUND or (track.heights is Heights.UNSTATED and not from_the_sea):
        remarks.warnings.append(
            f'the ground is taken to be at 0 m, and the lowest height is {low:.1f} m; {_CURE}'
        )
        return 0.0
    ground = low if top - low > _LEAST_CLIMB_M else float(np.median(heights)) - mission.altitude
    remarks.warnings.append(
        f'heights are taken to be above the sea, with the ground at {ground:.1f} m; {_CURE}'
    )
    return ground


def _question_depth(
    path: Path, track: Track, heights: Array, selection: Selection, remarks: Remarks
) -> None:
    depth, height = -_lowest(heights), -_lowest(-heights)
    if depth <= UNDERGROUND_M:
        return
    problem, cure = f'{track.name} goes {depth:.0f} m underground', 'give --ground-altitude'
    if track.frame and not selection.frame:
        other = 'ned' if track.frame == 'enu' else 'enu'
        cure = f'if it is {other.upper()}, give --frame {other}; otherwise {cure}'
        if depth > height and selection.ground_altitude is None:
            raise InputError(f'{path}: {problem}; {cure}')
    remarks.warnings.append(f'{problem}; {cure}')
