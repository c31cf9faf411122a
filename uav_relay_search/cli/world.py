"""`world`: write a Gazebo world for a mission."""

from __future__ import annotations

import argparse
from pathlib import Path

from uav_relay_search.city.clearance import city_problems
from uav_relay_search.cli.common import (
    add_city_option,
    add_namespace_option,
    add_output_options,
    emit,
    output_dir,
    whole_number,
)
from uav_relay_search.errors import InputError
from uav_relay_search.gazebo.programs import shell_command
from uav_relay_search.gazebo.settings import gain_topics
from uav_relay_search.gazebo.world.airframes import AIRFRAMES
from uav_relay_search.gazebo.world.folder import FILES, MISSION_FILE, World
from uav_relay_search.mission import load_mission
from uav_relay_search.simulation.conditions import CONDITIONS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Write a Gazebo world with the buildings, the base station, the user and the radio\n'
        'plugin into DIR, with a mission for the node to fly there.'
    )
    parser.epilog = 'example: uav-relay-search world mission.yaml --city city.osm --out my_world'
    parser.add_argument('mission', type=Path, metavar='MISSION', help='the mission file')
    add_namespace_option(parser)
    add_city_option(parser, '{} (default: a generated city)')
    parser.add_argument(
        '--autopilot',
        choices=AIRFRAMES,
        default='px4',
        help="for PX4's x500, ArduPilot's iris, or a built-in stand-in (default: px4)",
    )
    parser.add_argument(
        '--conditions', choices=CONDITIONS, default='field', help='the radio (default: field)'
    )
    parser.add_argument(
        '--seed', type=whole_number, default=0, metavar='N', help='for fading and shadowing'
    )
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.out is None:
        raise InputError('--out: missing; give the folder for the world, as in --out my_world')
    world = World.load(load_mission(args.mission, args.namespace), args.city)
    output_dir(args, FILES)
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
        'notes': world.city.notes,
        'problems': problems,
    }
    lines = [
        *(f'note: {note}' for note in world.city.notes),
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
