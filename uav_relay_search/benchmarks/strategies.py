"""The algorithms that the flight benchmarks fly: ours by name, and others as MODULE:NAME."""

from __future__ import annotations

import importlib
import json
import math
import os
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from uav_relay_search.benchmarks.limits import Breach, breaches
from uav_relay_search.errors import InputError, JobError
from uav_relay_search.frames import Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.reports.flight_report import report
from uav_relay_search.search.relay_search import RelaySearch
from uav_relay_search.simulation.flight import Flight, Progress, fly
from uav_relay_search.simulation.scenario import Scenario

STRATEGIES = ('scout', 'robust', 'paper')
# What another's algorithm may leave out.
_OPTIONAL_CALLS = ('add_backhaul_gain', 'move_user')
_OPTIONAL_VALUES = ('segment', 'backhaul_segment')


class Judged(NamedTuple):
    strategy: str
    flight: Flight
    breaches: list[Breach]

    @property
    def broke(self) -> str:
        return '; '.join(breach.words for breach in self.breaches)

    def report(self, scenario: Scenario, out: Path | None) -> dict[str, Any]:
        """As of a whole flight, but for the strategy's name, and what it broke."""
        result = report(scenario, self.flight, out)
        notes = ['the bare search flew, with no supervisor, battery, wind or return']
        if self.broke:
            notes.append(f'{self.strategy} {self.broke}; the benchmarks score such a flight 0')
        result |= {'strategy': self.strategy, 'broke': self.broke, 'notes': notes + result['notes']}
        if out is not None:
            (out / 'result.json').write_text(json.dumps(result, indent=2) + '\n')
        return result


def chosen(given: Sequence[str], usual: Sequence[str]) -> tuple[str, ...]:
    """Another's algorithm flies beside our usual ones, unless some of ours are named too."""
    ours = () if set(given) & set(STRATEGIES) else usual
    return tuple(dict.fromkeys([*ours, *given]))


def factory(name: str) -> Any:
    """Return what makes a search from a mission."""
    if name in STRATEGIES:
        return lambda mission: RelaySearch(mission.updated({'search.strategy': name}))
    module, _, attribute = name.partition(':')
    if not all(word.isidentifier() for word in (*module.split('.'), attribute)):
        raise InputError(f'--strategy {name}: give {", ".join(STRATEGIES)} or MODULE:NAME')
    if os.getcwd() not in sys.path:  # As `python -m` has it.
        sys.path.append(os.getcwd())
    try:
        found = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise InputError(
            f'--strategy {name}: {_told(error)}; mend it, or put it here or on PYTHONPATH'
        ) from None
    if not callable(found):
        raise InputError(f'--strategy {name}: cannot be called; name a class or a function')
    return found


def fly_with(
    scenario: Scenario, told: Mission, strategy: str, progress: Progress | None = None
) -> Judged:
    """The bare search. Ours and another's are held to the same limits."""
    try:
        search = _Watched(factory(strategy)(told))
        flight = fly(scenario, cast(RelaySearch, search), progress)
    except Exception as error:
        if strategy in STRATEGIES:
            raise
        raise JobError(
            f'--strategy {strategy}: {_told(error)}; see docs/own_algorithm.md'
        ) from None
    found = breaches(told, np.array(search.track), np.array(search.asked))
    if count := search.not_finite:
        words = f'gave a setpoint that is not finite in {count:,} of its steps'
        found.append(Breach('setpoint', count, words))
    return Judged(strategy, flight, found)


class _Watched:
    def __init__(self, search: Any) -> None:
        self._search, self.not_finite = search, 0
        self.track: list[Vec3] = []
        self.asked: list[Vec3] = []

    def add_pose(self, t: float, position: Vec3) -> None:
        self.track.append(position)
        self._search.add_pose(t, position)

    def step(self, t: float) -> Any:
        setpoint = self._search.step(t)
        numbers = () if setpoint is None else (*setpoint.position, *setpoint.velocity)
        if not math.isfinite(sum(map(abs, numbers))):
            self.not_finite, setpoint = self.not_finite + 1, None
        self.asked.append(self.track[-1] if setpoint is None else numbers[:3])
        return setpoint

    def __getattr__(self, name: str) -> Any:
        if name in _OPTIONAL_CALLS:
            return getattr(self._search, name, lambda *_: None)
        if name in _OPTIONAL_VALUES:
            return getattr(self._search, name, None)
        return getattr(self._search, name)


def _told(error: Exception) -> str:
    last = traceback.extract_tb(error.__traceback__)[-1]
    is_theirs = os.path.isfile(last.filename) and last.filename != __file__
    return f'{type(error).__name__}: {error}' + f' ({last.filename}:{last.lineno})' * is_theirs
