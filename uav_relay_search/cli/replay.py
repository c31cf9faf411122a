"""`replay`: run a recording through the detector and the search, and report on it."""

from __future__ import annotations

import argparse
from pathlib import Path

from uav_relay_search.cli.options.common import (
    add_city_option,
    add_output_options,
    emit,
    output_dir,
    progress,
)
from uav_relay_search.cli.options.recording import (
    add_recording_options,
    given_mission,
    print_warnings,
    selection_from,
)
from uav_relay_search.geo.city import City
from uav_relay_search.mission.file import load_city
from uav_relay_search.recording.load import load_recording, recorded_mission
from uav_relay_search.recording.model import Recording
from uav_relay_search.replay.report import file_names, report
from uav_relay_search.replay.rerun import replay
from uav_relay_search.replay.summary import summary


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Say who had a link, for how long, and with how many dB to spare. With a bag of ours and\n'
        'a changed mission, see where the decisions first differ. --out receives samples.csv,\n'
        'report.png, result.json and, for a geodetic mission, track.geojson and track.kml.'
    )
    parser.epilog = (
        'example: uav-relay-search replay flight.tlog --mission mission.yaml --out report'
    )
    parser.add_argument(
        'recording', type=Path, metavar='RECORDING', help='ROS 2 bag, .tlog, .bin, .ulg or CSV log'
    )
    add_recording_options(parser)
    add_city_option(parser, 'score the detector and the rate against this city: {}')
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    recording, city = _load(args)
    out = output_dir(args, file_names(recording.mission))
    with progress(len(recording.calls), 'call') as bar:
        replayed = replay(recording, bar.update)
    result = report(replayed, city, out)
    print_warnings(result['warnings'])
    emit(args, result, summary(result, recording.mission.link))
    return 0


def _load(args: argparse.Namespace) -> tuple[Recording, City | None]:
    """A mission without an origin takes the recorded one; failing that, the city's centre."""
    mission, city = given_mission(args), None
    if args.city and mission and not mission.frame and not recorded_mission(args.recording):
        city, mission = load_city(args.city, mission)
    recording = load_recording(args.recording, mission, selection_from(args))
    if args.city and city is None:
        city, _ = load_city(args.city, recording.mission)
    return recording, city
