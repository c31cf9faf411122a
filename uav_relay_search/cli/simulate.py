"""The `simulate` command."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from uav_relay_search.benchmarks.strategies import STRATEGIES, factory, fly_with
from uav_relay_search.cli.options.common import add_output_options, emit, output_dir, progress
from uav_relay_search.cli.options.scenario import add_scenario_options
from uav_relay_search.errors import InputError, JobError
from uav_relay_search.reports.flight_report import file_names, report, summary
from uav_relay_search.routes.sortie import load_sortie
from uav_relay_search.search.outputs import Phase
from uav_relay_search.simulation.flight import Flight, Progress
from uav_relay_search.simulation.rehearsal import rehearse
from uav_relay_search.simulation.scenario import Scenario

Flown = tuple[Flight, str | None]  # and what went wrong with its recording
Flyer = Callable[[Scenario, Path | None, Progress], Flown]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Fly the whole node against a stand-in for the autopilot, in one process and without\n'
        'ROS, down to the landing. Compare what the user gets with the best that could be had.\n'
        'With --out: result.json, report.png and, for a geodetic mission, track.geojson and\n'
        'track.kml. Exits with 1 if it hits the ground, does not get home, or never holds for\n'
        'a standing user.'
    )
    parser.epilog = 'example: uav-relay-search simulate mission.yaml --city town.osm --out flight'
    add_arguments(parser)
    parser.add_argument(
        '--strategy',
        metavar='NAME',
        help=f'fly the bare search instead, as the benchmarks do: of {", ".join(STRATEGIES)}, or '
        'your own as MODULE:NAME; exits with 1 if it breaks a limit',
    )


def add_arguments(parser: argparse.ArgumentParser, radio_maps: bool = True) -> None:
    parser.add_argument(
        'mission', type=Path, nargs='?', metavar='MISSION', help="default: the paper's setting"
    )
    add_scenario_options(parser, radio_maps)
    parser.add_argument(
        '--duration',
        type=float,
        metavar='S',
        help="of the sortie (default: the route's, 900 if roaming, else until a minute's hold)",
    )
    parser.add_argument(
        '--wind',
        metavar='SPEED,FROM',
        help="the true wind, in m/s and degrees (default: the mission's safety.wind)",
    )
    parser.add_argument(
        '--autopilot',
        choices=('ardupilot', 'px4'),
        default='ardupilot',
        help='what the stand-in behaves as (default: ardupilot)',
    )
    parser.add_argument(
        '--record', type=Path, metavar='BAG', help='record the flight to this new bag folder'
    )
    add_output_options(parser)


def fly_in_process(scenario: Scenario, bag: Path | None, show: Progress) -> Flown:
    if bag is None:
        return rehearse(scenario, progress=show), None
    # rosbags is slow to import.
    from uav_relay_search.recording.write.recording_search import FlightRecording

    with closing(FlightRecording(lambda: bag)) as recording:
        flight = rehearse(scenario, recording.make_search, show, recording.add_tick)
    return flight, recording.problem


def run(args: argparse.Namespace, flyer: Flyer = fly_in_process) -> int:
    scenario, bag = load_sortie(args), args.record
    if bag is not None and bag.exists() and (not bag.is_dir() or any(bag.iterdir())):
        raise InputError(f'{bag}: exists; give --record a new folder')
    if strategy := getattr(args, 'strategy', None):
        factory(strategy)  # Refuse it before the work begins.
        if flag := '--record' if bag else '--wind' if args.wind else None:
            raise InputError(f'{flag}: needs the whole node; leave out --strategy')
    out = output_dir(args, file_names(scenario))
    with progress(None, ' simulated s') as bar:
        if strategy:
            judged = fly_with(scenario, scenario.mission, strategy, partial(_show, bar))
            flight, problem, result = judged.flight, None, judged.report(scenario, out)
        else:
            flight, problem = flyer(scenario, bag, partial(_show, bar))
            result = report(scenario, flight, out)
    text = summary(result, scenario.mission.link)
    if out is not None:
        text += f'\nWrote {", ".join(file_names(scenario))} to {out}'
    emit(args, result, text)
    if problem is not None:
        raise JobError(problem)
    has_served = flight.phase == Phase.HOLD or scenario.walk is not None
    ended_well = not result['broke'] if strategy else result['landed_percent']
    return 0 if has_served and flight.clearance_m > 0.0 and ended_well else 1


def _show(bar: tqdm[Any], _: float, phase: str) -> None:
    bar.set_description_str(str(phase), refresh=False)
    bar.update()
