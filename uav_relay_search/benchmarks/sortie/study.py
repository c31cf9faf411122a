"""`benchmark sortie`: each strategy beside two relays that need none, through seeded sorties."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from uav_relay_search.benchmarks.flight import cases
from uav_relay_search.benchmarks.flight.settings import TOWNS
from uav_relay_search.benchmarks.sortie.settings import ALTITUDE_M, SORTIES
from uav_relay_search.benchmarks.strategies import chosen, fly_with
from uav_relay_search.benchmarks.study import (
    FLIGHTS_FILE,
    StudyOptions,
    interval,
    markdown,
    parallel_map,
)
from uav_relay_search.errors import InputError
from uav_relay_search.planning.outlook import best_prospect
from uav_relay_search.simulation.flight import hovering_sortie
from uav_relay_search.simulation.rehearsal import rehearse

FILES = ('sortie.json', FLIGHTS_FILE)
DEFAULT_USERS = 20
ABOVE, FIXED, PLANNED = HOVERING = 'above the user', 'best fixed point', "the plan's point"
NODE = 'the whole node'
SHARES = {
    'delivered': 'the mean rate, over that of a relay which could jump to the best point',
    'link_up': 'of the time of the sortie; the mean over the users',
    'worst_link_up': 'the same for the user who was served worst',
    'in_range': 'of the hops, those whose true margin lay within the range that `plan` gave',
}
_SHOWN = ('delivered', 'link_up')
Row = dict[str, Any]


@dataclass(frozen=True)
class SortieTrial:
    setting: str
    terrain: str
    number: int
    case: cases.Case | None
    seed: int
    strategies: tuple[str, ...]
    whole_node: bool


def run(options: StudyOptions) -> tuple[Row, str]:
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
    flights = [row for rows in parallel_map(_fly, trials, 'sortie') for row in rows]
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in flights:
        groups.setdefault((row['setting'], row['strategy']), []).append(row)
    rows = [
        {'setting': name, 'scheme': scheme, **_summary(group)}
        for (name, scheme), group in groups.items()
    ]
    result = {'seed': options.seed, 'shares': SHARES, 'rows': rows}
    options.save(FILES[0], result)
    options.save_flights([row for row in flights if row['strategy'] not in HOVERING])
    return result, _table(rows)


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
    for number in range(count):
        case = drawn[number % len(drawn)][number]
        terrain = layout if case is None else Path(case.terrain).stem
        strategies = chosen(options.strategies, ['scout'])
        yield SortieTrial(
            name, terrain, number, case, seed * count + number, strategies, options.whole_node
        )


def _fly(trial: SortieTrial) -> list[Row]:
    scenario = SORTIES[trial.setting].scenario(trial.case, trial.seed)
    sorties = {name: fly_with(scenario, scenario.mission, name).sortie for name in trial.strategies}
    if trial.whole_node:
        sorties[NODE] = rehearse(scenario).sortie
    sorties[ABOVE] = hovering_sortie(scenario)
    sorties[FIXED] = hovering_sortie(scenario, scenario.hindsight.fixed.position[:2])
    names = {'setting': trial.setting, 'terrain': trial.terrain, 'case': trial.number}
    ceiling = scenario.hindsight.jumping.rate
    planned: Row = {}
    mission = scenario.mission
    if scenario.walk is None and not mission.maps.is_empty and (plan := best_prospect(mission)):
        sortie = sorties[PLANNED] = hovering_sortie(scenario, plan.point)
        margins = (sortie.user_margin_db, sortie.backhaul_margin_db)
        truths = zip(plan.margins_db, margins, strict=True)
        planned['in_range'] = fmean(low <= true[0] <= high for (low, _, high), true in truths)
    return [
        {
            **(planned if name == PLANNED else {}),
            **names,
            'strategy': name,
            'delivered': sortie.delivered_rate / ceiling,
            **sortie.figures(),
            'link_up': fmean(own.link_up for own in sortie.each),
            'worst_link_up': min(own.link_up for own in sortie.each),
            'ceiling_rate': ceiling,
            'span_m': scenario.mission.span,
        }
        for name, sortie in sorties.items()
    ]


def _summary(flights: list[Row]) -> Row:
    row: Row = {'flights': len(flights)}
    for key in (key for key in (*SHARES, 'longest_outage_s') if key in flights[0]):
        values = [flight[key] for flight in flights]
        row |= {f'{key}_mean': fmean(values), f'{key}_ci95': interval(values)}
    return row


def _table(rows: list[Row]) -> str:
    def percent(row: Row, key: str) -> str:
        spread = row[f'{key}_ci95']
        return f'{100 * row[f"{key}_mean"]:.0f}' + (
            '' if spread is None else f' ± {100 * spread:.0f}'
        )

    others = {(row['setting'], row['scheme']): row for row in rows}
    lines = [['setting', 'strategy', 'delivered', 'link up', 'longest outage', ABOVE, FIXED]]
    for row in (row for row in rows if row['scheme'] not in HOVERING):
        beside = (others[row['setting'], scheme] for scheme in (ABOVE, FIXED))
        lines.append(
            [
                row['setting'],
                row['scheme'],
                *(percent(row, key) for key in _SHOWN),
                f'{row["longest_outage_s_mean"]:.0f} s',
                *(
                    ' / '.join(f'{100 * other[f"{key}_mean"]:.0f}' for key in _SHOWN)
                    for other in beside
                ),
            ]
        )
    return (
        markdown(lines)
        + (
            '\n\nDelivered: percent of the ceiling. Link up: percent of the time. Means, with 95% '
            'intervals.\nThe last two give both for a relay that is in its place from the start.'
        )
        + ''.join(
            f"\n{row['setting']}: the plan's point delivers {percent(row, 'delivered')}, and "
            f'{percent(row, "in_range")}% of the true margins lie within its ranges.'
            for row in rows
            if row['scheme'] == PLANNED
        )
    )
