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
        'Results, files and exit status are those of simulate.'
    )
    parser.epilog = 'example: uav-relay-search demo mission.yaml --city town.osm --out flight'
    simulate.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not ros_is_installed():
        print(f'Running simulate instead: {NO_ROS}.', file=sys.stderr)
        return simulate.run(args)
    from uav_relay_search.ros.sim.demo_flight import fly_node

    return simulate.run(args, fly_node)
