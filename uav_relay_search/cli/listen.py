"""The `listen` command."""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from uav_relay_search.cli.listen_topics import topic_readings
from uav_relay_search.cli.options.common import add_namespace_option, emit
from uav_relay_search.mission import Mission, load_mission
from uav_relay_search.radios.monitor import RadioMonitor
from uav_relay_search.radios.pace import pace_text, slowest_period_s
from uav_relay_search.radios.reports import RawReading
from uav_relay_search.reports.words import spare_text
from uav_relay_search.ros.process import stop_on_signal
from uav_relay_search.search.relay_search import STEP_S

_USUAL_SECONDS, _MAX_SECONDS = 15.0, 86_400.0


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0.0 < seconds <= _MAX_SECONDS:
        raise argparse.ArgumentTypeError(f'{text!r} is no time; give up to {_MAX_SECONDS:g}')
    return seconds


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Show what the mission's radios hear, and what to mend. It never commands the vehicle.\n"
        'Ctrl-C ends it early. Exits with 1 if there is a problem; warnings alone do not fail.'
    )
    parser.epilog = 'example: uav-relay-search listen mission.yaml --seconds 60'
    parser.add_argument('mission', type=Path, metavar='MISSION', help='the mission file')
    add_namespace_option(parser)
    parser.add_argument(
        '--seconds',
        type=_seconds,
        metavar='S',
        help='how long (default: 15; with map.terrain, longer if a radio is slow)',
    )
    parser.add_argument('--json', action='store_true', help='print one JSON object instead')


def run(args: argparse.Namespace) -> int:
    mission = load_mission(args.mission, args.namespace)
    with (
        topic_readings(mission, args.namespace or '') as take,
        closing(RadioMonitor(mission)) as monitor,
    ):
        least = args.seconds or _USUAL_SECONDS
        most = args.seconds or max(least, 3.0 * slowest_period_s(mission))
        t = _listen(monitor, take, (least, most), is_shown=not args.json)
        result = _result(monitor, mission, t)
    emit(args, result, _summary(result))
    return 1 if result['problems'] else 0


def _listen(
    monitor: RadioMonitor,
    take: Callable[[float], list[RawReading]],
    seconds: tuple[float, float],
    is_shown: bool,
) -> float:
    """Listen for the first time, or up to the second for want of readings. Return how long."""
    start, t, line_due = time.monotonic(), 0.0, 1.0
    said: set[str] = set()
    with stop_on_signal() as stop:
        while not stop.wait(STEP_S - (time.monotonic() - start) % STEP_S):
            t = time.monotonic() - start
            monitor.step(t, take(t))
            if is_shown and t >= line_due:
                line_due = math.floor(t) + 1.0
                news = [f'heard {who}' for who in monitor.heard] + monitor.complaints()
                lines = [line for line in news if line not in said]
                said = set(news)
                levels = ' | '.join(log.line(t) for log in monitor.logs.values())
                print(*lines, f'{t:4.0f} s  {levels}', sep='\n', flush=True)
            if t >= seconds[not all(log.has_enough for log in monitor.logs.values())]:
                break
    return t


def _result(monitor: RadioMonitor, mission: Mission, t: float) -> dict[str, Any]:
    places = {party: [fix.latitude, fix.longitude] for party, fix in monitor.fixes.items()}
    return {
        'seconds': t,
        'heard': dict(sorted(monitor.heard.items())),
        'hops': {
            log.feed.name: {'origin': log.feed.origin, **log.figures(t)._asdict()}
            for log in monitor.logs.values()
        },
        'user_position': places.get(0),
        'user_positions': {name: places.get(n) for n, name in enumerate(mission.users.names)},
        'problems': monitor.problems(t),
        'warnings': monitor.warnings(t),
    }


def _summary(result: dict[str, Any]) -> str:
    lines = ['']
    for name, hop in result['hops'].items():
        figures = (
            '{level:.0f} {unit} ({lowest:.0f} to {highest:.0f}), {pace}, '
            'longest gap {longest_gap_s:.1f} s'
            if hop['readings']
            else 'no readings'
        )
        spare = '' if hop['margin_db'] is None else f'{spare_text(hop["margin_db"])}; '
        figures = figures.format(pace=pace_text(hop['rate_hz']), **hop)
        lines.append(f'{name}: {spare}{figures}, from {hop["origin"]}')
    lines += [f'heard {who}: {what}' for who, what in result['heard'].items()]
    lines += [f'warning: {warning}' for warning in result['warnings']]
    lines += [f'problem: {problem}' for problem in result['problems']] or ['No problems.']
    return '\n'.join(lines)
