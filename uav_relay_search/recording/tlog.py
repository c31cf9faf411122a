"""Reads a MAVLink telemetry log: packets, each behind eight bytes of Unix time in microseconds."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array, ned_to_enu
from uav_relay_search.mavlink.wire import frame_at, mavlink
from uav_relay_search.mission import Mission
from uav_relay_search.recording.log import (
    RADIO_FIELDS,
    Log,
    LoggedSignal,
    Selection,
    Track,
    check_row_count,
    choose,
)

_GLOBAL, _LOCAL, _RADIO = 'GLOBAL_POSITION_INT', 'LOCAL_POSITION_NED', 'RADIO_STATUS'
_NUMBERS = [getattr(mavlink, f'MAVLINK_MSG_ID_{name}') for name in (_GLOBAL, _LOCAL, _RADIO)]
_IDS = b'[%s]' % re.escape(bytes(_NUMBERS))
# Looking for just these headers, MAVLink 1 or 2, and then trusting the checksum, finds every
# packet again after damage, and spares decoding the other nine tenths of the log.
_HEADER = re.compile(rb'\xfe(?=.{4}%s)|\xfd(?=.{6}%s\0\0)' % (_IDS, _IDS), re.DOTALL)
_STAMP_BYTES = 8
_MAX_PACKET_BYTES = 280
_BLOCK_BYTES = 2**20
_MAX_STEP_S = 3600.0


def is_tlog(start: bytes) -> bool:
    """Whether a file that starts with these bytes is a telemetry log."""
    return start[:1] == b'\0' and start[_STAMP_BYTES : _STAMP_BYTES + 1] in (b'\xfd', b'\xfe')


def read_tlog(path: Path, mission: Mission, selection: Selection) -> Log:
    """Takes the position message that suits the mission, and the radio's `RADIO_STATUS`."""
    streams = _streams(path)
    radios = [name for name in streams if name.startswith(_RADIO)]
    tracks = [name for name in streams if not name.startswith(_RADIO)]
    for what, found in (('signal (RADIO_STATUS)', radios), ('position', tracks)):
        if not found:
            held = ', '.join(f'{len(rows)} {name}' for name, rows in streams.items()) or 'nothing'
            raise InputError(f'{path}: no {what} in this log; of what replay reads it has {held}')
    if selection.pose is None:
        suited = _GLOBAL if mission.frame or mission.needs_origin else _LOCAL
        tracks = [name for name in tracks if name.startswith(suited)] or tracks
    pose = choose(path, 'pose', tracks, selection.pose)
    signals = {
        f'{field} of {radio}': LoggedSignal(f'{field} of {radio}', streams[radio][:, :3], unit)
        for radio in radios
        for field, unit in RADIO_FIELDS.items()
    }
    wanted = selection.signal or ('remrssi' if mission.signal.field == 'remrssi' else 'rssi')
    # By the start of the name first, since "rssi" is also a part of "remrssi".
    names = [name for name in signals if name.startswith(wanted.lower())]
    signal = choose(path, 'signal', names or list(signals), None if names else wanted)
    track = Track(pose, streams[pose], geodetic=pose.startswith(_GLOBAL))
    return Log(track, [signals[signal]])


def _streams(path: Path) -> dict[str, Array]:
    """Rows of time and three values, by message and sender."""
    values: dict[str, array[float]] = defaultdict(lambda: array('d'))
    for count, (t, message) in enumerate(_messages(path), 1):
        check_row_count(path, count)
        kind = message.get_type()
        if kind == _GLOBAL:
            row = (message.lat * 1e-7, message.lon * 1e-7, message.relative_alt * 1e-3)
        elif kind == _LOCAL:
            row = ned_to_enu((message.x, message.y, message.z))
        else:
            row = (message.rssi, message.remrssi, 0.0)
        sender = f'{message.get_srcSystem()}/{message.get_srcComponent()}'
        values[f'{kind} from {sender}'].extend((t, *row))
    return {name: _with_sound_times(np.array(v).reshape(-1, 4)) for name, v in values.items()}


def _with_sound_times(rows: Array) -> Array:
    """The checksum does not cover the time stamp: drop one that is far from both neighbours."""
    jumps = np.abs(np.diff(rows[:, 0])) > _MAX_STEP_S
    if len(rows) < 3:
        return rows
    return np.asarray(rows[~(np.append(True, jumps) & np.append(jumps, True))])


def _messages(path: Path) -> Iterator[tuple[float, Any]]:
    decoder = mavlink.MAVLink(None)
    with path.open('rb') as file:
        data = b''
        while True:
            block = file.read(_BLOCK_BYTES)
            data += block
            end = max(len(data) - _MAX_PACKET_BYTES, _STAMP_BYTES) if block else len(data)
            for header in _HEADER.finditer(data, _STAMP_BYTES):
                if header.start() >= end:
                    break
                if message := _decode(decoder, data, header.start()):
                    stamp = data[header.start() - _STAMP_BYTES : header.start()]
                    yield int.from_bytes(stamp, 'big') * 1e-6, message
            if not block:
                return
            data = data[end - _STAMP_BYTES :]


def _decode(decoder: Any, data: bytes, start: int) -> Any:
    _, end = frame_at(data, start)
    try:
        return decoder.decode(bytearray(data[start:end]))
    except mavlink.MAVError:
        return None
