"""Reads a CSV log: one row per moment, with a position, a reading or both."""

import math
import re
from array import array
from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.recording.clocks import spread_ties, without_restarts
from uav_relay_search.recording.csv.cells import DAY_S, TimeParser, cell_number
from uav_relay_search.recording.csv.columns import Column, Columns, find_columns, is_header
from uav_relay_search.recording.csv.table import Table
from uav_relay_search.recording.limits import MAX_CSV_BYTES
from uav_relay_search.recording.log import (
    Log,
    LoggedSignal,
    Selection,
    Track,
    Unit,
    check_row_count,
)
from uav_relay_search.textfile import open_text

_TIME, _FIRST, _SECOND, _HEIGHT, _SIGNAL = range(5)
_SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2100, in a cell without its format
_LONG_STEP_S = 30.0


def read_csv(path: Path, mission: Mission, selection: Selection) -> Log:
    """Cells may be empty. A cell that is neither empty nor a number is refused, by its line."""
    if path.stat().st_size > MAX_CSV_BYTES:
        raise InputError(f'{path}: over the limit of {MAX_CSV_BYTES >> 30} GiB for CSV; split it')
    with open_text(path) as file:
        table = Table(path, file, is_header)
        geodetic = mission.user.position is None
        columns = find_columns(path, table.names, table.units, selection, geodetic)
        rows = _numbers(path, table, columns)
    warnings = ['the last line is cut short, and was left out'] if table.cut_short else []
    rows = _in_order_of_time(rows, columns, warnings)
    readings = rows[np.isfinite(rows[:, _SIGNAL])][:, [_TIME, _SIGNAL]]
    if columns.unit is Unit.GAIN:  # as in our samples.csv, which has the latency taken out
        readings[:, 0] += mission.signal.latency
    name = ', '.join(column.name for column in (*columns.place, columns.height) if column)
    track = Track(name, rows[:, :_SIGNAL], columns.geodetic, columns.heights)
    return Log(track, [LoggedSignal(columns.signal.name, readings, columns.unit)], warnings)


def _numbers(path: Path, table: Table, columns: Columns) -> Array:
    numeric = (*columns.place, columns.height, columns.signal)
    parse_time = TimeParser(columns.time.scale if columns.time else None)
    values = array('d')

    def read(row: list[str], column: Column | None) -> float:
        if column is None:
            return math.nan
        text = row[column.index]
        if table.decimal_comma:
            text = text.replace(',', '.') if ':' not in text else text
        try:
            if column is columns.time:
                return parse_time(text)
            return cell_number(text) * (column.scale or 1.0)
        except ValueError:
            cure = '2024-01-31T12:00:00.5 or 12.5' if column is columns.time else '-61.5'
            problem = f'cannot read {row[column.index][:40]!r} under {column.name!r}'
            raise InputError(f'{path}:{line}: {problem}; write it like {cure}') from None

    for line, row in table.rows():
        # Units, footers and the repeated headers of joined files have no number where we look.
        cells = [row[column.index] for column in (columns.place[1], columns.signal)]
        if not any(map(_looks_like_data, cells, (columns.place[1], columns.signal))):
            continue
        values.append(read(row, columns.time))
        values.extend([read(row, column) for column in numeric])
        check_row_count(path, len(values) // 5)
        if columns.geodetic and (
            90 < abs(values[-4]) < math.inf or 360 < abs(values[-3]) < math.inf
        ):
            raise InputError(
                f'{path}:{line}: {values[-4]:g}, {values[-3]:g} is no latitude and longitude; '
                'give degrees, not projected coordinates, and check that the two are not swapped'
            )
    return np.array(values).reshape(-1, 5)


def _looks_like_data(cell: str, column: Column) -> bool:
    return bool(re.search(r'\d', cell)) and cell.strip() != column.name and len(cell) < 40


def _in_order_of_time(rows: Array, columns: Columns, warnings: list[str]) -> Array:
    if columns.time is None:
        warnings.append('no time column; taking the rows to be one second apart')
        rows[:, _TIME] = np.arange(len(rows))
        return rows
    timed = np.isfinite(rows[:, _TIME])
    if not timed.all():
        warnings.append(f'rows without a time were left out: {np.count_nonzero(~timed)}')
    rows = rows[timed]
    if columns.time.scale is None and len(ticks := np.unique(rows[:, _TIME])) > 1:
        step = np.median(np.diff(ticks))
        if _SPREADSHEET_DAYS[0] < ticks[0] < _SPREADSHEET_DAYS[1] and step < _LONG_STEP_S / DAY_S:
            rows[:, _TIME] *= DAY_S
        elif step > _LONG_STEP_S:
            warnings.append(f'rows are {step:g} s apart; if not, name the unit, as in time_ms')
    rows[:, _TIME], restarts = without_restarts(rows[:, _TIME])
    if restarts:
        warnings.append(f'the clock starts again; its {restarts + 1} runs are laid end to end')
    rows = rows[np.argsort(rows[:, _TIME], kind='stable')]
    if np.any(np.diff(rows[np.isfinite(rows[:, _SIGNAL]), _TIME]) == 0):
        rows[:, _TIME] = spread_ties(rows[:, _TIME])
    return rows
