"""The `check` command."""

from __future__ import annotations

import argparse
from pathlib import Path

from uav_relay_search.cli.options.common import add_city_option, add_namespace_option, emit
from uav_relay_search.cli.options.scenario import add_route_option
from uav_relay_search.errors import InputError
from uav_relay_search.mission.file import load_city, load_with_notes
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.preflight.positions import position_problems
from uav_relay_search.preflight.routes import check_routes
from uav_relay_search.preflight.summary import summary
from uav_relay_search.routes.sortie import load_routes


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Check clearance, the fence, the link budget, the way home and the time on station.\n'
        'With a city, compare altitudes.\n'
        'Exits with 1 if there is a problem; warnings and "Not cleared" do not fail.'
    )
    parser.epilog = 'example: uav-relay-search check mission.yaml --city city.geojson'
    parser.add_argument('mission', type=Path, metavar='MISSION', help='the mission file')
    add_namespace_option(parser)
    add_city_option(parser, "{} (default: the mission's map.buildings)")
    parser.add_argument(
        '--fence', type=Path, metavar='FILE', help='add the fence of a QGroundControl .plan'
    )
    add_route_option(parser)
    parser.add_argument('--json', action='store_true', help='print one JSON object instead')


def run(args: argparse.Namespace) -> int:
    mission, passed_over = load_with_notes(args.mission, args.namespace)
    city = None
    try:
        if args.fence is not None:
            mission = mission.updated({'fence.plan': str(args.fence)})
        # A city would lend the mission an origin, and hide what is wrong with its positions.
        if (source := args.city or mission.map.buildings) and not position_problems(mission):
            city, mission = load_city(source, mission)
        found = check_mission(mission, city)
        if args.route and not position_problems(mission):
            walks, mission = load_routes(args.route, mission, note=found.warnings.append)
            check_routes(found, mission, city, walks)
    except ParameterError as error:
        raise InputError(f'{args.mission}: {error}') from None
    found.warnings += passed_over
    if args.fence is not None:
        found.warnings.append(
            f'the node keeps {args.fence} only if you upload it to the autopilot or set fence.plan'
        )
    emit(args, found.as_json(), summary(found))
    return 1 if found.problems else 0
