"""Reads a CSV log: one row per moment, with a position, a reading or both."""

from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.recording.autopilot.px4 import last_origin
from uav_relay_search.recording.clocks import spread_ties, without_restarts
from uav_relay_search.recording.csv.body import Body
from uav_relay_search.recording.csv.cells import DAY_S, holds_a_date
from uav_relay_search.recording.csv.header import SECONDS, Column, Header
from uav_relay_search.recording.csv.position import (
    Position,
    find_position,
    is_from_px4,
    names_both_degrees,
    names_two_axes,
    with_hemispheres,
)
from uav_relay_search.recording.csv.repeaters import hop_column, leave_out_repeated
from uav_relay_search.recording.csv.signals import find_signal_columns
from uav_relay_search.recording.csv.table import Table
from uav_relay_search.recording.limits import MAX_CSV_BYTES, MAX_RANGE_M
from uav_relay_search.recording.log import Log, Remarks, Selection, Track, are_not_degrees
from uav_relay_search.recording.names import words
from uav_relay_search.textfile import open_text

_TIME = ('time', 'timestamp', 'time stamp', 't', 'stamp', 'datetime', 'utc', 'elapsed', 'date')
_SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2100, in a cell without its format
_LONG_STEP_S = 30.0
_METRES_PER_DEGREE = 111_000.0


def read_csv(path: Path, mission: Mission, selection: Selection) -> Log:
    if path.stat().st_size > MAX_CSV_BYTES:
        raise InputError(f'{path}: over the limit of {MAX_CSV_BYTES >> 30} GiB for CSV; split it')
    with open_text(path) as file:
        table = Table(path, file, (names_two_axes, names_both_degrees))
        header = Header(table.names, table.units)
        frame_id = next(filter(None, map(table.first_cell, header.named(('frame',)))), '')
        position = find_position(path, header, selection, frame_id, mission.user.position is None)
        position, hops = with_hemispheres(position, table.first_cells), hop_column(header)
        signals = find_signal_columns(path, header, mission, selection)
        time = time_column(header, table)
        levels = [columns.level for columns in signals.values()]
        numeric = [time, *position.place, position.height, *position.origin, *levels, hops]
        numeric += [column for columns in signals.values() for column in columns.radio.values()]
        textual = [column for columns in signals.values() for column in columns.transmitters]
        body = Body(path, table, time)
        body.read(filter(None, numeric), [position.place[1], *levels], textual)
    remarks = Remarks(['the last line is cut short, and was left out'] if table.cut_short else [])
    if body.summary_lines:
        lines = ', '.join(map(str, body.summary_lines[:10]))
        remarks.warnings.append(f'left out as a summary: line {lines}')
    if hops is not None:
        remarks.warnings.extend(
            w for s in signals.values() for w in leave_out_repeated(body, hops, s)
        )
    times = _in_order_of_time(body, time, is_from_px4(path, header), remarks.warnings)
    if np.any(np.diff(times[np.isfinite(body.numbers[signals[0].level])]) == 0):
        times = _without_ties(times, [body.labels[column] for column in signals[0].transmitters])
    logged = {
        peer: columns.logged(mission.signal_of(peer), times, body.numbers, body.labels)
        for peer, columns in signals.items()
    }
    return Log(_track(path, body, times, position, mission, remarks), logged, remarks)


def time_column(header: Header, table: Table) -> Column | None:
    """One that is called so, or else the first that holds dates."""
    dated = [index for index, cell in enumerate(table.first_cells) if holds_a_date(cell)]
    return next((header.column(index, SECONDS) for index in header.named(_TIME) + dated), None)


def without_days(times: Array, time: Column, longest_step_s: float) -> Array:
    """In seconds, if they are a spreadsheet's days."""
    ticks = np.unique(times[np.isfinite(times)])
    if (
        time.scale is None
        and len(ticks) > 1
        and _SPREADSHEET_DAYS[0] < ticks[0] < _SPREADSHEET_DAYS[1]
        and np.median(np.diff(ticks)) < longest_step_s / DAY_S
    ):
        return times * DAY_S
    return times


def _track(
    path: Path, body: Body, times: Array, position: Position, mission: Mission, remarks: Remarks
) -> Track:
    place = np.column_stack([body.numbers[c] * (c.scale or 1.0) for c in position.place])
    height, metres = position.height, 1.0
    if position.geodetic and _in_mavlink_units(place, position.place[0], mission):
        place, units = place * 1e-7, 'in 1e-7 degrees'
        least = 0.0 if 'int' in words(position.name) else 1000.0
        if height and height.scale is None and _is_whole(body.numbers[height], least):
            metres, units = 1e-3, f'{units} and, unless a name has a unit, millimetres'
        remarks.notes.append(f'{position.name} is read as MAVLink has it, {units}')
    wrong = np.flatnonzero((np.isfinite(place) & (np.abs(place) > (90.0, 360.0))).any(axis=1))
    if position.geodetic and are_not_degrees(place):
        line, (latitude, longitude) = body.lines[wrong[0]], place[wrong[0]]
        raise InputError(
            f'{path}:{line}: {latitude:g}, {longitude:g} is no latitude and longitude; '
            'give degrees, not projected coordinates, and check that the two are not swapped'
        )
    up = body.numbers[height] * (height.scale or metres) if height else np.full(len(times), np.nan)
    origin = [body.numbers[column] for column in position.origin]
    return Track(
        position.name,
        np.column_stack([times, place, -up if position.is_down else up]),
        position.geodetic,
        position.heights,
        origin=last_origin(*origin) if origin else None,
        frame=position.frame,
    )


def _is_whole(values: Array, least: float) -> bool:
    """Whether all are integers, and some are larger than `least`."""
    values = values[np.isfinite(values)]
    return bool(not np.any(values % 1.0) and np.any(np.abs(values) > least))


def _in_mavlink_units(place: Array, latitude: Column, mission: Mission) -> bool:
    """Projected coordinates are large too: either the name says so, or they fit the mission."""
    if not _is_whole(place, 360.0):
        return False
    if {'int', 'e'} & set(words(latitude.name)):
        return True
    if (known := mission.frame.latitude if mission.frame else mission.user.latitude) is None:
        return False
    off_m = np.abs(place[:, 0] * 1e-7 - known) * _METRES_PER_DEGREE
    return bool(np.any((off_m < MAX_RANGE_M) & (place[:, 0] != 0.0)))


def _in_order_of_time(
    body: Body, time: Column | None, from_px4: bool, warnings: list[str]
) -> Array:
    """Sorts the body, and returns its times."""
    if time is None:
        warnings.append('no time column; taking the rows to be one second apart')
        return np.arange(len(body.lines), dtype=float)
    timed = np.isfinite(body.numbers[time])
    if not timed.all():
        warnings.append(f'rows without a time were left out: {np.count_nonzero(~timed)}')
        body.keep(timed)
    times = without_days(body.numbers[time], time, _LONG_STEP_S)
    if time.scale is None and len(ticks := np.unique(times)) > 1:
        step = np.median(np.diff(ticks))
        if step > _LONG_STEP_S and from_px4 and time.name.endswith('timestamp'):
            times = times * 1e-6
        elif step > _LONG_STEP_S:
            warnings.append(f'rows are {step:g} s apart; if not, name the unit, as in time_ms')
    times, restarts = without_restarts(times)
    if restarts:
        warnings.append(f'the clock starts again; its {restarts + 1} runs are laid end to end')
    order = np.argsort(times, kind='stable')
    body.keep(order)
    return np.asarray(times[order])


def _without_ties(times: Array, transmitters: list[Array]) -> Array:
    """Rows that share a time come from a coarse clock, unless each has heard someone else."""
    tied = np.flatnonzero(np.diff(times) == 0)
    if any(np.all(labels[tied] != labels[tied + 1]) for labels in transmitters):
        return times
    return spread_ties(times)
