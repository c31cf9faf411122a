"""The options that `replay` and `calibrate` share."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

from uav_relay_search.cli.options.common import add_namespace_option
from uav_relay_search.errors import printable
from uav_relay_search.mission import Mission, load_mission
from uav_relay_search.recording.log import Selection
from uav_relay_search.textfile import parse_number


def number(text: str) -> float:
    if not math.isfinite(value := parse_number(text)):
        raise ValueError(text)
    return value


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        '--mission', type=Path, metavar='FILE', help='(default: the one inside a bag of ours)'
    )
    add_namespace_option(parser)
    parser.add_argument(
        '--signal', metavar='NAME', help='TOPIC, TOPIC:FIELD or column, where there are several'
    )
    parser.add_argument(
        '--backhaul',
        metavar='NAME',
        help="the base station's readings: as --signal, or as --transmitter COLUMN=VALUE",
    )
    parser.add_argument(
        '--transmitter',
        metavar='ID',
        help='whose readings, where the signal has several: VALUE, COLUMN=VALUE, or all',
    )
    parser.add_argument(
        '--no-reading',
        type=number,
        action='append',
        default=[],
        metavar='VALUE',
        help='a value that means "nothing heard"; repeat it for more (default: inferred)',
    )
    parser.add_argument('--pose', metavar='NAME', help='topic or column, where there are several')
    parser.add_argument(
        '--frame',
        type=str.lower,
        choices=('enu', 'ned'),
        help='of x, y and z in a CSV log or a pose topic (default: by their names, else enu)',
    )
    parser.add_argument('--height', metavar='NAME', help='the column of heights in a CSV log')
    parser.add_argument(
        '--ground-altitude',
        type=number,
        metavar='M',
        help="what the log's altitude reads on the ground (default: inferred)",
    )


def given_mission(args: argparse.Namespace) -> Mission | None:
    return None if args.mission is None else load_mission(args.mission, args.namespace)


def selection_from(args: argparse.Namespace) -> Selection:
    given = {field.name: getattr(args, field.name) for field in fields(Selection)}
    return Selection(**given)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f'warning: {printable(warning)}', file=sys.stderr)
