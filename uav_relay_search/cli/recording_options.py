"""The options that `replay` and `calibrate` share."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Iterable
from pathlib import Path

from uav_relay_search.cli.common import add_namespace_option
from uav_relay_search.mission import Mission, load_mission
from uav_relay_search.recording.log import Selection
from uav_relay_search.textfile import parse_number


def metres(text: str) -> float:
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
    parser.add_argument('--pose', metavar='NAME', help='topic or column, where there are several')
    parser.add_argument(
        '--ground-altitude',
        type=metres,
        metavar='M',
        help="what the log's altitude reads on the ground (default: inferred)",
    )


def given_mission(args: argparse.Namespace) -> Mission | None:
    return None if args.mission is None else load_mission(args.mission, args.namespace)


def selection_from(args: argparse.Namespace) -> Selection:
    return Selection(args.pose, args.signal, args.ground_altitude)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f'warning: {warning}', file=sys.stderr)
