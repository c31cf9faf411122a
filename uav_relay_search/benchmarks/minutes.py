"""`benchmark minutes`: the minutes that `plan` gives a battery, beside those that are flown."""

from __future__ import annotations

import random
from dataclasses import replace
from typing import Any

import numpy as np

from uav_relay_search.benchmarks.sortie.settings import SORTIES
from uav_relay_search.benchmarks.study import FLIGHTS_FILE, StudyOptions, markdown, parallel_map
from uav_relay_search.errors import InputError
from uav_relay_search.planning.outlook import Outlook
from uav_relay_search.simulation.rehearsal import rehearse

FILES = ('minutes.json', FLIGHTS_FILE)
_MISSIONS, _ENDURANCES_S, _WINDS = 20, (900.0, 1500.0), (4.0, 7.0)
_NEAR = 0.15


def run(options: StudyOptions) -> tuple[dict[str, Any], str]:
    if options.city is not None:
        raise InputError('--city: "benchmark minutes" invents its own hills; leave it out')
    seeds = range(options.seed, options.seed + (options.users or _MISSIONS))
    flights = parallel_map(_flight, seeds, 'mission')
    rows = [
        _summary(weather, what, chosen)
        for weather, is_windy in (('calm', False), ('windy', True))
        if (chosen := [flight for flight in flights if (flight['wind'] > 0.0) == is_windy])
        for what in ('flight', 'link')
    ]
    options.save(FILES[0], result := {'seed': options.seed, 'rows': rows})
    options.save_flights(flights)
    form = '{weather}|{what}|{planned_min:.1f}|{flown_min:.1f}|{near} of {missions}'
    head = ['weather', 'minutes of', 'planned', 'flown', f'within {_NEAR:.0%}']
    return result, markdown([head, *(form.format(**row).split('|') for row in rows)])


def _flight(seed: int) -> dict[str, Any]:
    """Every second one has a wind, as forecast."""
    rng, scenario = random.Random(seed), SORTIES['hills-stand'].scenario(None, seed)
    endurance, wind = rng.uniform(*_ENDURANCES_S), (rng.uniform(*_WINDS), rng.uniform(0.0, 360.0))
    safety = {
        'endurance': endurance,
        'battery_action': 'return',
        'wind': wind if seed % 2 else None,
    }
    mission = scenario.mission.updated({'safety': safety})
    choice = Outlook(mission).choose()
    assert choice is not None and choice.minutes is not None
    sortie = rehearse(replace(scenario, mission=mission, duration_s=endurance)).sortie
    flown_s = float(np.ptp(sortie.times))
    return {
        'seed': seed,
        'wind': wind[0] * (seed % 2),
        'planned_flight_s': choice.minutes.flight_s,
        'flown_flight_s': flown_s,
        'planned_link_s': choice.minutes.link_s,
        'flown_link_s': flown_s * sortie.link_up,
    }


def _summary(weather: str, what: str, flights: list[dict[str, Any]]) -> dict[str, Any]:
    planned, flown = (
        np.array([flight[f'{kind}_{what}_s'] for flight in flights]) / 60.0
        for kind in ('planned', 'flown')
    )
    return {
        'weather': weather,
        'what': what,
        'missions': len(flights),
        'planned_min': float(planned.mean()),
        'flown_min': float(flown.mean()),
        'near': int((abs(planned - flown) <= _NEAR * flown).sum()),
    }
