"""The options from which `simulate`, `demo` and `gazebo` build their scenario."""

from __future__ import annotations

import argparse
from pathlib import Path

from uav_relay_search.cli.common import add_city_option, add_namespace_option, whole_number
from uav_relay_search.mission import load_mission
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.scenario import Scenario, default_mission, load_scenario


def add_scenario_options(parser: argparse.ArgumentParser, radio_maps: bool = True) -> None:
    parser.add_argument(
        'mission', type=Path, nargs='?', metavar='MISSION', help="default: the paper's setting"
    )
    add_namespace_option(parser)
    terrain = parser.add_mutually_exclusive_group()
    add_city_option(terrain, '{} (default: a generated city)')
    parser.set_defaults(radio_map=None, backhaul_map=None)
    if radio_maps:
        terrain.add_argument(
            '--radio-map',
            type=Path,
            metavar='FILE',
            help='a grid of gains (.npz) in place of a city',
        )
        parser.add_argument(
            '--backhaul-map',
            type=Path,
            metavar='FILE',
            help='beside --radio-map: the gains from the base station (default: no shadows)',
        )
    parser.add_argument(
        '--conditions', choices=CONDITIONS, default='field', help='radio and drift (default: field)'
    )
    parser.add_argument(
        '--seed', type=whole_number, default=0, metavar='N', help='for fading, shadowing and drift'
    )


def scenario_from(args: argparse.Namespace) -> Scenario:
    path, conditions = args.mission, CONDITIONS[args.conditions]
    mission = default_mission() if path is None else load_mission(path, args.namespace)
    return load_scenario(
        mission, args.city, args.radio_map, conditions, args.seed, args.backhaul_map
    )
