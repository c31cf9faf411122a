"""`world`: write a Gazebo world for a mission."""

from __future__ import annotations

import argparse
from pathlib import Path

from uav_relay_search.cli.options.common import (
    add_output_options,
    emit,
    output_dir,
)
from uav_relay_search.cli.options.scenario import add_scenario_options
from uav_relay_search.errors import InputError
from uav_relay_search.fence.obstacles import city_problems
from uav_relay_search.gazebo.programs import shell_command
from uav_relay_search.gazebo.settings import gain_topics
from uav_relay_search.gazebo.world.airframes import AIRFRAMES
from uav_relay_search.gazebo.world.folder import (
    COMPANION_PORT,
    FILES,
    FILES_IF_NEEDED,
    MISSION_FILE,
    World,
)
from uav_relay_search.routes.sortie import load_sortie


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Write a Gazebo world with the ground, the buildings, both ends and the radio\n'
        'plugin into DIR, with a mission for the node to fly there.'
    )
    parser.epilog = 'example: uav-relay-search world mission.yaml --city city.osm --out my_world'
    parser.add_argument('mission', type=Path, metavar='MISSION', help='the mission file')
    add_scenario_options(parser, radio_maps=False)
    parser.add_argument(
        '--autopilot',
        choices=AIRFRAMES,
        default='px4',
        help="for PX4's x500, ArduPilot's iris, or a built-in stand-in (default: px4)",
    )
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.out is None:
        raise InputError('--out: missing; give the folder for the world, as in --out my_world')
    world = World.of(load_sortie(args, is_checked=False), COMPANION_PORT, args.city)
    output_dir(args, FILES + FILES_IF_NEEDED)
    path = world.write(args.out, args.autopilot, args.conditions, args.seed)
    # Such a world is still worth a look, so these do not refuse it.
    problems = city_problems(world.city, world.mission)
    result = {
        'world': str(path),
        'mission': str(args.out / MISSION_FILE),
        'buildings': len(world.city.buildings),
        'model': AIRFRAMES[args.autopilot].name,
        'start': list(world.start),
        'topics': gain_topics(world.mission),
        'notes': world.truth.all_notes,
        'problems': problems,
    }
    lines = [
        *(f'note: {note}' for note in world.truth.all_notes),
        *(f'warning: {problem}' for problem in problems),
        f'Wrote {path} with {len(world.city.buildings):,} buildings.',
        'The vehicle, {}, starts at east {:.1f}, north {:.1f}.'.format(
            result['model'], *world.start
        ),
        f'Run it with: {shell_command(path)}',
        f'Give the node {result["mission"]}.',
    ]
    emit(args, result, '\n'.join(lines))
    return 0
