"""Reads the chosen columns out of a table's rows."""

import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.recording.csv.cells import (
    TimeParser,
    cell_degrees,
    cell_number,
    coordinate,
    is_no_value,
)
from uav_relay_search.recording.csv.header import Column
from uav_relay_search.recording.csv.table import Table
from uav_relay_search.recording.log import check_row_count
from uav_relay_search.recording.transmitters import label

_DIGIT = re.compile(r'\d')
_SUMMARY = re.compile(
    r'(grand |sub-?)?(totals?|sum|average|avg|mean|median|min|max|minimum|maximum|count)\b\W*',
    re.IGNORECASE,
)


class Body:
    """Cells may be empty. A cell that is neither empty nor a number is refused, by its line."""

    def __init__(
        self, path: Path, table: Table, time: Column | None, needs_times: bool = True
    ) -> None:
        self.numbers: dict[Column, Array] = {}
        self.labels: dict[Column, Array] = {}
        self.lines: Array = np.empty(0)
        self.summary_lines: list[int] = []
        self._path, self._table, self._time = path, table, time
        self._needs_times = needs_times

    def read(
        self, numeric: Iterable[Column], telling: Sequence[Column], textual: Iterable[Column]
    ) -> None:
        """A row with no number under any of `telling` holds units, a footer or a header."""
        parsers = {column: self._parser(column) for column in numeric}
        labels: dict[Column, list[str]] = {column: [''] for column in textual}
        values, lines = array('d'), array('q')
        doubt: InputError | None = None
        for line, row in self._table.rows():
            if not any(_looks_like_data(row[column.index], column) for column in telling):
                continue
            if _SUMMARY.fullmatch(row[0]):
                self.summary_lines.append(line)
                continue
            try:
                for column, parse in parsers.items():
                    value = parse(row[column.index])
                    if (
                        column.letter is not None
                        and row[column.letter].strip()[:1].upper() == column.hemispheres[1]
                    ):
                        value = -abs(value)
                    values.append(value)
            except ValueError:
                # A word in place of a number begins a summary too, if only such rows follow.
                del values[len(lines) * len(parsers) :]
                doubt = doubt or self._refusal(line, row[column.index], column)
                if column.index or _DIGIT.search(row[0]) or not lines:
                    raise doubt from None
                self.summary_lines.append(line)
                continue
            if doubt:
                raise doubt
            lines.append(line)
            check_row_count(self._path, len(lines))
            for column, texts in labels.items():  # Some logs name the sender only when it changes.
                text = row[column.index].strip()
                texts.append(texts[-1] if is_no_value(text) else label(text))
        self.numbers = dict(zip(parsers, np.array(values).reshape(-1, len(parsers)).T, strict=True))
        self.labels = {column: np.array(labels[column][1:], dtype=object) for column in labels}
        self.lines = np.array(lines)

    def keep(self, rows: Array) -> None:
        self.numbers = {column: values[rows] for column, values in self.numbers.items()}
        self.labels = {column: values[rows] for column, values in self.labels.items()}
        self.lines = self.lines[rows]

    def _parser(self, column: Column) -> Callable[[str], float]:
        if (part := column.part) is not None:
            return lambda text: coordinate(text, part)
        parse: Callable[[str], float] = cell_number
        if column == self._time:
            clock = TimeParser(column.scale)
            parse = clock if self._needs_times else clock.or_nan
        if column.hemispheres:
            parse = partial(cell_degrees, hemispheres=column.hemispheres)
        if not self._table.decimal_comma:
            return parse
        return lambda text: parse(text if ':' in text else text.replace(',', '.'))

    def _refusal(self, line: int, cell: str, column: Column) -> InputError:
        cure = '2024-01-31T12:00:00.5 or 12.5' if column == self._time else '-61.5'
        cure = cure if column.part is None else '47.3977 8.5456, latitude first'
        problem = f'cannot read {cell[:40]!r} under {column.name!r}'
        return InputError(f'{self._path}:{line}: {problem}; write it like {cure}')


def _looks_like_data(cell: str, column: Column) -> bool:
    return bool(_DIGIT.search(cell)) and cell.strip() != column.name and len(cell) < 60
