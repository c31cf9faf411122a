"""The findings in words, for a terminal."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from uav_relay_search.preflight.findings import Preflight
from uav_relay_search.reports.words import Row, chance_text, spare_text, time_text

_FIGURES: dict[str, tuple[str, Callable[[float], str]]] = {
    'on_station_s': ('on station after a usual search', time_text),
    'margin_above_user_db': ('hovering nearest the user', spare_text),
    'longest_flight_m': ('longest flight', '{:,.0f} m'.format),
    'longest_flight_s': ('which takes, with the climb', time_text),
    'clearance_m': ('clearance over the tallest roof', '{:.1f} m'.format),
    'base_ground': ('ground at the base station', '{:,.0f} m'.format),
    'user_ground': ('ground at the user', '{:,.0f} m'.format),
    'stopping_distance_m': ('run-on if the node dies', '{:.0f} m'.format),
    'slowest_reading_s': ('a reading is needed every', '{:g} s'.format),
}


def summary(found: Preflight) -> str:
    lines = [f'{label:<34} {text}' for label, text in _rows(found)]
    lines += [f'city: {note}' for note in found.notes]
    lines += [f'warning: {warning}' for warning in found.warnings]
    lines += [f'problem: {problem}' for problem in found.problems]
    return '\n'.join([*lines, _verdict(found)])


def _rows(found: Preflight) -> Iterator[Row]:
    for name, own in (found.users or {'the user': found.figures}).items():
        if 'best_margin_db' in own:
            text = f'{spare_text(own["best_margin_db"])} with nothing in the way'
            if 'planned_margin_db' in own:
                text = f'{spare_text(own["planned_margin_db"])} by the map, {text}'
            ground = f'; on ground at {own["ground"]:,.0f} m' if 'ground' in own else ''
            yield name, text + ground
    for key, (label, words) in _FIGURES.items():
        if key in found.figures and not (found.users and key == 'user_ground'):
            yield label, words(found.figures[key])
    for altitude, best in found.by_altitude.items():
        weakest = ' for the weakest' * (len(best.spare_db) > 1)
        chance = f'a link has a chance of {chance_text(best.chance_up)}'
        yield f'flying at {altitude:g} m', f'{spare_text(min(best.spare_db))}{weakest}; {chance}'


def _verdict(found: Preflight) -> str:
    if found.problems:
        return 'Do not fly this mission.'
    if found.not_cleared:
        return f'Not cleared: {"; ".join(found.not_cleared)}.'
    return 'No problems. Read the warnings above.' if found.warnings else 'No problems.'
