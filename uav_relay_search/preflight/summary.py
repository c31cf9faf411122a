"""The findings in words, for a terminal."""

from __future__ import annotations

from uav_relay_search.preflight.findings import Preflight

_FIGURES = {
    'clearance_m': ('clearance over the tallest roof', '{:.1f} m'),
    'stopping_distance_m': ('run-on if the node dies', '{:.0f} m'),
    'rate_above_user': ('rate nearest the user', '{:.2f} bit/s/Hz'),
    'rate_in_open_country': ('best rate without buildings', '{:.2f} bit/s/Hz'),
    'longest_flight_m': ('longest flight', '{:,.0f} m'),
    'longest_flight_s': ('which takes, with the climb', '{:,.0f} s'),
}


def summary(found: Preflight) -> str:
    lines = [
        f'{label:<33}{form.format(found.figures[key])}'
        for key, (label, form) in _FIGURES.items()
        if key in found.figures
    ]
    lines += [f'city: {note}' for note in found.notes]
    lines += [f'warning: {warning}' for warning in found.warnings]
    lines += [f'problem: {problem}' for problem in found.problems]
    return '\n'.join([*lines, 'Do not fly this mission.' if found.problems else 'No problems.'])
