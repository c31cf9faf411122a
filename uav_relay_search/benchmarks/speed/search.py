"""What the search and the simulator cost, in CPU time."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

import numpy as np

from uav_relay_search.frames import Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.search.outputs import Phase, Setpoint
from uav_relay_search.search.relay_search import STEP_S, RelaySearch
from uav_relay_search.simulation.flight import TIMEOUT_S, fly
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.vehicle import Vehicle

FAST_RADIO_HZ = 200.0


class _TimedSearch(RelaySearch):
    """Notes the CPU time of each round of calls up to a `step`, the clock's own cost included."""

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self.rounds_us: list[float] = []
        self._spent_ns = 0

    def add_pose(self, t: float, position: Vec3) -> None:
        self._spent_ns -= time.thread_time_ns()
        super().add_pose(t, position)
        self._spent_ns += time.thread_time_ns()

    def add_gain(self, t: float, gain_db: float, user: int = 0) -> None:
        self._spent_ns -= time.thread_time_ns()
        super().add_gain(t, gain_db, user)
        self._spent_ns += time.thread_time_ns()

    def step(self, t: float) -> Setpoint | None:
        self._spent_ns -= time.thread_time_ns()
        setpoint = super().step(t)
        self.rounds_us.append((self._spent_ns + time.thread_time_ns()) / 1000)
        self._spent_ns = 0
        return setpoint


def simulation_speed(scenario: Scenario, flights: int) -> dict[str, float]:
    """Simulated seconds per CPU second, over whole flights with successive seeds."""
    started = time.process_time()
    seconds = sum(float(fly(seeded).times[-1]) for seeded in _seeded(scenario, flights))
    return {'flights': flights, 'times_real_time': seconds / (time.process_time() - started)}


def step_cost(scenario: Scenario, flights: int) -> dict[str, float]:
    """One `add_pose`, `add_gain` and `step`, over whole flights."""
    rounds_us = []
    for seeded in _seeded(scenario, flights):
        search = _TimedSearch(seeded.mission)
        fly(seeded, search)
        rounds_us += search.rounds_us
    median, tail, longest = np.percentile(rounds_us, [50.0, 99.9, 100.0]).tolist()
    return {'steps': len(rounds_us), 'median_us': median, 'p999_us': tail, 'longest_us': longest}


def hold_cost(scenario: Scenario, seconds: float) -> dict[str, float]:
    """A long hold with a fast radio: the step time at either end, and the growth between.

    Tracing memory slows every call, so the first and last tenth are timed without it. Growth
    counts from the third tenth, by when the search's bounded buffers hold traced objects only.
    """
    search = RelaySearch(scenario.mission)
    rounds_us = _fast_rounds(scenario, search)
    for _ in islice(rounds_us, round(TIMEOUT_S / STEP_S)):
        if search.phase is Phase.HOLD:
            break
    tenth = round(seconds / STEP_S / 10)

    def advance(tenths: int) -> float:
        return float(np.median(list(islice(rounds_us, tenths * tenth))))

    first_us = advance(1)
    tracemalloc.start()
    try:
        advance(2)
        before = tracemalloc.get_traced_memory()[0]
        advance(6)
        growth = tracemalloc.get_traced_memory()[0] - before
    finally:
        tracemalloc.stop()
    return {
        'seconds': seconds,
        'first_us': first_us,
        'last_us': advance(1),
        'growth_kib': growth / 1024,
    }


def _fast_rounds(scenario: Scenario, search: RelaySearch) -> Iterator[float]:
    """Fly for ever, keeping nothing, and yield the CPU time of each step with its readings."""
    conditions = replace(scenario.conditions, rate_hz=FAST_RADIO_HZ)
    radio, vehicle = replace(scenario, conditions=conditions).radio(), Vehicle(scenario.start)
    ages = np.arange(0.0, STEP_S - 1e-9, 1.0 / FAST_RADIO_HZ)[::-1].tolist()
    for t in (tick * STEP_S for tick in count(1)):
        heard = [
            (t - age, gain) for age in ages for _, gain in radio.poll(t - age, vehicle.position)
        ]
        started = time.thread_time_ns()
        search.add_pose(t, vehicle.position)
        for heard_t, gain_db in heard:
            search.add_gain(heard_t, gain_db)
        setpoint = search.step(t)
        yield (time.thread_time_ns() - started) / 1000
        if setpoint is not None:
            vehicle.follow(setpoint, STEP_S)


def _seeded(scenario: Scenario, flights: int) -> Iterator[Scenario]:
    return (replace(scenario, seed=scenario.seed + i) for i in range(flights))
