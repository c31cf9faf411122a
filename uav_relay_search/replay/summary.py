"""A replay's result in words, for a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from uav_relay_search.mission.channel import Link
from uav_relay_search.reports.flight_report import place_text
from uav_relay_search.reports.words import (
    HOP_NAMES,
    Row,
    headline,
    link_rows,
    sight_text,
    table,
    time_text,
)

_VAGUE_DB = 4.0
_MOST_STATES = 12


def summary(result: dict[str, Any], link: Link | None = None) -> str:
    link = link or Link()
    rows = [*link_rows(result, link), *_places(result), *_states(result['states'])]
    rows += [*_decisions(result), *_readings(result), *_backhaul(result['backhaul'])]
    notes = [f'note: {note}' for note in result['notes']]
    return '\n'.join([headline(result) + '.', *table(rows, 16), *notes])


def _readings(result: dict[str, Any]) -> Iterator[Row]:
    heard = f'{result["samples"]:,} of {result["signal"]} in {time_text(result["seconds"])}'
    yield 'readings', f'{heard}, placed by {result["pose"]}'
    if unused := result['samples'] - result['samples_used']:
        yield '  left out', f'{unused:,} that say "nothing heard" or have no position'
    yield from _hop(result)
    if result.get('detector_accuracy') is not None:
        yield '  detector', f'{result["detector_accuracy"]:.1%} of readings agree with the city'


def _backhaul(backhaul: dict[str, Any] | None) -> Iterator[Row]:
    if backhaul is not None:
        share = backhaul['limiting_share']
        weaker = '' if share is None else f'; the weaker hop {share:.0%} of the time'
        yield 'backhaul', f'{backhaul["samples_used"]:,} readings of {backhaul["signal"]}{weaker}'
        yield from _hop(backhaul)


def _hop(result: dict[str, Any]) -> Iterator[Row]:
    seconds = result['segment_seconds']
    sights = (f'{time_text(s)} {sight_text(k, len(seconds))}' for k, s in enumerate(seconds, 1))
    yield '  heard', ', '.join(sights)
    yield '  level', _level(result)
    lost = '{count}, {seconds:,.0f} s in all, the longest {longest_s:,.0f} s'
    yield '  dropouts', lost.format(**result['dropouts']) if result['dropouts']['count'] else 'none'


def _level(result: dict[str, Any]) -> str:
    offset_db, error_db = result['model_offset_db'], result['model_offset_error_db']
    if result['model_is_off']:
        way = 'stronger' if offset_db > 0.0 else 'weaker'
        return (
            f"{abs(offset_db):.0f} dB {way} than expected, so the mission's model is far off: "
            'check the powers and the antennas, or run calibrate'
        )
    if error_db > _VAGUE_DB:
        return "these readings cannot tell whether the mission's model is right"
    return f"{round(offset_db):+} dB from the mission's model, give or take {error_db:.0f}"


def _states(states: list[dict[str, Any]]) -> Iterator[Row]:
    for index, entry in enumerate(states[:_MOST_STATES]):
        began, lasted = time_text(entry['after_s']), time_text(entry['seconds'])
        text = f'{began}: {entry["state"]} for {lasted} ({entry["reason"]})'
        yield '' if index else 'states', text
    if len(states) > _MOST_STATES:
        yield '', f'and {len(states) - _MOST_STATES} more, which --json lists'


def _places(result: dict[str, Any]) -> Iterator[Row]:
    if result['limiting_hop']:
        assumed = ' (the backhaul is not measured, but taken as clear)' * (not result['backhaul'])
        yield 'limited by', HOP_NAMES[result['limiting_hop']] + assumed
    if result['best_position']:
        yield 'best visited', f'at {place_text(result, "best_")}'
    if 'optimum_rate' in result:
        yield 'best possible', f'at {place_text(result, "optimum_")}'


def _decisions(result: dict[str, Any]) -> Iterator[Row]:
    if not result['phase_seconds']:
        yield 'decisions', 'none: the search never steered'
        return
    yield (
        'phases',
        ', '.join(f'{name} {time_text(s)}' for name, s in result['phase_seconds'].items()),
    )
    decisions = result['decisions']
    if decisions is None:
        yield '', '(of a search that only looked on: it did not steer this flight)'
        return
    for key, (before, after) in decisions['changed_settings'].items():
        yield 'changed', f'{key}: {before} -> {after}'
    if decisions['identical']:
        yield 'decisions', f'all {decisions["setpoints"]:,} setpoints are identical to those flown'
        return
    first = decisions['first_difference']
    where = (
        ', at east {:.1f} m, north {:.1f} m'.format(*at)
        if (at := first['recorded_setpoint'])
        else ''
    )
    yield 'decisions', f'first differ after {first["after_s"]:,.2f} s{where}'
    yield '', f'(flown: {first["recorded_phase"]}; now: {first["replayed_phase"]})'
    if not decisions['changed_settings']:
        yield '', 'The settings are the same, so another release flew it, or the bag has a hole.'
    yield '', 'From there the vehicle would have gone where this recording has no signal,'
    yield '', 'so all figures here are of the flight as it was flown.'
