"""The options from which `simulate`, `demo`, `gazebo` and `world` build their scenario."""

from __future__ import annotations

import argparse
from pathlib import Path

from uav_relay_search.cli.options.common import add_city_option, add_namespace_option, whole_number
from uav_relay_search.simulation.conditions import CONDITIONS


def add_scenario_options(parser: argparse.ArgumentParser, radio_maps: bool = True) -> None:
    """For `load_sortie(args)`, but for the mission."""
    add_namespace_option(parser)
    surroundings = parser.add_mutually_exclusive_group()
    add_city_option(surroundings, "the true city: {} (default: the map's, or an invented one)")
    if radio_maps:
        surroundings.add_argument(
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
        '--terrain', type=Path, metavar='FILE', help="the true ground (default: the map's)"
    )
    add_route_option(parser)
    parser.add_argument(
        '--user-speed',
        type=float,
        metavar='M/S',
        help="in place of the route's times; without a route, each user roams at this speed",
    )
    parser.add_argument(
        '--fix-period', type=float, metavar='S', help="between a walking user's fixes (default: 1)"
    )
    parser.add_argument(
        '--lose-fixes',
        action=argparse.BooleanOptionalAction,
        help="a fix is lost while its user's hop is down",
    )
    parser.add_argument(
        '--null-db',
        type=float,
        metavar='DB',
        help='the true loss straight overhead, about 16 for two whips; the node is not told '
        "(default: the mission's link.antenna_null_db)",
    )
    parser.add_argument(
        '--conditions', choices=CONDITIONS, default='field', help='radio and drift (default: field)'
    )
    parser.add_argument(
        '--rate-hz',
        type=float,
        metavar='HZ',
        help="readings a second (default: the conditions', or a slower radio's in the mission)",
    )
    parser.add_argument(
        '--seed', type=whole_number, default=0, metavar='N', help='for fading, shadowing and drift'
    )


def add_route_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        '--route',
        type=Path,
        action='append',
        default=[],
        metavar='FILE',
        help="a user's way: GPX, a GeoJSON line or CSV; once for each user, in order",
    )
