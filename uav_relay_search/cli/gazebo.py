"""The `gazebo` command."""

from __future__ import annotations

import argparse
import os
from functools import partial

from uav_relay_search.cli import simulate
from uav_relay_search.errors import InputError, JobError
from uav_relay_search.ros.process import NO_ROS, ros_is_installed

_SPEEDS = (0.01, 100.0)
_HEADLESS_SPEED = 8.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Fly the real ROS 2 node in Gazebo, with the radio plugin and a stand-in for the\n'
        "autopilot. It never touches the mission's own autopilot or radio. Results, files\n"
        'and exit status are those of simulate. `make gazebo` installs Gazebo and runs this.'
    )
    parser.epilog = 'example: uav-relay-search gazebo mission.yaml --city town.osm --out flight'
    simulate.add_arguments(parser, radio_maps=False)
    parser.add_argument('--gui', action='store_true', help="open Gazebo's window")
    parser.add_argument(
        '--speed',
        type=float,
        metavar='X',
        help=f'times real time, at most (default: {_HEADLESS_SPEED:g}, or 1 with --gui)',
    )


def run(args: argparse.Namespace) -> int:
    speed = args.speed
    if speed is None:
        speed = 1.0 if args.gui else _HEADLESS_SPEED
    if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
        raise InputError(f'--speed {speed:g}: give {_SPEEDS[0]:g} to {_SPEEDS[1]:g}')
    if args.gui and not (os.environ.get('DISPLAY') or os.environ.get('WAYLAND_DISPLAY')):
        raise InputError('--gui: there is no display; set DISPLAY, or fly without the window')
    if not ros_is_installed():
        raise JobError(NO_ROS)
    from uav_relay_search.gazebo.flight import fly_in_gazebo

    return simulate.run(args, partial(fly_in_gazebo, speed=speed, gui=args.gui))
