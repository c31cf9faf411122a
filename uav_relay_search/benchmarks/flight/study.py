"""`benchmark flight`: the strategies and three places to hover, through the same seeded cases."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uav_relay_search.benchmarks.flight import cases
from uav_relay_search.benchmarks.flight.scores import (
    SHARES,
    Outcome,
    Row,
    outcomes,
    summarise,
    table,
)
from uav_relay_search.benchmarks.flight.settings import SETTINGS, TOWNS, Setting
from uav_relay_search.benchmarks.strategies import STRATEGIES, chosen, fly_with
from uav_relay_search.benchmarks.study import FLIGHTS_FILE, StudyOptions, parallel_map
from uav_relay_search.errors import InputError
from uav_relay_search.simulation.scenario import default_mission, load_scenario

FILES = ('flight.json', 'strategies.png', FLIGHTS_FILE)
DEFAULT_USERS = 40
SEEDS_PER_MAP = 5


@dataclass(frozen=True)
class Trial:
    setting: Setting
    terrain: str
    case: cases.Case
    strategies: tuple[str, ...]


def run(options: StudyOptions) -> tuple[dict[str, Any], str]:
    trials = [trial for setting in _settings(options) for trial in _trials(setting, options)]
    groups: dict[Setting, dict[str, list[dict[str, Outcome]]]] = {}
    flights: list[Row] = []
    for trial, found in zip(trials, parallel_map(_fly, trials, 'case'), strict=True):
        group = groups.setdefault(trial.setting, {}).setdefault(trial.terrain, [])
        names = {'setting': trial.setting.name, 'terrain': trial.terrain, 'case': len(group)}
        flights += [{**names, 'strategy': name, **found[name]} for name in trial.strategies]
        group.append(found)
    options.save_flights(flights)
    rows = [row for setting, terrains in groups.items() for row in _rows(setting, terrains)]
    result = {'seed': options.seed, 'shares': SHARES, 'rows': rows}
    options.save(FILES[0], result)
    if options.out is not None:
        _draw_example(options, options.out / FILES[1])
    return result, table(rows)


def _settings(options: StudyOptions) -> list[Setting]:
    if options.backhaul_maps and not options.radio_maps:
        raise InputError("--backhaul-map: needs the users' maps too; add --radio-map")
    fitting = [name for name, s in SETTINGS.items() if s.needs_maps == bool(options.radio_maps)]
    if options.backhaul_maps:
        fitting = ['pairs']
    if unfit := [name for name in options.settings if name not in fitting]:
        cure = (
            f'on these maps, choose {" or ".join(fitting)}'
            if options.radio_maps
            else 'add --radio-map'
        )
        raise InputError(f'--setting {unfit[0]}: does not fit the terrain; {cure}')
    return [SETTINGS[name] for name in dict.fromkeys(options.settings or fitting)]


def _trials(setting: Setting, options: StudyOptions) -> Iterator[Trial]:
    strategies = chosen(options.strategies, setting.strategies)
    if setting.needs_maps:
        for case in _map_cases(setting, options):
            yield Trial(setting, 'radio maps', case, strategies)
        return
    count, seed = options.users or DEFAULT_USERS, options.seed
    for terrain in [options.city] if options.city else setting.styles:
        if setting.on_tripod:
            drawn = cases.tripod_cases(terrain, setting.altitude, count, seed, setting.layout)
        else:
            drawn = cases.mast_cases(terrain, count, seed, setting.measured)
        yield from (Trial(setting, Path(terrain).stem, case, strategies) for case in drawn)


def _map_cases(setting: Setting, options: StudyOptions) -> list[cases.Case]:
    maps, count = options.radio_maps, options.users or SEEDS_PER_MAP
    if setting.layout == 'map':
        return cases.map_cases(maps, count, options.seed)
    pairs = cases.pair_cases(maps, count, options.seed, options.backhaul_maps)
    if not pairs and (options.settings or options.backhaul_maps):
        raise InputError(
            'pairs: no two of the maps will do; give maps of one altitude whose antennas are '
            f'over {cases.SHORTEST_M:g} m apart'
        )
    return pairs


def _fly(trial: Trial) -> dict[str, Outcome]:
    return outcomes(*trial.setting.prepare(trial.case), trial.strategies)


def _rows(setting: Setting, terrains: dict[str, list[dict[str, Outcome]]]) -> Iterator[Row]:
    """For each terrain, and for the two kinds of town together."""
    if terrains.keys() >= set(TOWNS):
        terrains = {**terrains, ' and '.join(TOWNS): [c for town in TOWNS for c in terrains[town]]}
    for terrain, found in terrains.items():
        for scheme in found[0]:
            names = {'terrain': terrain, 'conditions': setting.title, 'scheme': scheme}
            yield {'setting': setting.name, **names, **summarise([case[scheme] for case in found])}


def _draw_example(options: StudyOptions, path: Path) -> None:
    """The strategies on the default mission."""
    # Importing matplotlib takes as long as a few flights.
    from uav_relay_search.reports.flight_picture import draw_strategies

    scenario = load_scenario(default_mission(), seed=options.seed)
    names = chosen(options.strategies, STRATEGIES)[::-1]
    flights = {name: fly_with(scenario, scenario.mission, name) for name in names}
    draw_strategies(scenario, flights, path)
