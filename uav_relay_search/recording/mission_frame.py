"""Brings a log's track into the mission frame."""

from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.recording.limits import MAX_RANGE_M
from uav_relay_search.recording.log import Heights, Track

_CEILING_M = 150.0  # a flight that never comes below this is not measured from the ground
_LEAST_CLIMB_M = 5.0


def place_track(
    path: Path, track: Track, mission: Mission, ground_altitude: float | None, warnings: list[str]
) -> tuple[Array, Mission]:
    """Rows of time, east, north and up, and the mission, anchored if it had to be."""
    rows = track.rows[np.isfinite(track.rows[:, :3]).all(axis=1)]
    if track.geodetic:
        rows = rows[rows[:, 1:3].any(axis=1)]  # 0, 0 is what a receiver says without a fix
    if not len(rows):
        raise InputError(f'{path}: {track.name} holds no position; choose another with --pose')
    rows[:, 3] = _heights(rows, track.heights, mission, ground_altitude, warnings)
    if not track.geodetic:
        if mission.needs_origin:
            raise InputError(
                f'{path}: has local positions only, and the mission mixes local and geodetic ones; '
                'give it origin.latitude and origin.longitude'
            )
        return _near_the_user(path, rows, mission, None, warnings), mission
    degrees = rows[:, 1:3].copy()
    if mission.frame is None:
        mission = mission.anchored(*degrees[0].tolist())
        first = '{:.6f}, {:.6f}'.format(*degrees[0])
        warnings.append(f'the mission has no origin, so it counts from the first fix, {first}')
    assert mission.frame is not None
    rows[:, 1], rows[:, 2] = mission.frame.to_enu(*degrees.T)
    return _near_the_user(path, rows, mission, degrees, warnings), mission


def _heights(
    rows: Array, datum: Heights, mission: Mission, ground: float | None, warnings: list[str]
) -> Array:
    known = np.isfinite(rows[:, 3])
    level = np.full(len(rows), mission.altitude)
    if not known.any():
        warnings.append(f"no heights; taking the mission's altitude, {mission.altitude:g} m")
        return level
    heights = np.interp(np.arange(len(rows)), np.flatnonzero(known), rows[known, 3])
    if ground is not None:
        return np.asarray(heights - ground)
    low, top = np.percentile(heights, [0.2, 90])
    if datum is Heights.GROUND or (datum is Heights.UNSTATED and _from_ground(low, top, mission)):
        return np.asarray(heights)
    ground = low if top - low > _LEAST_CLIMB_M else np.median(heights) - mission.altitude
    warnings.append(
        f'heights are taken to be above the sea, with the ground at {ground:.1f} m; '
        'if it is not, give --ground-altitude'
    )
    return np.asarray(heights - ground)


def _from_ground(low: float, top: float, mission: Mission) -> bool:
    """A climb by the mission's altitude, to some other height, began above the sea."""
    tolerance = 0.1 * mission.altitude
    climbs_by_it = abs(top - low - mission.altitude) < tolerance < abs(top - mission.altitude)
    return bool(low < max(_CEILING_M, 1.5 * mission.altitude) and not climbs_by_it)


def _near_the_user(
    path: Path, rows: Array, mission: Mission, degrees: Array | None, warnings: list[str]
) -> Array:
    offsets = np.abs(rows[:, 1:] - mission.user_enu)
    near = offsets.max(axis=1) < MAX_RANGE_M
    if near.mean() > 0.5:
        if not near.all():
            warnings.append(f'{np.count_nonzero(~near)} stray positions were left out')
        return np.asarray(rows[near])
    cause = 'give metres from the origin of the mission, not projected coordinates'
    if degrees is not None and mission.frame:
        latitude, longitude = np.median(degrees, axis=0)
        swapped = np.hypot(*mission.frame.to_enu(longitude, latitude)) < MAX_RANGE_M
        cause = f'it lies at latitude {latitude:.4f}, longitude {longitude:.4f}: ' + (
            'latitude and longitude are swapped in the log or in the mission'
            if swapped
            else 'give the mission of this flight'
        )
    raise InputError(
        f"{path}: the track is over {MAX_RANGE_M / 1000:g} km from the mission's user; {cause}"
    )
