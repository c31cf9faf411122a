"""A replay's result in words, for a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from uav_relay_search.mission.channel import Link
from uav_relay_search.reports.debrief import link_rows
from uav_relay_search.reports.flight_report import place_text

_POOR_FIT_DB = 10.0
_MOST_STATES = 12


def summary(result: dict[str, Any], link: Link | None = None) -> str:
    link = link or Link()
    head = (
        f'{result["samples"]:,} readings of {result["signal"]} in {result["seconds"]:,.0f} s, '
        f'placed by {result["pose"]}'
    )
    rows = [*_readings(result), *_backhaul(result['backhaul']), *_rates(result, link)]
    rows += link_rows(result, link)
    rows += [*_states(result['states']), *_decisions(result)]
    notes = [f'note: {note}' for note in result['notes']]
    return '\n'.join([*notes, head, *(f'  {label:<16}{text}' for label, text in rows)])


def _readings(result: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if unused := result['samples'] - result['samples_used']:
        yield 'left out', f'{unused:,} that say "nothing heard" or have no position'
    yield from _hop(result)
    if result.get('detector_accuracy') is not None:
        yield 'detector', f'{result["detector_accuracy"]:.1%} of readings agree with the city'


def _backhaul(backhaul: dict[str, Any] | None) -> Iterator[tuple[str, str]]:
    if backhaul is not None:
        share = backhaul['limiting_share']
        weaker = '' if share is None else f'; the weaker hop {share:.0%} of the time'
        yield 'backhaul', f'{backhaul["samples_used"]:,} readings of {backhaul["signal"]}{weaker}'
        yield from ((f'  {label}', text) for label, text in _hop(backhaul))


def _hop(result: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for k, fit in enumerate(result['model_fit'], 1):
        text = 'never'
        if fit['samples']:
            text = (
                f'{result["segment_seconds"][k - 1]:,.0f} s, {fit["offset_db"]:+.1f} dB from the '
                f'model, spread {fit["spread_db"]:.1f} dB '
                f'({fit["expected_spread_db"]:.1f} expected)'
            )
        yield f'segment {k}', text
    if any(abs(fit['offset_db'] or 0.0) > _POOR_FIT_DB for fit in result['model_fit']):
        yield '', "The mission's model is far off, so the segments are doubtful: run calibrate."
    lost = '{count}, {seconds:,.0f} s in all, the longest {longest_s:,.0f} s'
    yield 'dropouts', lost.format(**result['dropouts']) if result['dropouts']['count'] else 'none'


def _states(states: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    for index, entry in enumerate(states[:_MOST_STATES]):
        text = '{after_s:,.0f} s: {state} for {seconds:,.0f} s ({reason})'.format(**entry)
        yield '' if index else 'states', text
    if len(states) > _MOST_STATES:
        yield '', f'and {len(states) - _MOST_STATES} more, which --json lists'


def _rates(result: dict[str, Any], link: Link) -> Iterator[tuple[str, str]]:
    if result['best_position']:
        yield 'best visited', f'{result["best_rate"]:.2f} bit/s/Hz at {place_text(result, "best_")}'
    held = result['held_rate']
    yield (
        'held',
        'the vehicle never held still' if held is None else f'{link.rate_text(held)}, measured',
    )
    if result['limiting_hop']:
        assumed = (
            '' if result['backhaul'] else ' (the backhaul is not measured, but taken as clear)'
        )
        hop = 'the backhaul' if result['limiting_hop'] == 'backhaul' else "the user's hop"
        yield 'limited by', hop + assumed
    if 'optimum_rate' in result:
        gap = '' if result['optimum_gap'] is None else f'; the gap is {result["optimum_gap"]:.2f}'
        place = place_text(result, 'optimum_')
        yield 'optimum', f'{result["optimum_rate"]:.2f} bit/s/Hz at {place}{gap}'


def _decisions(result: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if not result['phase_seconds']:
        yield 'decisions', 'none: the search never steered'
        return
    yield 'phases', ', '.join(f'{name} {s:,.0f} s' for name, s in result['phase_seconds'].items())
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
