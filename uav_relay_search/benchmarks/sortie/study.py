"""`benchmark sortie`: each strategy beside the simple choices, through seeded sorties."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from uav_relay_search.benchmarks.comparison import PLOT_FILE, Comparison
from uav_relay_search.benchmarks.flight import cases
from uav_relay_search.benchmarks.flight.settings import TOWNS
from uav_relay_search.benchmarks.sortie.choices import ALONG, PLANNED, ended, planned, stays_s
from uav_relay_search.benchmarks.sortie.settings import ALTITUDE_M, BATTERY, SORTIES
from uav_relay_search.benchmarks.strategies import chosen, fly_with
from uav_relay_search.benchmarks.study import (
    CASE_FOLDER,
    FLIGHTS_FILE,
    Row,
    StudyOptions,
    parallel_map,
)
from uav_relay_search.channel.sortie import Sortie
from uav_relay_search.errors import InputError
from uav_relay_search.frames import Vec2
from uav_relay_search.reports.flight_report import report
from uav_relay_search.simulation.flight import hovering_sorties
from uav_relay_search.simulation.rehearsal import rehearse
from uav_relay_search.simulation.scenario import Scenario

FILES = ('sortie.json', FLIGHTS_FILE, PLOT_FILE, CASE_FOLDER)
DEFAULT_USERS = 20
NODE, FIXED = 'the whole node', 'best fixed point'
COMPARISON = Comparison(
    keys=('setting',),
    simple=(*ALONG, PLANNED),
    figures={
        'delivered': 'the mean rate, as a share of the best possible, that of a relay which could '
        'jump to the best point',
        'link_up': "the share of the sortie's time with a link; the mean over the users",
        'worst_link_up': 'the same for the user who was served worst',
        'link_minutes': 'the minutes with a link; the mean over the users',
        'flight_minutes': 'until the battery sent it home, or the time was up',
        'longest_outage_s': 'the longest time in which some user had no link',
        'in_range': 'of the hops, those whose true margin lay within the range that `plan` gave',
    },
    means={},
    compared={'delivered': (), 'link_minutes': ('link_up', 'flight_minutes', 'longest_outage_s')},
)
_RULE = (
    'A simple choice has the same radio, antennas, altitude, battery and minutes, but is in its '
    f'place from the first second, and knows where the users are. The {FIXED} has the best rate '
    'in hindsight.'
)


@dataclass(frozen=True)
class SortieTrial:
    names: Row
    case: cases.Case | None
    seed: int
    options: StudyOptions


def run(options: StudyOptions) -> tuple[Row, str]:
    flights = COMPARISON.load(options.saved) or _flights(options)
    options.save_flights(flights)
    options.save(FILES[0], result := COMPARISON.result(flights))
    if options.out is not None:
        COMPARISON.draw(flights, options.out / PLOT_FILE)
    plans = [
        f'{row["setting"]}: {PLANNED} has delivered {row["delivered_mean"]:.3f}, and '
        f'{row["in_range_mean"]:.2f} of the true margins lie within its ranges.'
        for row in result['rows']
        if 'in_range_mean' in row
    ]
    return result, '\n'.join([COMPARISON.tables(flights), _RULE, *plans])


def _flights(options: StudyOptions) -> list[Row]:
    fitting = [name for name, s in SORTIES.items() if s.is_town or not options.city]
    if unfit := [name for name in options.settings if name not in fitting]:
        raise InputError(f'--setting {unfit[0]}: does not fit; choose of {", ".join(fitting)}')
    # The paper's strategies serve one user or a cluster.
    is_single = {'robust', 'paper'} & set(options.strategies)
    if is_single and (teams := [name for name in options.settings if SORTIES[name].teams > 1]):
        raise InputError(f'--strategy {min(is_single)}: serves no teams; leave out {teams[0]}')
    usual = [name for name in fitting if SORTIES[name].teams == 1 or not is_single]
    names = dict.fromkeys(options.settings or usual)
    trials = [trial for name in names for trial in _trials(name, options)]
    return [row for rows in parallel_map(_fly, trials, 'sortie') for row in rows]


def _trials(name: str, options: StudyOptions) -> Iterator[SortieTrial]:
    """The kinds of town take turns."""
    layout, count, seed = SORTIES[name].layout, options.users or DEFAULT_USERS, options.seed
    terrains: list[cases.Terrain] = [options.city] if options.city else list(TOWNS)
    drawn: list[list[Any]] = [[None] * count]
    if layout == 'mast':
        drawn = [cases.mast_cases(terrain, count, seed, measured=True) for terrain in terrains]
    elif layout == 'near':
        drawn = [
            cases.tripod_cases(terrain, ALTITUDE_M, count, seed, layout) for terrain in terrains
        ]
    for number, case in options.picked([drawn[n % len(drawn)][n] for n in range(count)]):
        terrain = layout if case is None else Path(case.terrain).stem
        names = {'setting': name, 'terrain': terrain, 'seed': seed, 'case': number}
        yield SortieTrial(names, case, seed * count + number, options)


def _fly(trial: SortieTrial) -> list[Row]:
    options, rows = trial.options, {}
    scenario = SORTIES[trial.names['setting']].scenario(trial.case, trial.seed)
    if options.whole_node:
        scenario = replace(scenario, mission=scenario.mission.updated({'safety': BATTERY}))
        flight = rehearse(scenario)
        rows[NODE] = _figures(scenario, flight.sortie, float(np.ptp(flight.times)))
        if folder := options.case_folder(trial.names, NODE):
            report(scenario, flight, folder)
    mission = scenario.mission
    for name in chosen(options.strategies, [] if options.whole_node else ['scout']):
        judged = fly_with(scenario, mission, name)
        flight = judged.flight
        scored_s = 0.0 if judged.broke else stays_s(mission, flight.times, flight.track)
        rows[name] = _figures(scenario, flight.sortie, scored_s) | {'broke': judged.broke}
        if folder := options.case_folder(trial.names, name):
            judged.report(scenario, folder)
    rows |= _hovering(scenario)
    return [{**trial.names, 'strategy': name, **row} for name, row in rows.items()]


def _hovering(scenario: Scenario) -> dict[str, Row]:
    places: dict[str, Vec2 | float] = {FIXED: scenario.hindsight.fixed.position[:2], **ALONG}
    if plan := planned(scenario):
        places[PLANNED] = plan.point
    sorties = dict(zip(places, hovering_sorties(scenario, [*places.values()]), strict=True))
    rows = {
        name: _figures(scenario, sortie, stays_s(scenario.mission, sortie.times, track))
        for name, (sortie, track) in sorties.items()
    }
    if plan and not scenario.has_movers:
        sortie = sorties[PLANNED][0]
        margins = (sortie.user_margin_db, sortie.backhaul_margin_db)
        truths = zip(plan.margins_db, margins, strict=True)
        rows[PLANNED]['in_range'] = fmean(low <= true[0] <= high for (low, _, high), true in truths)
    return rows


def _figures(scenario: Scenario, sortie: Sortie, flight_s: float) -> Row:
    """After `flight_s` there is no link, and the sortie's time runs on."""
    assert scenario.duration_s is not None
    sortie, best = ended(sortie, flight_s, scenario.duration_s), scenario.hindsight.jumping.rate
    ups = [own.link_up for own in sortie.each]
    return {
        'delivered': sortie.delivered_rate / best,
        **sortie.figures(),
        'link_up': fmean(ups),
        'worst_link_up': min(ups),
        'link_minutes': fmean(ups) * scenario.duration_s / 60.0,
        'flight_minutes': flight_s / 60.0,
        'ceiling_rate': best,
        'span_m': scenario.mission.span,
    }
