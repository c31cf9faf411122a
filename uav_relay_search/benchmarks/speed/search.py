"""What the search and the simulator cost, in CPU time."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice, takewhile
from statistics import fmean

import numpy as np

from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import MAX_LIST_LENGTH
from uav_relay_search.mission.zones import MAX_CORNERS, Zone
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.relay_search import STEP_S, RelaySearch, give_gain
from uav_relay_search.simulation.flight import TIMEOUT_S, Gates, fly
from uav_relay_search.simulation.rehearsal import rehearse
from uav_relay_search.simulation.scenario import Scenario, default_mission, load_scenario
from uav_relay_search.simulation.vehicle import Vehicle

FAST_RADIO_HZ, _FLIGHT_S = 200.0, 300.0


def simulation_speed(scenario: Scenario, flights: int) -> dict[str, float]:
    """Simulated seconds per CPU second, over flights with successive seeds: bare, and whole."""
    started = time.process_time()
    seconds = sum(float(fly(seeded).times[-1]) for seeded in _seeded(scenario, flights))
    bare, started, ticks = seconds / (time.process_time() - started), time.process_time(), count()
    for seeded in _seeded(scenario, flights):
        rehearse(seeded, after_step=lambda _: next(ticks))
    whole = next(ticks) * STEP_S / (time.process_time() - started)
    return {'flights': flights, 'times_real_time': bare, 'whole_times_real_time': whole}


def step_cost(scenario: Scenario, flights: int) -> dict[str, float]:
    """One `add_pose`, `add_gain` and `step`, over a search and the start of its hold."""
    rounds_us: list[float] = []
    for seeded in _seeded(scenario, flights):
        rounds = rounds_of(seeded, RelaySearch(seeded.mission), seeded.conditions.rate_hz)
        rounds_us += islice(rounds, round(_FLIGHT_S / STEP_S))
    median, tail, longest = np.percentile(rounds_us, [50.0, 99.9, 100.0]).tolist()
    return {'steps': len(rounds_us), 'median_us': median, 'p999_us': tail, 'longest_us': longest}


def tripod_mission(span: float = 900.0) -> Mission:
    """The default mission's user, and a measured base station in a street that far away."""
    mission = default_mission()
    east, north, _ = mission.user_enu
    base = (east + 0.8 * span, north + 0.6 * span, 2.0)
    return mission.updated({'base_station.position': base, 'backhaul.source': 'topic'})


def scout_costs(flights: int, seconds: float, seed: int) -> dict[str, dict[str, float]]:
    """Steps while it scouts, which are its dearest: both hops' readings and a piece of a plan."""
    near = tripod_mission()
    # A star of 24 corners about the middle, so that many legs need a way around one.
    turns = np.linspace(0.0, 2.0 * np.pi, 24, endpoint=False)
    corners = np.resize([620.0, 380.0], 24) * np.exp(1j * turns)
    corners += complex(*np.add(near.base_enu[:2], near.user_enu[:2]) / 2.0)
    # At 15 km the default powers would leave nothing to search for.
    powers = {'base_station.power_dbm': 60.0, 'link.uav_power_dbm': 60.0}
    missions = {
        'open': near,
        'fenced': near.updated({'fence.east': corners.real, 'fence.north': corners.imag}),
        'far': tripod_mission(15_000.0).updated(powers),
    }
    costs = {}
    for name, mission in missions.items():
        rounds_us: list[float] = []
        for seeded in _seeded(load_scenario(mission, seed=seed), flights):
            rounds_us += islice(_scouting_rounds(seeded), round(seconds / STEP_S))
        tail = float(np.percentile(rounds_us, 99.9))
        costs[name] = {'steps': len(rounds_us), 'mean_us': fmean(rounds_us), 'p999_us': tail}
    return costs


def fence_at_its_limit(mission: Mission) -> Mission:
    """As many zones and corners as may be: circles of 5 m, 50 m apart, and a comb across them."""
    middle = complex(*np.add(mission.base_enu[:2], mission.user_enu[:2]) / 2.0)
    circles = min(MAX_LIST_LENGTH - 1, MAX_CORNERS // 2)
    teeth, side = (MAX_CORNERS - circles) // 4, int(circles**0.5) + 1
    row, column = np.divmod(np.arange(circles), side)
    centres = middle + 50.0 * (column + 1j * row - (side / 2.0) * (1 + 1j))
    tooth = np.array([0.0, 100.0j, 2.0 + 100.0j, 2.0])
    comb = middle + (50.0 * (np.arange(teeth) - teeth // 2)[:, None] + tooth).ravel()
    comb[[0, -1]] -= 2.0j
    # It ends soon after the middle, so that the way round it is not longer than the flight.
    comb -= comb[-1].real - middle.real - 200.0
    zones = [Zone(False, ((z.real, z.imag),), 5.0, False) for z in centres.tolist()]
    zones.append(Zone(False, tuple((z.real, z.imag) for z in comb.tolist()), None, False))
    return mission.updated({'fence.zones': [str(zone) for zone in zones]})


def fence_costs(seconds: float, seed: int) -> dict[str, float]:
    """The steps of a flight of each strategy, through a fence at its limit."""
    fenced, rounds_us = fence_at_its_limit(default_mission()), []
    for strategy in ('paper', 'robust', 'scout'):
        scenario = load_scenario(fenced.updated({'search.strategy': strategy}), seed=seed)
        search = RelaySearch(scenario.mission)
        rounds = rounds_of(scenario, search, scenario.conditions.rate_hz)
        for spent_us in islice(rounds, round(seconds / STEP_S)):
            rounds_us.append(spent_us)
            if search.phase is Phase.HOLD:
                break
    return {'steps': len(rounds_us), 'mean_us': fmean(rounds_us), 'longest_us': max(rounds_us)}


def _scouting_rounds(scenario: Scenario) -> Iterator[float]:
    search = RelaySearch(scenario.mission)
    rounds_us = rounds_of(scenario, search, scenario.conditions.rate_hz)
    return takewhile(lambda _: search.phase is Phase.SCOUT, rounds_us)


def hold_cost(scenario: Scenario, seconds: float) -> dict[str, float]:
    """A long hold with a fast radio: the step time at either end, and the growth between.

    Tracing memory slows every call, so the first and last tenth are timed without it. Growth
    counts from the third tenth, by when the search's bounded buffers hold traced objects only.
    """
    search = RelaySearch(scenario.mission)
    rounds_us = rounds_of(scenario, search, FAST_RADIO_HZ)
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


def rounds_of(scenario: Scenario, search: RelaySearch, rate_hz: float) -> Iterator[float]:
    """Fly for ever, keeping nothing, and yield the CPU time of each step with its readings."""
    conditions = replace(scenario.conditions, rate_hz=rate_hz)
    radio, vehicle = replace(scenario, conditions=conditions).radio(), Vehicle(scenario.start)
    gates = Gates(scenario.mission)
    ages = np.arange(0.0, STEP_S - 1e-9, 1.0 / rate_hz)[::-1].tolist()
    for t in (tick * STEP_S for tick in count(1)):
        heard = [
            (t - age, gain, peer)
            for age in ages
            for peer, gain in radio.poll(t - age, vehicle.position)
        ]
        fixes, started = radio.fixes(t), time.thread_time_ns()
        search.add_pose(t, vehicle.position)
        gates.give(search, t, fixes)
        for reading in heard:
            give_gain(search, *reading)
        setpoint = search.step(t)
        yield (time.thread_time_ns() - started) / 1000
        if setpoint is not None:
            vehicle.follow(setpoint, STEP_S)


def _seeded(scenario: Scenario, flights: int) -> Iterator[Scenario]:
    return (replace(scenario, seed=scenario.seed + i) for i in range(flights))
