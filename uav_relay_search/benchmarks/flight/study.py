"""`benchmark flight`: the strategies and three places to hover, through the same seeded cases."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from uav_relay_search.benchmarks.comparison import PLOT_FILE
from uav_relay_search.benchmarks.flight import cases
from uav_relay_search.benchmarks.flight.scores import COMPARISON, HOVERS, hovering, searched
from uav_relay_search.benchmarks.flight.settings import SETTINGS, TOWNS, Setting
from uav_relay_search.benchmarks.strategies import chosen, fly_with
from uav_relay_search.benchmarks.study import (
    CASE_FOLDER,
    FLIGHTS_FILE,
    Row,
    StudyOptions,
    parallel_map,
)
from uav_relay_search.errors import InputError

FILES = ('flight.json', 'strategies.png', FLIGHTS_FILE, PLOT_FILE, CASE_FOLDER)
DEFAULT_USERS = 40
SEEDS_PER_MAP = 5
_RULE = (
    'A simple choice hovers for the same minute, with the same radio, altitude and drift; '
    '`hovering` is above the user.'
)


@dataclass(frozen=True)
class Trial:
    names: Row
    case: cases.Case
    options: StudyOptions
    picture: Path | None = None


def run(options: StudyOptions) -> tuple[Row, str]:
    flights = COMPARISON.load(options.saved, 'reached') or _flights(options)
    options.save_flights(flights)
    pooled = list(_with_both_towns(flights))
    result = COMPARISON.result(pooled)
    for row in result['rows']:
        row['conditions'] = SETTINGS[name].title if (name := row['setting']) in SETTINGS else name
        row['reached_hold'] = round(row['reached'] * row['flights'])
    options.save(FILES[0], result)
    if options.out is not None:
        COMPARISON.draw(flights, options.out / PLOT_FILE)
    return result, f'{COMPARISON.tables(pooled)}\n{_RULE}'


def _flights(options: StudyOptions) -> list[Row]:
    trials = [trial for setting in _settings(options) for trial in _trials(setting, options)]
    if options.out is not None:
        trials[0] = replace(trials[0], picture=options.out / FILES[1])
    return [row for rows in parallel_map(_fly, trials, 'case') for row in rows]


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
    for terrain, drawn in _cases(setting, options):
        names = {'setting': setting.name, 'terrain': terrain, 'seed': options.seed}
        yield from (Trial(names | {'case': n}, case, options) for n, case in options.picked(drawn))


def _cases(setting: Setting, options: StudyOptions) -> Iterator[tuple[str, list[cases.Case]]]:
    if setting.needs_maps:
        if drawn := _map_cases(setting, options):
            yield 'radio maps', drawn
        return
    count, seed = options.users or DEFAULT_USERS, options.seed
    for terrain in [options.city] if options.city else setting.styles:
        if setting.on_tripod:
            drawn = cases.tripod_cases(terrain, setting.altitude, count, seed, setting.layout)
        else:
            drawn = cases.mast_cases(terrain, count, seed, setting.measured)
        yield Path(terrain).stem, drawn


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


def _fly(trial: Trial) -> list[Row]:
    setting, options = SETTINGS[trial.names['setting']], trial.options
    scenario, told = setting.prepare(trial.case)
    rows, flights = {}, {}
    for name in chosen(options.strategies, setting.strategies):
        judged = fly_with(scenario, told, name)
        rows[name] = searched(scenario, told, judged)
        flights[name + ' (broke a limit)' * bool(judged.broke)] = judged.flight
        if folder := options.case_folder(trial.names, name):
            judged.report(scenario, folder)
    if trial.picture is not None:
        # Importing matplotlib takes as long as a few flights.
        from uav_relay_search.reports.flight_picture import draw_strategies
        from uav_relay_search.reports.map_layers import as_text

        case = '{setting}, {terrain}, case {case}'.format(**trial.names)
        titled = {f'{as_text(case)}\n{name}': flight for name, flight in flights.items()}
        draw_strategies(scenario, titled, trial.picture)
    rows |= {name: hovering(scenario, told, along) for name, along in HOVERS.items()}
    return [{**trial.names, 'strategy': name, **row} for name, row in rows.items()]


def _with_both_towns(flights: list[Row]) -> Iterator[Row]:
    """After each setting's flights, those of the two kinds of town again, together."""
    for setting in dict.fromkeys(flight['setting'] for flight in flights):
        yield from (own := [flight for flight in flights if flight['setting'] == setting])
        towns = [flight for flight in own if flight['terrain'] in TOWNS]
        if {flight['terrain'] for flight in towns} == set(TOWNS):
            for flight in towns:
                case = '{case} of {terrain}'.format(**flight)
                yield flight | {'terrain': ' and '.join(TOWNS), 'case': case}
