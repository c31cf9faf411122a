"""The result of a simulated flight: its figures, its summary and its files."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay_search.fence.obstacles import backhaul_warnings, may_be_shadowed
from uav_relay_search.frames import LocalFrame, Vec3
from uav_relay_search.mission.channel import Link
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.reports.debrief import Debrief
from uav_relay_search.reports.exports import Placemark, export, export_names, point
from uav_relay_search.reports.words import Row, headline, link_rows, table, time_text
from uav_relay_search.search.outputs import Phase
from uav_relay_search.simulation.flight import Flight, hovering_rate, hovering_sortie
from uav_relay_search.simulation.radio_map import SCATTER_M
from uav_relay_search.simulation.scenario import Scenario

FORMAT_VERSION = 1
_TRACK_STRIDE = 5  # four points a second


def file_names(scenario: Scenario) -> list[str]:
    """What `report` writes."""
    return ['result.json', 'report.png', *export_names('track', scenario.mission)]


def debrief_of(scenario: Scenario, flight: Flight) -> Debrief:
    world, rows = scenario.world, np.searchsorted(flight.times, flight.sortie.times)
    parties = flight.users[rows].reshape(len(rows), -1, 2).swapaxes(0, 1).tolist()
    users = np.array(
        [[world.antenna_at((x, y), n) for x, y in way] for n, way in enumerate(parties)]
    )
    return Debrief(world, flight.sortie, flight.track[rows], users)


def report(scenario: Scenario, flight: Flight, out: Path | None) -> dict[str, Any]:
    """Return the figures, and write `file_names` into `out` if it is given."""
    mission, frame = scenario.mission, scenario.mission.frame
    debrief = debrief_of(scenario, flight)
    result = {
        'format_version': FORMAT_VERSION,
        'phase': flight.phase,
        **located(flight.position, frame),
        'rate': flight.rate,
        'held_rate': flight.held_rate,
        'upper_bound_mbit_s': mission.link.upper_bound_mbit_s(flight.held_rate),
        'ceiling_rate': scenario.ceiling_rate,
        'optimum_rate': scenario.optimum_rate,
        'held_objective': flight.held_merit,
        'ceiling_objective': scenario.ceiling.merit,
        'optimum_objective': scenario.optimum.merit,
        **debrief.figures(),
        'hover_rate': hovering_rate(scenario),
        'hover_base_rate': _rate_above_the_base(scenario),
        **located(scenario.ceiling.position, frame, 'ceiling_'),
        **located(scenario.optimum.position, frame, 'optimum_'),
        'flown_m': flight.flown_m,
        'seconds': flight.seconds,
        'clearance_m': flight.clearance_m,
        **_homecoming(flight),
        'user_walks': scenario.walk is not None,
        'span_m': mission.span,
        'strategy': mission.search.strategy,
        'objective': mission.link.objective,
        'autopilot': scenario.stack.name,
        'conditions': scenario.conditions.name,
        'null_db': scenario.truth.null_db,
        'seed': scenario.seed,
        'notes': _notes(scenario, flight),
    }
    if out is not None:
        (out / 'result.json').write_text(json.dumps(result, indent=2) + '\n')
        features = [*_features(scenario, flight), *debrief.features()]
        export(out / 'track', 'Simulated relay flight', features, scenario.world)
        _draw(scenario, flight, debrief, result, out / 'report.png')
    return result


def summary(result: dict[str, Any], link: Link) -> str:
    """A few lines for a terminal."""
    rows = [*link_rows(result, link), *_flight_rows(result), *_rate_rows(result, link)]
    notes = [f'note: {note}' for note in result['notes']]
    notes += [f'the node said: {words}' for words in result['node_warnings']]
    return '\n'.join([headline(result) + '.', *table(rows, 20), *notes])


def located(position: Vec3, frame: LocalFrame | None, prefix: str = '') -> dict[str, Any]:
    """A result's `position`, with `latitude` and `longitude` where they are known."""
    found: dict[str, Any] = {'position': [float(value) for value in position]}
    if frame is not None:
        found['latitude'], found['longitude'] = frame.to_geodetic(position[0], position[1])
    return {prefix + key: value for key, value in found.items()}


def _rate_above_the_base(scenario: Scenario) -> float:
    base = scenario.mission.base_enu[:2]
    if scenario.walk is None:
        return hovering_rate(scenario, base)
    return hovering_sortie(scenario, base).delivered_rate


def _homecoming(flight: Flight) -> dict[str, Any]:
    home = flight.homecoming
    return {
        'landed_percent': home and home.landed_percent,
        'return_clearance_m': home and home.clearance_m,
        'return': home and home.outcome,
        'node_warnings': list(home.warnings if home else ()),
    }


def _notes(scenario: Scenario, flight: Flight) -> list[str]:
    mission = scenario.mission
    notes = [*scenario.all_notes, *_backhaul_notes(scenario, flight)]
    if scenario.city and scenario.city.is_invented and mission.frame is not None:
        notes.append(
            'the streets are invented, so these places say nothing about the real ones; '
            'give map.buildings, map.terrain or --city'
        )
    if flight.clearance_m <= 0.0:
        key = 'map.terrain' if scenario.has_hills else 'map.buildings'
        cure = f'give the mission a {key}' if mission.maps.is_empty else 'fly higher'
        notes.append(
            f'the vehicle flew {-flight.clearance_m:.0f} m into the ground or a building; {cure}'
        )
    if flight.homecoming and flight.homecoming.was_early:
        lasted = time_text(flight.times[-1] - flight.times[0])
        notes.append(f'it had to leave for home after {lasted}, which ended the sortie')
    if flight.homecoming and mission.safety.endurance is None:
        notes.append(
            f'the battery is taken to last {scenario.endurance / 60.0:,.0f} minutes; '
            'set safety.endurance'
        )
    return notes + _measure_notes(scenario, flight)


def _measure_notes(scenario: Scenario, flight: Flight) -> list[str]:
    """What the rates, and the best possible one, mean in this case."""
    mission, notes = scenario.mission, []
    if scenario.walk is not None:
        notes.append('the best possible is a relay that could jump to the best point at any time')
    if mission.parties[1:]:
        notes.append('rates are means over the users; "above the user" is above their middle')
    elif mission.members[1:]:
        notes.append("rates are means over the cluster; optimum_rate is one user's, at its centre")
    if scenario.ceiling_rate < mission.link.least_rate:
        return notes
    if mission.link.objective == 'amplify_forward':
        share = flight.held_merit / scenario.ceiling.merit
        notes.append(f'rates are eq. (7); by its own objective, eq. (6), it held {share:.0%}')
    if flight.held_rate <= 1.005 * scenario.ceiling_rate:
        return notes
    if scenario.city and not scenario.has_skylines:
        return [*notes, 'the best possible is taken on a grid; a point in between can beat that']
    return [
        *notes,
        f'the best possible is a mean over {SCATTER_M:g} m of scatter in the search area; '
        'a steadier minute, or a point outside it, can beat that',
    ]


def _backhaul_notes(scenario: Scenario, flight: Flight) -> list[str]:
    mission = scenario.mission
    if scenario.city is not None:
        notes = backhaul_warnings(scenario.city, mission)
        if flight.phase == Phase.HOLD and scenario.truth.segment(flight.position, BACKHAUL) > 1:
            notes.append('buildings hide the base station from the chosen point')
        return notes
    if scenario.backhaul_map is not None:
        unheard = 'the backhaul is not measured, so the search is blind to its map'
        return [] if mission.measures_backhaul else [f'{unheard}; set backhaul.source']
    if may_be_shadowed(None, mission):
        return [
            'the backhaul is taken as clear, though the base station is low; add --backhaul-map'
        ]
    return []


def _flight_rows(result: dict[str, Any]) -> Iterator[Row]:
    flown = f'{result["flown_m"]:,.0f} m and {time_text(result["seconds"])}'
    if result['user_walks']:
        outcome = f'followed the user{"s" * bool(result["users"][1:])} for {flown}'
    elif result['phase'] == Phase.HOLD:
        outcome = f'holding after {flown}'
    else:
        outcome = f'no hold: still in {result["phase"]} after {flown}'
    yield (
        'the relay',
        f'{outcome} ({result["strategy"]} strategy, {result["conditions"]} conditions)',
    )
    yield 'position', place_text(result, '')
    if result['return']:
        yield 'way home', result['return']


def _rate_rows(result: dict[str, Any], link: Link) -> Iterator[Row]:
    """A share of a rate that is too low for a link would mean nothing."""
    if (best := result['ceiling_rate']) < link.least_rate:
        yield 'rate', 'even the best possible is too low for a link'
        return
    if not result['user_walks']:
        yield 'best place to hold', place_text(result, 'ceiling_')
    held, base, user = (result[f'{key}_rate'] / best for key in ('held', 'hover_base', 'hover'))
    yield 'rate', f'{held:.0%} of the best possible'
    yield '', f'hovering above the base station gets {base:.0%}, and above the user {user:.0%}'


def place_text(result: dict[str, Any], prefix: str) -> str:
    """What `located` put into `result` under keys with this prefix, in words."""
    local = 'east {:.1f} m, north {:.1f} m, up {:.1f} m'.format(*result[f'{prefix}position'])
    if f'{prefix}latitude' not in result:
        return local
    return f'{result[f"{prefix}latitude"]:.6f}, {result[f"{prefix}longitude"]:.6f} ({local})'


def _rates(result: dict[str, Any]) -> dict[str, float]:
    return {
        'by following' if result['user_walks'] else 'held by the search': result['held_rate'],
        'best possible': result['ceiling_rate'],
        'above the base station': result['hover_base_rate'],
        'above the user': result['hover_rate'],
    }


def _features(scenario: Scenario, flight: Flight) -> list[Placemark]:
    """A line for each stretch of one phase, and the points that only a simulator knows."""
    features, first = [], 0
    for phase, run in itertools.groupby(flight.phases):
        last = min(first + len(list(run)), len(flight.phases) - 1)
        rows = [*range(first, max(last, first + 1), _TRACK_STRIDE), last]
        start_s, end_s = np.round(flight.times[[first, last]] - flight.times[0], 2).tolist()
        features.append(
            Placemark(flight.track[rows], {'phase': phase, 'start_s': start_s, 'end_s': end_s})
        )
        first = last
    points = {
        'chosen point': flight.position,
        'best point': scenario.optimum.position,
        'best place to hold': scenario.ceiling.position,
    }
    return features + [point(name, enu, scenario.world) for name, enu in points.items()]


def _draw(
    scenario: Scenario, flight: Flight, debrief: Debrief, result: dict[str, Any], path: Path
) -> None:
    # Importing matplotlib takes about as long as the flight.
    from uav_relay_search.reports.flight_picture import picture_of
    from uav_relay_search.reports.picture import draw_picture

    picture = picture_of(scenario, flight, headline(result), _rates(result))
    draw_picture(replace(picture, debrief=debrief), path)
