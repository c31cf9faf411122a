"""What the benchmarks share: their options, and a map over all cores."""

from __future__ import annotations

import json
import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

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

    def save(self, name: str, result: object) -> None:
        if self.out is not None:
            (self.out / name).write_text(json.dumps(result, indent=2) + '\n')


def parallel_map(work: Callable[[Case], Result], cases: Sequence[Case], unit: str) -> list[Result]:
    """Keep the order. Workers ignore Ctrl-C, so that the parent alone ends them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, 'sched_getaffinity') else os.cpu_count()
    workers = max(1, min(cores or 1, len(cases)))
    ignore_interrupt = (signal.SIGINT, signal.SIG_IGN)
    with multiprocessing.Pool(workers, signal.signal, ignore_interrupt) as pool:
        results = pool.imap(work, cases, chunksize=1 + len(cases) // (50 * workers))
        return list(tqdm(results, total=len(cases), unit=unit, disable=None, leave=False))
