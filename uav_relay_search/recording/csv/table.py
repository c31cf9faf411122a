"""Streams the rows of a delimited text file, whatever stands above its header."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from uav_relay_search.errors import InputError
from uav_relay_search.recording.limits import MAX_LINE_CHARACTERS, MAX_TITLE_LINES
from uav_relay_search.recording.log import listing

_IsHeader = Callable[[list[str]], bool]
_DELIMITERS = (',', ';', '\t', '|', ' ')
_PLAINLY_DECIMAL_COMMA = re.compile(r'\s*-?(\d+,(\d\d?|\d{4,})|(0|\d{4,}),\d+)\s*')


class Table:
    """`tests` recognise the row of column names; the first is the surest."""

    def __init__(self, path: Path, file: TextIO, tests: Sequence[_IsHeader]) -> None:
        self.cut_short = False
        self._path = path
        self._file = file
        self._unterminated = False
        lines = self._lines()
        top = list(itertools.islice(lines, MAX_TITLE_LINES))
        self._header_line, self._delimiter, self.names = self._find_header(top, tests)
        below = top[self._header_line :]
        self._body = itertools.chain(below, lines)
        sample = [_split(line, self._delimiter) for line in below]
        self.decimal_comma = self._delimiter == ';' or any(
            _PLAINLY_DECIMAL_COMMA.fullmatch(cell) for row in sample for cell in row
        )
        has_units = sample and not re.search(r'\d', ''.join(sample[0]))
        self.units = sample[0] if has_units else []
        self._sample = sample[1:] if has_units else sample

    def first_cell(self, index: int) -> str:
        """The first that is filled in this column, near the top."""
        return next((row[index] for row in self._sample if any(row[index : index + 1])), '')

    @property
    def first_cells(self) -> list[str]:
        return [self.first_cell(index) for index in range(len(self.names))]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with its line number, padded to the header's width."""
        width = len(self.names)
        needed = len(''.join('x' if name else ' ' for name in self.names).rstrip())
        reader = csv.reader(self._body, delimiter=self._delimiter, skipinitialspace=True)
        try:
            for row in reader:
                line = self._header_line + reader.line_num
                if len(row) > width and ''.join(row[width:]).strip():
                    raise InputError(
                        f'{self._path}:{line}: {len(row)} cells under {width} column names; '
                        'if the numbers have decimal commas, separate the cells with semicolons'
                    )
                if len(row) < needed and self._unterminated and self._is_last(line):
                    self.cut_short = bool(re.search(r'\d', ''.join(row)))
                else:
                    yield line, row + [''] * (width - len(row))
        except csv.Error as error:
            line = self._header_line + reader.line_num
            raise InputError(f'{self._path}:{line}: {error}; look for an unclosed quote') from None

    def _is_last(self, line: int) -> bool:
        return line == self._line_count

    def _lines(self) -> Iterator[str]:
        self._line_count = 0
        while line := self._file.readline(MAX_LINE_CHARACTERS + 1):
            self._line_count += 1
            if len(line) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f'{self._path}:{self._line_count}: the line is over the limit of '
                    f'{MAX_LINE_CHARACTERS:,} characters; check that this is a CSV log'
                )
            self._unterminated = not line.endswith('\n')
            yield line.replace('\0', '').lstrip('\ufeff')

    def _find_header(
        self, lines: list[str], tests: Sequence[_IsHeader]
    ) -> tuple[int, str, list[str]]:
        # Spaces come last, and for the surest test only: a title has them too.
        marks, spaces = _DELIMITERS[:-1], _DELIMITERS[-1:]
        for is_header, delimiters in (*((test, marks) for test in tests), (tests[0], spaces)):
            for number, line in enumerate(lines, 1):
                delimiter = max(delimiters, key=line.count)
                if is_header(names := _split(line.lstrip('#% '), delimiter)):
                    return number, delimiter, names
        splits = (_split(line, mark) for line in lines for mark in marks)
        widest = max(splits, key=len, default=[])
        found = f'found {listing(widest)}' if any(widest) else 'the file is empty'
        raise InputError(
            f'{self._path}: no header that names east and north, or latitude and longitude, '
            f'in the first {MAX_TITLE_LINES} lines ({found}); add one'
        )


def _split(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line.rstrip('\n')], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]
