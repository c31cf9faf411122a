"""The `simulate` command."""

from __future__ import annotations

import argparse
from contextlib import closing
from pathlib import Path

from uav_relay_search.cli.common import (
    add_output_options,
    add_scenario_options,
    emit,
    output_dir,
    progress,
    scenario_from,
)
from uav_relay_search.errors import InputError, JobError
from uav_relay_search.evaluation.report import file_names, report, summary
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.relay_search import RelaySearch
from uav_relay_search.simulation.flight import Flight, fly
from uav_relay_search.simulation.scenario import Scenario


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Fly the search in one process, without ROS, and compare the result with the optimum.\n'
        'With --out: result.json, report.png and, for a geodetic mission, track.geojson.\n'
        'Exits with 1 if the flight does not reach hold.'
    )
    parser.epilog = 'example: uav-relay-search simulate mission.yaml --city town.osm --out flight'
    parser.add_argument(
        'mission', type=Path, nargs='?', metavar='MISSION', help="default: the paper's setting"
    )
    add_scenario_options(parser)
    parser.add_argument(
        '--record', type=Path, metavar='BAG', help='record the flight to this new bag folder'
    )
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    scenario = scenario_from(args)
    out = output_dir(args, file_names(scenario))
    problem = None
    if args.record is None:
        flight = _fly(scenario, RelaySearch(scenario.mission))
    else:
        flight, problem = _fly_recorded(scenario, args.record)
    result = report(scenario, flight, out)
    text = summary(result)
    if out is not None:
        text += f'\nWrote {", ".join(file_names(scenario))} to {out}'
    emit(args, result, text)
    if problem is not None:
        raise JobError(problem)
    return 0 if flight.phase == Phase.HOLD else 1


def _fly(scenario: Scenario, search: RelaySearch) -> Flight:
    with progress(None, ' simulated s') as bar:

        def show(_: float, phase: str) -> None:
            bar.set_description_str(str(phase), refresh=False)
            bar.update()

        return fly(scenario, search, show)


def _fly_recorded(scenario: Scenario, bag: Path) -> tuple[Flight, str | None]:
    """The flight, and what went wrong with its recording."""
    from uav_relay_search.recording.writer import RecordingSearch  # rosbags is slow to import

    if bag.exists() and (not bag.is_dir() or any(bag.iterdir())):
        raise InputError(f'{bag}: exists; give --record a new folder')
    with closing(RecordingSearch(scenario.mission, bag)) as search:
        flight = _fly(scenario, search)
    return flight, search.problem
