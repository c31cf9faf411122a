"""A plan in plain lines."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from uav_relay_search.reports.flight_report import place_text
from uav_relay_search.reports.words import HOP_NAMES, Row, chance_text, table

_SHORTEST_S = 120.0  # Of link on a battery, to be worth a flight.
_VERDICTS = (
    (0.8, 'should work'),
    (0.5, 'may work'),
    (0.2, 'is doubtful'),
    (0.0, 'is unlikely to work'),
)


def verdict(result: dict[str, Any]) -> str:
    if not result['is_mapped']:
        return 'The map cannot tell whether a relay works: these figures are the best case'
    chance, where = result['chance_following'], 'along the route'
    if chance is None:
        chance, where = result['chance_up'], 'at the planned point'
    words = next(words for least, words in _VERDICTS if chance >= least)
    if (link_s := result['link_s']) is not None and chance >= 0.5 and link_s < _SHORTEST_S:
        return f'The battery is too small for this relay: it gives {_minutes(link_s)} of link'
    minutes = '' if link_s is None else f', for {_minutes(link_s)} on each battery'
    return f'A relay {words}: the chance of a link {where} is {chance_text(chance)}{minutes}'


def summary(result: dict[str, Any]) -> str:
    notes = [f'note: {note}' for note in result['notes']]
    rows = (*_links(result), *_times(result), *_simpler(result), *_advice(result), *_route(result))
    return '\n'.join([verdict(result) + '.', *table(rows, 16), *notes])


def _links(result: dict[str, Any]) -> Iterator[Row]:
    if len(result['users']) == 1:
        yield HOP_NAMES['user'], _spare(*result['margin_range_db']['user'])
    for user in result['users'] if len(result['users']) > 1 else ():
        chance = f'a chance of {chance_text(user["chance_up"])}'
        yield user['name'], f'{_spare(*user["margin_range_db"])}, {chance}'
    yield HOP_NAMES['backhaul'], _spare(*result['margin_range_db']['backhaul'])
    all_along = f', for a chance of {chance_text(result["chance_up"])} all along the route'
    yield 'hover at', place_text(result, '') + all_along * (result['chance_following'] is not None)


def _simpler(result: dict[str, Any]) -> Iterator[Row]:
    low, high = result['direct_margin_range_db']
    need = 'a relay is probably needed' if high >= 0.0 else 'a relay is needed'
    need = need if result['needs_relay'] else 'no relay is needed'
    if high >= 0.0 and not result['is_mapped']:
        need = 'the map cannot tell whether a relay is needed'
    worst = ' at worst' * (result['chance_following'] is not None or len(result['users']) > 1)
    yield 'without a relay', f'{_spare(low, high)}{worst}: {need}'
    above = result['above_base_station']
    will_do = ': hovering there will do' * (above['will_do'] and result['is_mapped'])
    yield 'above the base', f'a chance of {chance_text(above["chance_up"])}{will_do}'


def _times(result: dict[str, Any]) -> Iterator[Row]:
    if (station_s := result['on_station_s']) is None:
        yield 'on station', 'unknown; set safety.endurance'
        return
    stay = f'{_minutes(station_s)} of the {_minutes(result["flight_s"])} of flight'
    stay = stay if result['flight_s'] >= 60.0 else _minutes(station_s)
    yield 'on station', f'{stay}; the ways out and back relay too'
    if 'sorties' in result:
        batteries = f'{result["batteries"]} batteries, or {result["batteries_with_charging"]}'
        yield (
            f'{result["hours"]:g} hours',
            f'{result["sorties"]} sorties on {batteries} with chargers',
        )
        yield '', f'a link for {result["covered"]:.0%} of that time'
        yield '', f'a gap of {_minutes(result["gap_s"])} at each swap'


def _advice(result: dict[str, Any]) -> Iterator[Row]:
    for number, item in enumerate(result['advice']):
        effects = []
        if (item['more_link_s'] or 0.0) >= 30.0:
            effects.append(f'{item["more_link_s"] / 60.0:.1f} min more of link on each battery')
        if item['chance_up'] >= result['chance_up'] + 0.03:
            effects.append(f'a chance of {chance_text(item["chance_up"])}')
        if item['more_margin_db'] >= 0.5:
            effects.append(f'{item["more_margin_db"]:.0f} dB more to spare')
        words = ', '.join(effects) or 'a little more time with a link'
        yield '' if number else 'would help', f'{item["change"]}: {words}'


def _route(result: dict[str, Any]) -> Iterator[Row]:
    last = None
    for stretch in result.get('route', ()):
        label = 'route' if stretch['user'] == 'user' else stretch['user']
        words = '{from_m:,.0f} to {to_m:,.0f} m: {verdict}'.format(**stretch)
        yield label * (label != last), words
        last = label


def _spare(low: float, high: float) -> str:
    if high < 0.0:
        return f'{-high:.0f} to {-low:.0f} dB short'
    return f'{round(low)} to {high:.0f} dB to spare'


def _minutes(seconds: float) -> str:
    return f'{seconds / 60.0:.0f} min' if seconds >= 60.0 else 'under a minute'
