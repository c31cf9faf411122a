"""Opens a recording of any format. Its content tells which, whatever its name."""

from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.recording import layout
from uav_relay_search.recording.bag.journal import has_journal, read_journal, read_mission
from uav_relay_search.recording.bag.log import read_bag
from uav_relay_search.recording.bag.reader import BAG_MAGICS, Bag
from uav_relay_search.recording.bag.storage import first_bytes
from uav_relay_search.recording.calls import calls_of, gains_of
from uav_relay_search.recording.csv.log import read_csv
from uav_relay_search.recording.layout import Call
from uav_relay_search.recording.log import Log, Selection
from uav_relay_search.recording.mission_frame import place_track
from uav_relay_search.recording.model import Recording
from uav_relay_search.recording.tlog import is_tlog, read_tlog

_OTHER_FORMATS = {
    b'#ROSBAG V': 'a ROS 1 bag; convert it with rosbags-convert',
    b'ULog\x01': 'a PX4 ULog; export the position and radio_status as one CSV file',
    b'\xa3\x95': 'an ArduPilot DataFlash log; use the tlog, or export POS and RAD as one CSV file',
    b'PK\x03\x04': 'a zip archive or a workbook; unpack it, or save it as CSV',
    b'\xd0\xcf\x11\xe0': 'a workbook; save it as CSV',
    b'\x1f\x8b': 'compressed with gzip; unpack it',
}


def recorded_mission(path: Path) -> Mission | None:
    """The mission inside a bag of ours; None for any other bag."""
    bag = _bag_at(Path(path))
    return read_mission(bag) if bag and has_journal(bag) else None


def load_recording(
    path: Path, mission: Mission | None = None, selection: Selection | None = None
) -> Recording:
    """A bag of ours needs no mission; one that is given takes the place of the recorded one."""
    selection = selection or Selection()
    bag = _bag_at(path)
    if bag and has_journal(bag) and not (selection.pose or selection.signal):
        return _from_journal(bag, mission)
    if mission is None:
        raise InputError(f'{path}: reading this needs a mission; give --mission FILE')
    if bag:
        log = read_bag(bag, mission, selection)
    elif is_tlog(first_bytes(path)) or path.suffix.lower() == '.tlog':
        log = read_tlog(path, mission, selection)
    else:
        log = read_csv(path, mission, selection)
    return _from_log(path, log, mission, selection)


def _bag_at(path: Path) -> Bag | None:
    if path.is_dir():
        return Bag(path)
    start = first_bytes(path)
    if path.name == 'metadata.yaml':
        return Bag(path.parent)
    for magic, advice in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise InputError(f'{path}: this is {advice}')
    is_bag = start.startswith(BAG_MAGICS) or path.suffix.lower() in ('.mcap', '.db3')
    return Bag(path) if is_bag else None


def _from_journal(bag: Bag, mission: Mission | None) -> Recording:
    journal = read_journal(bag)
    calls, flown, mission = journal.calls, journal.mission, mission or journal.mission
    if flown.frame and not mission.frame:
        mission = mission.anchored(flown.frame.latitude, flown.frame.longitude)
    elif flown.frame and mission.frame and flown.frame != mission.frame:
        placed = np.isin(calls[:, 0], (Call.POSE, Call.STEP, Call.MOVE_USER))
        degrees = flown.frame.to_geodetic(calls[placed, 2], calls[placed, 3])
        calls[placed, 2], calls[placed, 3] = mission.frame.to_enu(*degrees)
    count = int(np.count_nonzero((calls[:, 0] == Call.GAIN) & (calls[:, 3] != BACKHAUL)))
    sources = layout.POSE, layout.GAIN
    phases = tuple(journal.phases)
    recording = Recording(bag.path, mission, calls, *sources, count, bag.warnings, flown, phases)
    if not len(recording.track):
        raise InputError(f'{bag.path}: ends before the first pose; nothing was flown')
    return recording


def _from_log(path: Path, log: Log, mission: Mission, selection: Selection) -> Recording:
    warnings = list(log.warnings)
    gains = [gains_of(path, signal, mission, warnings) for signal in log.signals]
    track, mission = place_track(path, log.track, mission, selection.ground_altitude, warnings)
    calls = calls_of(track, gains)
    names = ', '.join(signal.name for signal in log.signals)
    count = sum(len(signal.rows) for signal in log.signals)
    recording = Recording(path, mission, calls, log.track.name, names, count, warnings)
    if not len(recording.samples.row):
        raise InputError(f'{path}: {names} has no reading at a time when {log.track.name} is known')
    return recording
