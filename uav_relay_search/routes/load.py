"""A route file as a walk in the mission frame."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import MAX_SPAN, LocalFrame
from uav_relay_search.mission import Mission
from uav_relay_search.routes.formats import Points, read_points
from uav_relay_search.simulation.walk import WALKING_SPEED, Walk

SPEEDS = (0.1, 40.0)


def load_route(path: Path, mission: Mission, speed: float | None = None) -> tuple[Walk, Mission]:
    """`speed` overrides the file's times. A mission without an origin is put under the route."""
    rows, places, geodetic = points = _usable(path, read_points(path))
    times, first, second = rows.T
    if geodetic:
        if mission.frame is None:
            east, north, _ = mission.user_enu
            mission = mission.anchored(*LocalFrame(first[0], second[0]).to_geodetic(-east, -north))
        assert mission.frame is not None
        first, second = mission.frame.to_enu(first, second)
    off_m = np.hypot(first - mission.base_enu[0], second - mission.base_enu[1])
    if not (is_near := off_m <= MAX_SPAN).all():
        raise InputError(
            f'{path}: {places[is_near.argmin()]} is over {MAX_SPAN / 1000:g} km from the base '
            'station; check that latitude and longitude are not swapped, or cut the route'
        )
    if speed is not None or np.isnan(times).all():
        return Walk.along(np.column_stack([first, second]), speed or WALKING_SPEED), mission
    _check_times(path, points)
    return Walk(times - times[0], first.copy(), second.copy()), mission


def _usable(path: Path, points: Points) -> Points:
    """Without the rows in which a receiver had no fix."""
    places = points.rows[:, 1:]
    kept = np.isfinite(places).all(axis=1) & (places.any(axis=1) | (not points.geodetic))
    if not kept.any():
        raise InputError(f'{path}: holds no route; give a track, a line, or rows of positions')
    wrong = kept & (np.abs(places) > (90.0, 360.0)).any(axis=1) & points.geodetic
    if wrong.any():
        raise InputError(
            f'{path}: {points.places[wrong.argmax()]} is no latitude and longitude; '
            'export the route in WGS 84 degrees'
        )
    names = [points.places[row] for row in np.flatnonzero(kept)]
    return Points(points.rows[kept], names, points.geodetic)


def _check_times(path: Path, points: Points) -> None:
    times = points.rows[:, 0]
    is_wrong = ~(np.diff(times, prepend=times[0]) >= 0.0)
    if is_wrong.any():
        fault = 'has no time' if np.isnan(times[is_wrong.argmax()]) else 'goes back in time'
        place = points.places[is_wrong.argmax()]
        raise InputError(f'{path}: {place} {fault}; mend it, or give a --user-speed')
    if len(times) > 1 and times[-1] == times[0]:
        raise InputError(f'{path}: all points have one time; give a --user-speed')
