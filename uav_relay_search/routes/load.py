"""A route file as a walk in the mission frame."""

from __future__ import annotations

import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import MAX_SPAN, Array, LocalFrame
from uav_relay_search.mission import Mission
from uav_relay_search.recording.log import are_not_degrees, is_no_fix
from uav_relay_search.routes.formats import read_lines
from uav_relay_search.routes.lines import Line
from uav_relay_search.routes.times import timed_walk
from uav_relay_search.simulation.walk import Walk

SPEEDS = (0.1, 40.0)
_MEETING_M, _PAUSE_M = 50.0, 300.0  # The widest gap that is closed: between lines, and in a track.
_METRES_PER_DEGREE = 111_200.0


def _warn(note: str) -> None:
    logging.getLogger(__name__).warning('warning: %s', note)


def load_route(
    path: Path, mission: Mission, speed: float | None = None, note: Callable[[str], None] = _warn
) -> tuple[Walk, Mission]:
    """`speed` overrides the file's times. A mission without an origin is put under the route.

    `note` is told what was left out or assumed.
    """

    def tell(text: str) -> None:
        note(f'{path}: {text}')

    line = _one_way(_usable(path, read_lines(path), tell), mission, tell)
    if line.geodetic and mission.frame is None:
        east, north, _ = mission.user_enu
        mission = mission.anchored(*LocalFrame(*line.rows[0, 1:]).to_geodetic(-east, -north))
    places = _local(line, mission)
    if not (is_near := _is_near(places, mission)).all():
        raise InputError(
            f'{path}: {_name(line, is_near.argmin())} is over {MAX_SPAN / 1000:g} km from the base '
            'station; check that latitude and longitude are not swapped, or cut the route'
        )
    if speed is not None:
        return Walk.along(places, speed), mission
    walk = timed_walk(line.rows[:, 0], places, tell)
    # Stamps are often whole seconds, whatever the rate of the fixes.
    fastest = (_legs_m(walk.places) / np.maximum(np.diff(walk.times), 1.0)).max(initial=0.0)
    if fastest > SPEEDS[1]:
        tell(f'by its times the user goes at up to {fastest:,.0f} m/s; if not, give a --user-speed')
    return walk, mission


def _name(line: Line, row: np.intp) -> str:
    return f'point {row + 1}' if line.file_lines is None else f'line {line.file_lines[row]}'


def _local(line: Line, mission: Mission) -> Array:
    if not line.geodetic:
        return line.rows[:, 1:]
    assert mission.frame is not None
    return np.column_stack(mission.frame.to_enu(*line.rows[:, 1:].T))


def _is_near(places: Array, mission: Mission) -> Array:
    return np.asarray(np.hypot(*(places - mission.base_enu[:2]).T) <= MAX_SPAN)


def _legs_m(places: Array) -> Array:
    return np.asarray(np.hypot(*np.diff(places, axis=0).T))


def _length_m(rows: Array) -> float:
    """Roughly, of rows in degrees."""
    north, east = ((np.diff(rows[:, 1:], axis=0) + 180.0) % 360.0 - 180.0).T
    return float(np.hypot(north, east * np.cos(np.radians(rows[0, 1]))).sum() * _METRES_PER_DEGREE)


def _usable(path: Path, lines: list[Line], tell: Callable[[str], None]) -> list[Line]:
    """Without the rows in which a receiver had no fix."""
    if lines and lines[0].geodetic and are_not_degrees(np.vstack([n.rows[:, 1:] for n in lines])):
        raise InputError(
            f'{path}: its places are no latitudes and longitudes; export it in WGS 84 degrees'
        )
    usable, unfixed = [], 0
    for line in lines:
        places = line.rows[:, 1:]
        kept = np.isfinite(places).all(axis=1) & ~(is_no_fix(places) & line.geodetic)
        unfixed += len(places[~kept])
        if kept.any():
            file_lines = None if line.file_lines is None else line.file_lines[kept]
            usable.append(line._replace(rows=line.rows[kept], file_lines=file_lines))
    if not usable:
        raise InputError(f'{path}: holds no route; give a track, a line, or rows of positions')
    if unfixed:
        tell(f'points without a fix were left out: {unfixed:,}')
    return usable


def _one_way(lines: list[Line], mission: Mission, tell: Callable[[str], None]) -> Line:
    """Lines that meet are one way. Nobody walks between the others, so the longest is taken."""
    if len(lines) == 1:
        return lines[0]
    if all(np.isfinite(line.rows[:, 0]).any() for line in lines):
        lines = sorted(lines, key=lambda line: np.nanmedian(line.rows[:, 0]))
    chains: list[list[Array]] = []
    widest_m: list[float] = []
    for rows, resumes, *_ in lines:
        gap_m = _length_m(np.array([chains[-1][-1][-1], rows[0]])) if chains else np.inf
        if gap_m > (_PAUSE_M if resumes else _MEETING_M):
            chains.append([rows])
            widest_m.append(0.0)
        else:
            chains[-1].append(rows)
            widest_m[-1] = max(widest_m[-1], gap_m)
    ways = [Line(np.vstack(chain)) for chain in chains]
    ranks = [
        (
            mission.frame is None or _is_near(_local(way, mission), mission).all(),
            _length_m(way.rows),
        )
        for way in ways
    ]
    best = ranks.index(max(ranks))
    if len(ways) > 1:
        tell(
            f'holds {len(ways):,} separate lines; number {best + 1} is the longest in range, '
            f'with {ranks[best][1]:,.0f} m, and is taken. For another, export it alone'
        )
    if widest_m[best] > _MEETING_M:
        tell(f'its track has gaps of up to {widest_m[best]:,.0f} m, which are joined straight')
    return ways[best]
