"""`benchmark flight`: both strategies and hovering over the user, through the same seeded cases."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay_search.benchmarks.site import Site, load_site
from uav_relay_search.benchmarks.study import StudyOptions, parallel_map
from uav_relay_search.city.generate import generate_city
from uav_relay_search.errors import InputError
from uav_relay_search.mission import Mission
from uav_relay_search.reports.flight_picture import draw_strategies
from uav_relay_search.search.relay_search import RelaySearch
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.flight import Flight, fly, hovering_rate
from uav_relay_search.simulation.radio_map import load_radio_map
from uav_relay_search.simulation.scenario import Scenario, default_mission, load_scenario

FILES = ('flight.json', 'strategies.png')
STYLES = ('paper', 'dense', 'irregular')
ROWS = ('field', 'amplify-and-forward', 'gains 8 dB off', 'user 5 m off', 'cheap')
SCHEMES = ('robust', 'paper', 'hovering')
DEFAULT_USERS = 100
SEEDS_PER_MAP = 5
_MAP_BASE = (450.0, 450.0, 45.0)
# A user nearer the base station than this needs no relay.
_MIN_SPAN_M = 200.0


@dataclass(frozen=True)
class Case:
    terrain: str | Path  # A style of generated city, a city file or a radio map.
    city_seed: int
    row: str
    mission: Mission
    seed: int


def run(options: StudyOptions) -> tuple[dict[str, Any], str]:
    cases = map_cases(options) if options.radio_maps else city_cases(options)
    groups: dict[tuple[str, str], list[dict[str, dict[str, float]]]] = {}
    for case, outcome in zip(cases, parallel_map(_fly_all, cases, 'case'), strict=True):
        terrain = 'radio maps' if options.radio_maps else Path(case.terrain).stem
        groups.setdefault((terrain, case.row), []).append(outcome)
    rows = [
        {'terrain': terrain, 'conditions': row, 'scheme': scheme}
        | summarise([outcome[scheme] for outcome in outcomes])
        for (terrain, row), outcomes in groups.items()
        for scheme in SCHEMES
    ]
    result = {'seed': options.seed, 'rows': rows}
    if options.out is not None:
        (options.out / FILES[0]).write_text(json.dumps(result, indent=2) + '\n')
        _draw_example(options.seed, options.out / FILES[1])
    return result, _table(rows)


def city_cases(options: StudyOptions) -> list[Case]:
    cases = []
    for terrain in [options.city] if options.city else STYLES:
        missions = _missions(terrain, options.users or DEFAULT_USERS, options.seed)
        cases += [
            Case(terrain, options.seed, row, mission, options.seed * len(missions) + index)
            for row in ROWS
            for index, mission in enumerate(missions)
        ]
    return cases


def map_cases(options: StudyOptions) -> list[Case]:
    cases = []
    for path in options.radio_maps:
        radio_map = load_radio_map(path)
        mission = default_mission().updated(
            {
                'altitude': radio_map.altitude,
                'base_station.position': _MAP_BASE,
                'user.position': radio_map.user,
            }
        )
        count = options.users or SEEDS_PER_MAP
        cases += [Case(path, 0, 'map', mission, options.seed * count + i) for i in range(count)]
    return cases


def prepare(case: Case) -> tuple[Scenario, Mission]:
    """Return the truth, and the mission that the search is told."""
    told = truth = case.mission
    if case.row == 'amplify-and-forward':
        told = truth = told.updated({'link.objective': 'amplify_forward'})
    elif case.row == 'gains 8 dB off':
        shift = 0.8 if case.seed % 2 else -0.8
        truth = told.updated({'segments.log10_beta': np.add(told.segments.log10_beta, shift)})
    elif case.row == 'user 5 m off':
        angle = np.random.default_rng(case.seed).uniform(0.0, math.tau)
        error = (5.0 * math.cos(angle), 5.0 * math.sin(angle), 0.0)
        told = truth.updated({'user.position': np.add(truth.user_enu, error)})
    conditions = CONDITIONS['cheap' if case.row == 'cheap' else 'field']
    if case.row == 'map':
        return Scenario(truth, load_radio_map(Path(case.terrain)), conditions, case.seed), told
    return Scenario(truth, _site(case.terrain, case.city_seed).city, conditions, case.seed), told


def outcome(scenario: Scenario, told: Mission, strategy: str) -> dict[str, float]:
    flight = _fly(scenario, told, strategy)
    return {
        'held': flight.held_rate / scenario.optimum_rate,
        'objective': flight.held_merit / scenario.optimum.merit,
        'flown': flight.flown_m / told.span,
        'seconds': flight.seconds,
        'reached': float(flight.phase == 'hold'),
    }


def summarise(outcomes: list[dict[str, float]]) -> dict[str, float]:
    values = {key: np.array([entry[key] for entry in outcomes]) for key in outcomes[0]}
    summary = {
        'flights': len(outcomes),
        'reached_hold': int(values['reached'].sum()),
        'held_mean': float(values['held'].mean()),
        'held_p5': float(np.percentile(values['held'], 5.0)),
        'flown_per_span': float(values['flown'].mean()),
    }
    if 'seconds' in values:
        summary['seconds'] = float(values['seconds'].mean())
        summary['objective_mean'] = float(values['objective'].mean())
        summary['objective_p5'] = float(np.percentile(values['objective'], 5.0))
    return summary


def _fly_all(case: Case) -> dict[str, dict[str, float]]:
    scenario, told = prepare(case)
    held = hovering_rate(scenario, told.user_enu[:2]) / scenario.optimum_rate
    return {strategy: outcome(scenario, told, strategy) for strategy in SCHEMES[:2]} | {
        'hovering': {'held': held, 'flown': 1.0, 'reached': 1.0}
    }


def _draw_example(seed: int, path: Path) -> None:
    """Both strategies on the default mission."""
    scenario = load_scenario(default_mission(), seed=seed)
    flights = {name: _fly(scenario, scenario.mission, name) for name in ('paper', 'robust')}
    draw_strategies(scenario, flights, path)


def _fly(scenario: Scenario, told: Mission, strategy: str) -> Flight:
    return fly(scenario, RelaySearch(told.updated({'search.strategy': strategy})))


@cache
def _site(terrain: str | Path, seed: int) -> Site:
    if isinstance(terrain, Path):
        return load_site(terrain, seed)
    city = generate_city(terrain, seed)
    return Site(terrain, city, default_mission(), city.bounds)


def _missions(terrain: str | Path, count: int, seed: int) -> list[Mission]:
    site = _site(terrain, seed)
    users = site.users(np.random.default_rng(seed), 20 * count)
    far = [user for user in users if math.dist(user, site.mission.base_enu[:2]) >= _MIN_SPAN_M]
    if len(far) < count:
        raise InputError(f'{terrain}: too small; give a city at least {2 * _MIN_SPAN_M:g} m across')
    return [site.mission.updated({'user.position': (*user, 0.0)}) for user in far[:count]]


def _table(rows: list[dict[str, Any]]) -> str:
    lines = [
        '| terrain | conditions | scheme | held, mean | 5th percentile | flown | time | in hold |',
        '|---|---|---|---|---|---|---|---|',
    ]
    for row in rows:
        time = f'{row["seconds"]:.0f} s' if 'seconds' in row else ''
        lines.append(
            f'| {row["terrain"]} | {row["conditions"]} | {row["scheme"]} | {row["held_mean"]:.1%} '
            f'| {row["held_p5"]:.1%} | {row["flown_per_span"]:.2f} L | {time} '
            f'| {row["reached_hold"]}/{row["flights"]} |'
        )
    lines.append("\nRates are eq. (7). --json also has the shares by each mission's own objective.")
    return '\n'.join(lines)
