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
from uav_relay_search.mission import load_mission
from uav_relay_search.radios.monitor import RadioMonitor
from uav_relay_search.radios.reports import RawReading
from uav_relay_search.ros.process import stop_on_signal
from uav_relay_search.search.relay_search import STEP_S

_MAX_SECONDS = 86_400.0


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
        '--seconds', type=_seconds, default=15.0, metavar='S', help='how long (default: 15)'
    )
    parser.add_argument('--json', action='store_true', help='print one JSON object instead')


def run(args: argparse.Namespace) -> int:
    mission = load_mission(args.mission, args.namespace)
    with (
        topic_readings(mission, args.namespace or '') as take,
        closing(RadioMonitor(mission)) as monitor,
    ):
        t = _listen(monitor, take, args.seconds, is_shown=not args.json)
        result = _result(monitor, t)
    emit(args, result, _summary(result))
    return 1 if result['problems'] else 0


def _listen(
    monitor: RadioMonitor, take: Callable[[float], list[RawReading]], seconds: float, is_shown: bool
) -> float:
    """Return for how long it listened."""
    start, t, line_due = time.monotonic(), 0.0, 1.0
    said: set[str] = set()
    with stop_on_signal() as stop:
        while t < seconds and not stop.wait(STEP_S - (time.monotonic() - start) % STEP_S):
            t = time.monotonic() - start
            monitor.step(t, take(t))
            if is_shown and t >= line_due:
                line_due = math.floor(t) + 1.0
                news = [f'heard {who}' for who in monitor.heard] + monitor.complaints()
                lines = [line for line in news if line not in said]
                said = set(news)
                levels = ' | '.join(log.line(t) for log in monitor.logs.values())
                print(*lines, f'{t:4.0f} s  {levels}', sep='\n', flush=True)
    return t


def _result(monitor: RadioMonitor, t: float) -> dict[str, Any]:
    fix = monitor.user_fix
    return {
        'seconds': t,
        'heard': dict(sorted(monitor.heard.items())),
        'hops': {
            log.feed.name: {'origin': log.feed.origin, **log.figures(t)._asdict()}
            for log in monitor.logs.values()
        },
        'user_position': None if fix is None else [fix.latitude, fix.longitude],
        'problems': monitor.problems(t),
        'warnings': monitor.warnings(t),
    }


def _summary(result: dict[str, Any]) -> str:
    lines = ['', *(f'heard {who}: {what}' for who, what in result['heard'].items())]
    for name, hop in result['hops'].items():
        figures = (
            '{level:.0f} {unit} ({lowest:.0f} to {highest:.0f}), {rate_hz:.1f} Hz, '
            'longest gap {longest_gap_s:.1f} s'
            if hop['readings']
            else 'no readings'
        )
        figures += '' if hop['margin_db'] is None else '; {margin_db:.0f} dB to spare'
        lines.append(f'{name}, from {hop["origin"]}: {figures.format(**hop)}')
    lines += [f'warning: {warning}' for warning in result['warnings']]
    lines += [f'problem: {problem}' for problem in result['problems']] or ['No problems.']
    return '\n'.join(lines)
