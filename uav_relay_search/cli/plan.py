"""The `plan` command."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from uav_relay_search.cli.options.common import (
    add_namespace_option,
    add_output_options,
    emit,
    output_dir,
)
from uav_relay_search.cli.options.scenario import add_route_option
from uav_relay_search.errors import InputError
from uav_relay_search.mission import load_mission
from uav_relay_search.mission.file import load_city
from uav_relay_search.planning.advice import advice, stretches
from uav_relay_search.planning.plan import make_plan, summary
from uav_relay_search.preflight.check import unmapped
from uav_relay_search.preflight.positions import position_problems
from uav_relay_search.reports.exports import export, export_names
from uav_relay_search.routes.sortie import load_routes
from uav_relay_search.simulation.walk import WALKING_SPEED


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "From the mission's map: whether the link will work, where to hover, for how long, and\n"
        'what would help. The truth lies within a range of margins about 8 times in 10.\n'
        'With --out: plan.json, plan.png, plan.geojson and plan.kml.'
    )
    parser.epilog = 'example: uav-relay-search plan mission.yaml --route walk.gpx --out plan'
    parser.add_argument('mission', type=Path, metavar='MISSION', help='the mission file')
    add_namespace_option(parser)
    add_route_option(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    mission = load_mission(args.mission, args.namespace)
    if problems := position_problems(mission):
        raise InputError(f'{args.mission}: {problems[0]}')
    if not mission.map.has_files:
        raise InputError(f'{args.mission}: has no map to plan by; set map.terrain or map.buildings')
    names = ['plan.json', 'plan.png', *export_names('plan', mission)]
    walk = next(iter(load_routes(args.route, mission, WALKING_SPEED)[0]), None)
    out = output_dir(args, names)
    city = load_city(mission.map.buildings, mission)[0] if mission.map.buildings else None
    result, worths = make_plan(mission, unmapped(mission, city))
    result['advice'] = advice(mission) if result['is_mapped'] else []
    if walk is not None:
        result['route'] = stretches(mission, walk, city)
    text = summary(result)
    if out is not None:
        from uav_relay_search.planning.drawing import draw_plan, features  # matplotlib is slow.

        drawn = features(mission, result, walk)
        (out / 'plan.json').write_text(json.dumps(result, indent=2) + '\n')
        export(out / 'plan', f'Relay plan for {args.mission.name}', drawn, mission)
        draw_plan(mission, result, worths, drawn, out / 'plan.png')
        text += f'\nWrote {", ".join(names)} to {out}'
    emit(args, result, text)
    return 0
