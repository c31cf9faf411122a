"""What the benchmarks share: their options, and a map over all cores."""

from __future__ import annotations

import csv
import json
import multiprocessing
import os
import signal
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from tqdm import tqdm

from uav_relay_search.errors import printable
from uav_relay_search.frames import Array

FLIGHTS_FILE = 'flights.csv'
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
