"""Fly random trials through the whole node, and list what the judge finds."""

from __future__ import annotations

from statistics import median
from typing import Any

from uav_relay_search.benchmarks.safety.flight import fly_trial
from uav_relay_search.benchmarks.safety.judge import RELAYING_S, judge
from uav_relay_search.benchmarks.safety.trials import SafetyTrial
from uav_relay_search.benchmarks.study import FLIGHTS_FILE, StudyOptions, parallel_map
from uav_relay_search.errors import InputError

FILES = ('safety.json', FLIGHTS_FILE)
_FLIGHTS = 300


def run(options: StudyOptions) -> tuple[dict[str, Any], str]:
    if options.city is not None:
        raise InputError('--city: "benchmark safety" invents its own places; leave it out')
    seeds = range(options.seed, options.seed + (options.users or _FLIGHTS))
    rows = parallel_map(flight_row, seeds, 'flight')
    charges = [row['landed_percent'] for row in rows if row['landed_percent'] is not None]
    result = {
        'flights': len(rows),
        'relayed': sum(row['relayed_s'] >= RELAYING_S for row in rows),
        'refused': sum(bool(row['refusal']) for row in rows),
        'landed': len(charges),
        'least_landed_percent': min(charges, default=None),
        'median_landed_percent': median(charges) if charges else None,
        **{key: _listed(rows, key) for key in ('foretold', 'violations')},
    }
    options.save(FILES[0], result)
    options.save_flights(rows)
    return result, _summary(result)


def flight_row(seed: int) -> dict[str, Any]:
    trial = SafetyTrial(seed)
    flown = fly_trial(trial)
    findings, end = judge(trial, flown), flown.end
    return {
        'seed': seed,
        'autopilot': trial.stack.name,
        'traps': ', '.join(sorted(trial.traps)),
        'refusal': flown.refusal,
        'relayed_s': flown.relayed_s,
        'landed_percent': end.percent if end and end.is_there and end.percent else None,
        'foretold': '; '.join(found.words for found in findings if found.was_foretold),
        'violations': '; '.join(found.words for found in findings if not found.was_foretold),
    }


def _listed(rows: list[dict[str, Any]], key: str) -> list[dict[str, Any]]:
    return [
        {
            **{name: row[name] for name in ('seed', 'autopilot', 'traps')},
            'what': row[key],
            'repeat': f'uav-relay-search benchmark safety --seed {row["seed"]} --users 1',
        }
        for row in rows
        if row[key]
    ]


def _summary(result: dict[str, Any]) -> str:
    lines = [
        '{flights} flights: {relayed} relayed, {refused} were refused, and {landed} landed where '
        'their return was bound.'.format(**result)
    ]
    if result['landed']:
        lines.append(
            'Charge on landing: {least_landed_percent:.0f}% at least, '
            '{median_landed_percent:.0f}% in the median.'.format(**result)
        )
    for key, label in (('foretold', 'warned of'), ('violations', 'VIOLATION')):
        form = '{label}: {what} ({autopilot}: {traps})\n  {repeat}'
        lines += [form.format(label=label, **found) for found in result[key]]
    count = len(result['violations'])
    return '\n'.join([*lines, f'{count} with a violation.' if count else 'No violation.'])
