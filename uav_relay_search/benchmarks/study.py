"""What the benchmarks share: their options, and a map over all cores."""

from __future__ import annotations

import csv
import io
import json
import math
import multiprocessing
import os
import re
import signal
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from uav_relay_search.errors import InputError, printable
from uav_relay_search.frames import Array
from uav_relay_search.textfile import parse_number, read_text

FLIGHTS_FILE = 'flights.csv'
FLIGHT_KEYS = ('setting', 'terrain', 'seed', 'case', 'strategy')  # They name a flight.
CASE_FOLDER = 'case'
_COUNTS, _MOST_BYTES = ('seed', 'case'), 64 * 2**20
Row = dict[str, Any]
Case = TypeVar('Case')
Result = TypeVar('Result')


@dataclass(frozen=True)
class StudyOptions:
    """Without settings, all that fit the terrain; without strategies, each setting's own."""

    users: int | None = None
    city: Path | None = None
    radio_maps: Sequence[Path] = ()
    seed: int = 0
    out: Path | None = None
    backhaul_maps: Sequence[Path] = ()
    settings: Sequence[str] = ()
    strategies: Sequence[str] = ()
    whole_node: bool = False
    case: int | None = None  # Fly only this one of each setting and terrain.
    saved: Sequence[Path] = ()  # Read these flights, and fly none.

    def picked(self, cases: Sequence[Case]) -> list[tuple[int, Case]]:
        """With their numbers."""
        if self.case is None:
            return list(enumerate(cases))
        if self.case >= len(cases):
            raise InputError(
                f'--case {self.case}: there are {len(cases)}, counted from 0; '
                'give the --users of the run that it is from'
            )
        return [(self.case, cases[self.case])]

    def case_folder(self, names: Row, strategy: str) -> Path | None:
        """With --case and --out, where a flight's report goes."""
        if self.out is None or self.case is None:
            return None
        name = re.sub(r'\W+', '-', f'{names["setting"]} {names["terrain"]} {strategy}')
        (folder := self.out / CASE_FOLDER / name).mkdir(parents=True, exist_ok=True)
        return folder

    def save(self, name: str, result: object) -> None:
        if self.out is not None:
            (self.out / name).write_text(json.dumps(result, indent=2) + '\n')

    def save_flights(self, rows: Sequence[Mapping[str, object]]) -> None:
        """A row for each flight, for paired tests."""
        if self.out is None:
            return
        with (self.out / FLIGHTS_FILE).open('w', newline='', encoding='utf-8') as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)


def load_flights(paths: Sequence[Path], numbers: Sequence[str], needed: Sequence[str]) -> list[Row]:
    """What `save_flights` wrote. Of the columns of `numbers`, each row must have the `needed`."""
    flights: dict[tuple[Any, ...], Row] = {}
    cure = f'give a {FLIGHTS_FILE} that this study wrote'
    for path in paths:
        text = read_text(path, _MOST_BYTES).strip()
        delimiter = max(',;\t', key=text.partition('\n')[0].count)
        reader, before = csv.DictReader(io.StringIO(text), delimiter=delimiter), len(flights)
        try:
            for cells in reader:
                given = {
                    k.strip().lower(): c.strip() for k, c in cells.items() if k and c and c.strip()
                }
                if not given:
                    continue
                if missing := [key for key in (*FLIGHT_KEYS, *needed) if key not in given]:
                    raise ValueError(f'has no {missing[0]}')
                row = {key: _value(key, cell, numbers) for key, cell in given.items()}
                if flights.setdefault(tuple(row[key] for key in FLIGHT_KEYS), row) is not row:
                    raise ValueError('this flight is there twice')
        except (ValueError, csv.Error) as error:
            raise InputError(f'{path}, line {reader.line_num}: {error}; {cure}') from None
        if len(flights) == before:
            raise InputError(f'{path}: has no flights; {cure}')
    return list(flights.values())


def _value(key: str, cell: str, numbers: Sequence[str]) -> str | float:
    if key not in (*_COUNTS, *numbers):
        return re.sub(r"^'(?=[-=+@])", '', cell)
    with suppress(ValueError):
        if math.isfinite((number := parse_number(cell)) * number):
            return int(number) if key in _COUNTS else number
    raise ValueError(f'{key:.40} is {cell!r:.40}, and not a number')


def _cell(value: object) -> object:
    """A city's name must not pass for a spreadsheet's formula."""
    if not isinstance(value, str):
        return value
    return "'" * value.startswith(('=', '+', '-', '@', '\t')) + printable(value)


def interval(values: Sequence[float] | Array) -> float | None:
    """Half the width of the mean's 95% confidence interval, by Student's t."""
    from scipy.special import stdtrit

    if (count := len(values)) < 2:
        return None
    return float(stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / count**0.5)


def markdown(lines: Sequence[Sequence[str]]) -> str:
    rows = [lines[0], ['---'] * len(lines[0]), *lines[1:]]
    return '\n'.join(f'| {" | ".join(row)} |' for row in rows)


def parallel_map(work: Callable[[Case], Result], cases: Sequence[Case], unit: str) -> list[Result]:
    """Keep the order. Workers ignore Ctrl-C, so that the parent alone ends them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, 'sched_getaffinity') else os.cpu_count()
    workers = max(1, min(cores or 1, len(cases)))
    ignore_interrupt = (signal.SIGINT, signal.SIG_IGN)
    with multiprocessing.Pool(workers, signal.signal, ignore_interrupt) as pool:
        results = pool.imap(work, cases, chunksize=1 + len(cases) // (50 * workers))
        return list(tqdm(results, total=len(cases), unit=unit, disable=None, leave=False))
