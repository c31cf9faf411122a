"""Brings a log's track into the mission frame."""

from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array, LocalFrame
from uav_relay_search.geo.surface import BAND_M
from uav_relay_search.mission import Mission
from uav_relay_search.recording.heights import above_ground
from uav_relay_search.recording.limits import MAX_RANGE_M
from uav_relay_search.recording.log import Remarks, Selection, Track, is_no_fix, wants_degrees

_FAR_M = 2000.0
_LEAST_MOVE_M = 1.0


def place_track(
    path: Path, track: Track, mission: Mission, selection: Selection, remarks: Remarks
) -> tuple[Array, Mission]:
    """Rows of time, east, north and up, and the mission, anchored if it had to be."""
    rows = track.rows[np.isfinite(track.rows[:, :3]).all(axis=1)]
    if track.geodetic and (unfixed := is_no_fix(rows[:, 1:3])).any():
        latitude, longitude = rows[unfixed.argmax(), 1:3]
        remarks.notes.append(
            f'{np.count_nonzero(unfixed)} positions such as {latitude:g}, {longitude:g} mean '
            '"no fix", and were left out'
        )
        rows = rows[~unfixed]
    if not len(rows):
        raise InputError(f'{path}: {track.name} holds no position; choose another with --pose')
    rows[:, 3] = above_ground(path, track, rows, mission, selection, remarks)
    if track.frame == 'ned' and not selection.frame:
        remarks.notes.append(f'{track.name} is read as NED; if it is not, give --frame enu')
    if track.origin and wants_degrees(mission):
        rows[:, 1], rows[:, 2] = LocalFrame(*track.origin).to_geodetic(rows[:, 1], rows[:, 2])
    elif not track.geodetic:
        _check_origin(path, track, mission, remarks)
        return _sound(path, track, rows, mission, None, remarks), mission
    degrees = rows[:, 1:3].copy()
    if mission.frame is None:
        mission = mission.anchored(*(track.origin or degrees[0].tolist()))
        assert mission.frame is not None
        remarks.warnings.append(
            f'the mission has no origin, so it counts from the '
            f'{"origin of the log" if track.origin else "first fix"}, {_text(mission.frame)}'
        )
    rows[:, 1], rows[:, 2] = mission.frame.to_enu(*degrees.T)
    return _sound(path, track, rows, mission, degrees, remarks), mission


def _text(frame: LocalFrame) -> str:
    return f'{frame.latitude:.6f}, {frame.longitude:.6f}'


def _check_origin(path: Path, track: Track, mission: Mission, remarks: Remarks) -> None:
    if mission.needs_origin:
        raise InputError(
            f'{path}: has local positions only, and the mission mixes local and geodetic ones; '
            'give it origin.latitude and origin.longitude'
        )
    if mission.frame:
        # East and north are what our own samples.csv has.
        (remarks.notes if track.name.startswith('east') else remarks.warnings).append(
            f'{track.name} is taken to count from {_text(mission.frame)}; '
            'if not, give the mission an origin'
        )


def _sound(
    path: Path, track: Track, rows: Array, mission: Mission, degrees: Array | None, remarks: Remarks
) -> Array:
    rows = _near_the_user(path, rows, mission, degrees, remarks.warnings)
    ends = np.array([mission.base_enu[:2], *mission.parties])
    nearest_m = np.linalg.norm(rows[:, None, 1:3] - ends, axis=2).min()
    if nearest_m > max(_FAR_M, mission.span):
        remarks.warnings.append(
            f'{track.name} never comes within {nearest_m / 1000:.1f} km of either end; check that '
            "this is the flight's mission, and that south and west are negative in both"
        )
    if mission.maps.terrain is not None:  # A log's heights count from where it took off.
        east, north = rows[0, 1:3] if rows[0, 3] < BAND_M else mission.home[:2]
        rows[:, 3] += mission.maps.elevation(east, north)
    if len(rows) > 1 and np.ptp(rows[:, 1:3], axis=0).max() < _LEAST_MOVE_M:
        remarks.warnings.append(
            f"{track.name} never moves; if it is not the vehicle's position, "
            'choose another with --pose'
        )
    return rows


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
