"""Opens a recording of any format. Its content tells which, whatever its name."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.recording import layout
from uav_relay_search.recording.autopilot.dataflash import DATAFLASH_MAGIC, read_dataflash
from uav_relay_search.recording.autopilot.tlog import is_tlog, read_tlog
from uav_relay_search.recording.autopilot.ulog import ULOG_MAGIC, read_ulog
from uav_relay_search.recording.bag.journal import has_journal, read_journal, read_missions
from uav_relay_search.recording.bag.log import read_bag
from uav_relay_search.recording.bag.reader import BAG_MAGICS, Bag
from uav_relay_search.recording.bag.storage import first_bytes
from uav_relay_search.recording.calls import calls_of
from uav_relay_search.recording.csv.log import read_csv
from uav_relay_search.recording.gains import gains_of, without_echoes
from uav_relay_search.recording.layout import READINGS, Call
from uav_relay_search.recording.log import Log, Selection, listing
from uav_relay_search.recording.mission_frame import place_track
from uav_relay_search.recording.model import Recording
from uav_relay_search.recording.transmitters import by_peer
from uav_relay_search.textfile import decode

_OTHER_FORMATS = {
    b'#ROSBAG V': 'a ROS 1 bag; convert it with rosbags-convert',
    b'FMT, 128': 'an ArduPilot log as text; give the .bin that it was made from',
    b'ULogEnc': 'an encrypted ULog; decrypt it with the tools of PX4',
    b'PK\x03\x04': 'a zip archive or a workbook; unpack it, or save it as CSV',
    b'\xd0\xcf\x11\xe0': 'a workbook; save it as CSV',
    b'\x1f\x8b': 'compressed with gzip; unpack it',
}


def recorded_mission(path: Path) -> Mission | None:
    """The mission inside a bag of ours; None for any other bag."""
    bag = _bag_at(Path(path))
    return read_missions(bag)[-1] if bag and has_journal(bag) else None


def load_recording(
    path: Path, mission: Mission | None = None, selection: Selection | None = None
) -> Recording:
    """A bag of ours needs no mission; one that is given takes the place of the recorded one."""
    selection = selection or Selection()
    bag = _bag_at(path)
    if bag and has_journal(bag) and not (selection.pose or selection.signal or selection.backhaul):
        return _from_journal(bag, mission)
    if mission is None:
        raise InputError(f'{path}: reading this needs a mission; give --mission FILE')
    log = read_bag(bag, mission, selection) if bag else _reader(path)(path, mission, selection)
    return _from_log(path, log, mission, selection)


def _reader(path: Path) -> Callable[[Path, Mission, Selection], Log]:
    """The name counts only where the start may be damaged."""
    start, suffix = first_bytes(path), path.suffix.lower()
    if start.startswith(ULOG_MAGIC):
        return read_ulog
    if start.startswith(DATAFLASH_MAGIC):
        return read_dataflash
    if is_tlog(start):
        return read_tlog
    by_name = {'.ulg': read_ulog, '.bin': read_dataflash, '.tlog': read_tlog}
    return by_name.get(suffix, read_csv) if start else read_csv


def _bag_at(path: Path) -> Bag | None:
    if path.is_dir():
        return Bag(path)
    start = first_bytes(path)
    if path.name == 'metadata.yaml':
        return Bag(path.parent)
    for magic, advice in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise InputError(f'{path}: this is {advice}')
    if decode(start).lstrip().startswith(('<?xml', '<gpx', '<kml')):
        raise InputError(
            f'{path}: this is GPX or other XML, which has no standard place for readings; '
            'convert it to CSV, or give it to simulate as the --route of a user'
        )
    is_bag = start.startswith(BAG_MAGICS) or path.suffix.lower() in ('.mcap', '.db3')
    return Bag(path) if is_bag else None


def _from_journal(bag: Bag, mission: Mission | None) -> Recording:
    journal = read_journal(bag)
    *earlier, flown = journal.missions
    calls, mission = journal.calls, mission or flown
    if (flown.users.names or mission.users.names) and len(mission.members) != len(flown.members):
        raise InputError(
            f'{bag.path}: was flown for {listing([member.name for member in flown.members])}; '
            'give a mission with as many users, in that order, or none'
        )
    if flown.frame and not mission.frame:
        mission = mission.anchored(flown.frame.latitude, flown.frame.longitude)
    elif flown.frame and mission.frame and flown.frame != mission.frame:
        placed = np.isin(calls[:, 0], (Call.POSE, Call.STEP, Call.MOVE_USER))
        degrees = flown.frame.to_geodetic(calls[placed, 2], calls[placed, 3])
        calls[placed, 2], calls[placed, 3] = mission.frame.to_enu(*degrees)
    count = int(np.count_nonzero(np.isin(calls[:, 0], READINGS) & (calls[:, 3] != BACKHAUL)))
    backhaul = layout.peer_topic(layout.GAIN, BACKHAUL, flown)
    recording = Recording(
        bag.path,
        mission,
        calls,
        pose_source=layout.POSE,
        signal_source=f'/users/*{layout.GAIN}' if flown.users.names else layout.GAIN,
        reading_count=count,
        warnings=bag.warnings,
        flown=flown,
        earlier_missions=tuple(earlier),
        phases=tuple(journal.phases),
        states=tuple(journal.states),
        backhaul_source=backhaul if flown.measures_backhaul else None,
    )
    if not len(recording.track):
        last = f' (last state: {journal.states[-1]})' if journal.states else ''
        raise InputError(
            f'{bag.path}: ends before the first pose, so its {count:,} readings have no place{last}'
        )
    return recording


def _from_log(path: Path, log: Log, mission: Mission, selection: Selection) -> Recording:
    remarks, signals = log.remarks, by_peer(path, log, mission, selection)
    signals = {peer: without_echoes(signal, remarks) for peer, signal in signals.items()}
    gains = {p: gains_of(path, s, p, mission, selection, remarks) for p, s in signals.items()}
    backhaul = signals.pop(BACKHAUL, None)
    names = ', '.join(signal.name for signal in signals.values())
    if not any(len(gains[user]) for user in signals):
        raise InputError(f'{path}: {names}: no readings; give another --signal')
    if backhaul and backhaul.name == names:
        raise InputError(f'{path}: {names} cannot be both hops; give --signal or --backhaul')
    if mission.measures_backhaul and not backhaul:
        remarks.warnings.append(
            'the mission measures the backhaul, but no readings of it were found, so the rates '
            'assume a clear one; name them with --backhaul'
        )
    track, mission = place_track(path, log.track, mission, selection, remarks)
    recording = Recording(
        path,
        mission,
        calls_of(track, gains),
        pose_source=log.track.name,
        signal_source=names,
        reading_count=sum(len(signal.rows) for signal in signals.values()),
        warnings=remarks.warnings,
        notes=remarks.notes,
        backhaul_source=backhaul.name if backhaul else None,
    )
    if not len(recording.samples.row):
        raise InputError(f'{path}: {names} has no reading at a time when {log.track.name} is known')
    return recording
