"""The findings in words, for a terminal."""

from __future__ import annotations

from uav_relay_search.preflight.findings import Preflight

_FIGURES = {
    'clearance_m': ('clearance over the tallest roof', '{:.1f} m'),
    'base_ground': ('ground at the base station', '{:,.0f} m'),
    'user_ground': ('ground at the user', '{:,.0f} m'),
    'stopping_distance_m': ('run-on if the node dies', '{:.0f} m'),
    'rate_above_user': ('expected rate nearest the user', None),
    'rate_in_open_country': ('best rate without buildings', None),
    'best_margin_db': ('which leaves each hop', '{:.0f} dB to spare'),
    'slowest_reading_s': ('a reading is needed every', '{:g} s'),
    'longest_flight_m': ('longest flight', '{:,.0f} m'),
    'longest_flight_s': ('which takes, with the climb', '{:,.0f} s'),
    'on_station_s': ('on station after a usual search', '{:,.0f} s'),
}


def summary(found: Preflight) -> str:
    rate_text = found.link.rate_text
    lines = [
        f'{label:<35}{(form.format if form else rate_text)(found.figures[key])}'
        for key, (label, form) in _FIGURES.items()
        if key in found.figures and not (found.users and key == 'user_ground')
    ]
    for name, own in found.users.items():
        ground = f', on ground at {own["ground"]:,.0f} m' if 'ground' in own else ''
        lines.append(f'{name:<35}{own["best_margin_db"]:.0f} dB to spare at best{ground}')
    lines += [
        f'{f"expected rate at {altitude:g} m":<35}{rate_text(rate)}'
        for altitude, rate in found.rate_by_altitude.items()
    ]
    lines += [f'city: {note}' for note in found.notes]
    lines += [f'warning: {warning}' for warning in found.warnings]
    lines += [f'problem: {problem}' for problem in found.problems]
    return '\n'.join([*lines, _verdict(found)])


def _verdict(found: Preflight) -> str:
    if found.problems:
        return 'Do not fly this mission.'
    if found.not_cleared:
        return f'Not cleared: {"; ".join(found.not_cleared)}.'
    return 'No problems. Read the warnings above.' if found.warnings else 'No problems.'
