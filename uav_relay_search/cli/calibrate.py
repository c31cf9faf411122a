"""`calibrate`: fit the radio's segments to recordings, and write a mission with them."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from uav_relay_search.calibration.calibrate import calibrate
from uav_relay_search.calibration.picture import draw_fit
from uav_relay_search.calibration.result import result_of, summary
from uav_relay_search.cli.options.common import add_output_options, emit, output_dir
from uav_relay_search.cli.options.recording import (
    add_recording_options,
    given_mission,
    print_warnings,
    selection_from,
)
from uav_relay_search.errors import JobError
from uav_relay_search.mission import dump_mission
from uav_relay_search.recording.load import load_recording
from uav_relay_search.recording.write import samples_file

_FILES = ('mission.yaml', 'fit.png', 'result.json', samples_file.NAME)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Fit the radio's levels in sight and in shadow, the antennas' null and a measured\n"
        'backhaul to recordings. --out receives mission.yaml, ready to fly, and fit.png.\n'
        'If the readings support no fit, the exit status is 1.'
    )
    parser.epilog = (
        'example: uav-relay-search calibrate flight.tlog --mission mission.yaml --out fit'
    )
    parser.add_argument(
        'recordings',
        type=Path,
        nargs='+',
        metavar='RECORDING',
        help='ROS 2 bag, .tlog, .bin, .ulg or CSV log; several of one user are pooled',
    )
    add_recording_options(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    mission, selection = given_mission(args), selection_from(args)
    recordings = [load_recording(args.recordings[0], mission, selection)]
    recordings += [load_recording(p, recordings[0].mission, selection) for p in args.recordings[1:]]
    out = output_dir(args, _FILES)
    calibration = calibrate(recordings, mission or recordings[0].mission)
    result = result_of(calibration)
    text = summary(result)
    if out:
        user, backhaul = calibration.user, calibration.backhaul
        # The two hops' rows are merged by time, which pooled recordings do not share.
        beside = backhaul.samples if backhaul and len(recordings) == 1 else None
        samples_file.write_samples(out, [user.samples], user.fit.labels, beside)
        draw_fit(calibration, out / 'fit.png')
        (out / 'result.json').write_text(json.dumps(result, indent=2) + '\n', encoding='utf-8')
    if calibration.fitted and out:
        (out / 'mission.yaml').write_text(dump_mission(calibration.fitted), encoding='utf-8')
        text += f'\nwrote {out / "mission.yaml"}'
    elif calibration.fitted:
        text += '\nadd --out DIR to write the mission and the plot'
    emit(args, result, text)
    print_warnings(result['warnings'])
    if result['refusal']:
        raise JobError(f'no fit, so no mission was written: {result["refusal"]}')
    return 0
