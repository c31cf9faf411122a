"""What each scheme holds in one case, its statistics over many, and their table."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from uav_relay_search.benchmarks.flight.settings import SETTINGS, Setting
from uav_relay_search.benchmarks.strategies import fly_with
from uav_relay_search.benchmarks.study import interval, markdown
from uav_relay_search.mission import Mission
from uav_relay_search.search.outputs import Phase
from uav_relay_search.simulation.flight import hovering_rate
from uav_relay_search.simulation.scenario import Scenario

Outcome = dict[str, float]
Row = dict[str, Any]

# By scheme: its heading, and how far from the base station to the user it hovers.
HOVERS = {
    'hovering': ('over the user', 1.0),
    'hovering midway': ('midway', 0.5),
    'hovering over the base station': ('over the base station', 0.0),
}
# What each figure is a share of. Each has a mean, its interval, and a 5th percentile.
SHARES = {
    'held': "the rate held, over the optimum's, which has no random shadowing; so it can exceed 1",
    'objective': "the same, by the mission's own objective",
    'of_ceiling': "the rate held, over the ceiling's, the best in this shadowing, as in tables",
    'objective_of_ceiling': "the same, by the mission's own objective",
}
_MEANS = ('held_rate', 'ceiling_rate', 'flown_per_span', 'seconds', 'span_m', 'altitude')


def outcomes(scenario: Scenario, told: Mission, strategies: Sequence[str]) -> dict[str, Outcome]:
    """By scheme: each strategy, then each place to hover."""
    found = {}
    for strategy in strategies:
        flight = fly_with(scenario, told, strategy)
        found[strategy] = _held(scenario, flight.held_rate) | {
            'objective': flight.held_merit / scenario.optimum.merit,
            'objective_of_ceiling': flight.held_merit / scenario.ceiling.merit,
            'flown_per_span': flight.flown_m / told.span,
            'seconds': flight.seconds,
            'reached': float(flight.phase == Phase.HOLD),
        }
    base, user = np.array([told.base_enu[:2], told.user_enu[:2]])
    for scheme, (_, along) in HOVERS.items():
        east, north = (base + along * (user - base)).tolist()
        rate = hovering_rate(scenario, (east, north))
        found[scheme] = _held(scenario, rate) | {'flown_per_span': along, 'reached': 1.0}
    return found


def summarise(found: Sequence[Outcome]) -> Row:
    values = {key: np.array([outcome[key] for outcome in found]) for key in found[0]}
    row: Row = {'flights': len(found), 'reached_hold': int(values['reached'].sum())}
    for key in (key for key in SHARES if key in values):
        row[f'{key}_mean'] = float(values[key].mean())
        row[f'{key}_ci95'] = interval(values[key])
        row[f'{key}_p5'] = float(np.percentile(values[key], 5.0))
    return row | {key: float(values[key].mean()) for key in _MEANS if key in values}


def table(rows: Sequence[Row]) -> str:
    """A line for each strategy. The first of a setting and terrain has the hovering too."""
    hovers = [heading for heading, _ in HOVERS.values()]
    lines = [['setting', 'terrain', 'strategy', 'held', 'flown', 'time', 'in hold', *hovers]]
    for (name, terrain), group in groupby(rows, lambda row: (row['setting'], row['terrain'])):
        schemes = {row['scheme']: row for row in group}
        hovering = [_share(schemes.pop(scheme)) for scheme in HOVERS]
        for strategy, row in schemes.items():
            flown = (f'{row["flown_per_span"]:.2f} L', f'{row["seconds"]:.0f} s')
            in_hold = f'{row["reached_hold"]}/{row["flights"]}'
            title = _title(SETTINGS[name], row)
            lines.append([title, terrain, strategy, _share(row), *flown, in_hold, *hovering])
            hovering = [''] * len(HOVERS)
    return markdown(lines) + (
        '\n\nHeld and hovering: percent of the ceiling by eq. (7), '
        'as the mean ± its 95% interval / the 5th percentile.\n'
        "--json also has the shares by each mission's own objective, and of the optimum."
    )


def _held(scenario: Scenario, rate: float) -> Outcome:
    return {
        'held': rate / scenario.optimum_rate,
        'of_ceiling': rate / scenario.ceiling_rate,
        'held_rate': rate,
        'ceiling_rate': scenario.ceiling_rate,
        'span_m': scenario.mission.span,
        'altitude': scenario.mission.altitude,
    }


def _title(setting: Setting, row: Row) -> str:
    if setting.layout == 'mast':
        return f'above the roofs, {setting.title}'
    if setting.on_tripod and row['altitude'] > setting.altitude:
        return f'{setting.title}, raised over the roofs to a mean of {row["altitude"]:.0f} m'
    return {'pair': 'pairs of maps', 'map': 'above the roofs'}.get(setting.layout, setting.title)


def _share(row: Row) -> str:
    mean, spread, low = (100 * (row[f'of_ceiling_{key}'] or 0.0) for key in ('mean', 'ci95', 'p5'))
    return (
        f'{mean:.1f} ± {spread:.1f} / {low:.1f}'
        if row['flights'] > 1
        else f'{mean:.1f} / {low:.1f}'
    )
