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
from uav_relay_search.planning.plan import make_plan
from uav_relay_search.planning.routes import moments, stretches
from uav_relay_search.planning.summary import summary
from uav_relay_search.preflight.check import unmapped
from uav_relay_search.preflight.positions import position_problems
from uav_relay_search.reports.exports import export, export_names
from uav_relay_search.routes.sortie import load_routes

_MOST_HOURS, _MAP_MOMENTS = 168.0, 8


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "From the mission's map: whether the link will work, where to hover, for how long, and\n"
        'what would help. The truth lies within a range of margins about 8 times in 10.\n'
        'With --out: plan.json, plan.png, plan.geojson and plan.kml.'
    )
    parser.epilog = (
        'example: uav-relay-search plan mission.yaml --route walk.gpx --hours 3 --out plan'
    )
    parser.add_argument('mission', type=Path, metavar='MISSION', help='the mission file')
    add_namespace_option(parser)
    add_route_option(parser)
    parser.add_argument(
        '--hours', type=float, metavar='H', help='plan the sorties and batteries of so long'
    )
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    mission = load_mission(args.mission, args.namespace)
    if problems := position_problems(mission):
        raise InputError(f'{args.mission}: {problems[0]}')
    if not mission.map.has_files:
        raise InputError(f'{args.mission}: has no map to plan by; set map.terrain or map.buildings')
    names = ['plan.json', 'plan.png', *export_names('plan', mission)]
    if args.hours is not None and not 0.0 < args.hours <= _MOST_HOURS:
        raise InputError(f'--hours {args.hours:g}: give more than 0, and at most {_MOST_HOURS:g}')
    if args.hours is not None and mission.safety.endurance is None:
        raise InputError(f'{args.mission}: --hours needs the battery; set safety.endurance')
    notes: list[str] = []
    walks, out = load_routes(args.route, mission, note=notes.append)[0], output_dir(args, names)
    city = load_city(mission.map.buildings, mission)[0] if mission.map.buildings else None
    # A map that ends along a route ends too soon as well.
    ends = (unmapped(mission.moved(m), city) for m in moments(mission, walks, _MAP_MOMENTS))
    result, places = make_plan(mission, walks, args.hours, next(filter(None, ends), []))
    result['notes'] += notes
    if walks:
        result['route'] = [s for each in enumerate(walks) for s in stretches(mission, *each, city)]
    text = summary(result)
    if out is not None:
        from uav_relay_search.planning.drawing import draw_plan, features  # matplotlib is slow.

        drawn = features(mission, result, walks)
        (out / 'plan.json').write_text(json.dumps(result, indent=2) + '\n')
        export(out / 'plan', f'Relay plan for {args.mission.name}', drawn, mission)
        draw_plan(mission, result, places, drawn, out / 'plan.png')
        text += f'\nWrote {", ".join(names)} to {out}'
    emit(args, result, text)
    return 0
