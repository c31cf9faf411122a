"""The `check` command."""

from __future__ import annotations

import argparse
from pathlib import Path

from uav_relay_search.city.files.load import load_city
from uav_relay_search.cli.common import emit
from uav_relay_search.errors import InputError
from uav_relay_search.mission import load_mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.preflight import Preflight, check_mission

_FIGURES = {
    'clearance_m': ('clearance over the tallest roof', '{:.1f} m'),
    'stopping_distance_m': ('run-on if the node dies', '{:.0f} m'),
    'rate_above_user': ('rate nearest the user', '{:.2f} bit/s/Hz'),
    'rate_in_open_country': ('best rate without buildings', '{:.2f} bit/s/Hz'),
    'longest_flight_m': ('longest flight', '{:,.0f} m'),
    'longest_flight_s': ('which takes, with the climb', '{:,.0f} s'),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Check clearance, the fence, the link budget and the longest flight.\n'
        'Exits with 1 if there is a problem; warnings alone do not fail.'
    )
    parser.epilog = 'example: uav-relay-search check mission.yaml --city city.geojson'
    parser.add_argument('mission', type=Path, metavar='MISSION', help='the mission file')
    parser.add_argument('--city', type=Path, metavar='FILE', help='GeoJSON or OSM XML')
    parser.add_argument('--json', action='store_true', help='print one JSON object instead')


def run(args: argparse.Namespace) -> int:
    mission, city = load_mission(args.mission), None
    try:
        if args.city is not None:
            city, mission = load_city(args.city, mission)
        found = check_mission(mission, city)
    except ParameterError as error:
        raise InputError(f'{args.mission}: {error}') from None
    result = {'problems': found.problems, 'warnings': found.warnings, 'notes': found.notes}
    emit(args, {**result, **found.figures}, _summary(found))
    return 1 if found.problems else 0


def _summary(found: Preflight) -> str:
    lines = [
        f'{label:<33}{form.format(found.figures[key])}'
        for key, (label, form) in _FIGURES.items()
        if key in found.figures
    ]
    lines += [f'city: {note}' for note in found.notes]
    lines += [f'warning: {warning}' for warning in found.warnings]
    lines += [f'problem: {problem}' for problem in found.problems]
    return '\n'.join([*lines, 'Do not fly this mission.' if found.problems else 'No problems.'])
