"""The `demo` command."""

from __future__ import annotations

import argparse
import sys

from uav_relay_search.cli import simulate
from uav_relay_search.ros.process import NO_ROS, ros_is_installed


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Fly the real ROS 2 node in the embedded simulator, over DDS and MAVLink on loopback.\n'
        "It takes about a minute, and never touches the mission's own autopilot or radio.\n"
        'Results, files and exit status are those of simulate. But on a walk, the antennas are\n'
        'whips and fixes are lost with the link, unless you say --null-db 0 or --no-lose-fixes.'
    )
    parser.epilog = 'example: uav-relay-search demo mission.yaml --city town.osm --out flight'
    simulate.add_arguments(parser)
    parser.set_defaults(walks_as_in_the_field=True)


def run(args: argparse.Namespace) -> int:
    if not ros_is_installed():
        print(f'Running simulate instead: {NO_ROS}.', file=sys.stderr)
        return simulate.run(args)
    from uav_relay_search.ros.sim.demo_flight import fly_node

    return simulate.run(args, fly_node)
