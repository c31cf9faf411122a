"""Reads a MAVLink telemetry log: packets, each behind eight bytes of Unix time in microseconds."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay_search.frames import Array, ned_to_enu
from uav_relay_search.mavlink.wire import frame_at, mavlink
from uav_relay_search.mission import Mission
from uav_relay_search.radios.radio_status import RADIO_MESSAGE_IDS, RadioReport, Sender
from uav_relay_search.recording.autopilot.streams import (
    RadioStream,
    Streams,
    log_of,
    named_messages,
    with_sound_times,
)
from uav_relay_search.recording.log import Log, Selection, Track, check_row_count

_GLOBAL, _LOCAL, _RADIO = 'GLOBAL_POSITION_INT', 'LOCAL_POSITION_NED', 'RADIO_STATUS'
_IDS = {
    *(getattr(mavlink, f'MAVLINK_MSG_ID_{name}') for name in (_GLOBAL, _LOCAL)),
    *RADIO_MESSAGE_IDS,
}
_STAMP_BYTES = 8
_MAX_PACKET_BYTES = 280
_BLOCK_BYTES = 2**20


def is_tlog(start: bytes) -> bool:
    """Whether a file that starts with these bytes is a telemetry log."""
    return start[:1] == b'\0' and start[_STAMP_BYTES : _STAMP_BYTES + 1] in (b'\xfd', b'\xfe')


def read_tlog(path: Path, mission: Mission, selection: Selection) -> Log:
    """Takes the position message that suits the mission, and the radio's `RADIO_STATUS`."""
    streams, tables = Streams(_RADIO), _tables(path)
    vehicles = {sender.system for kind, sender in tables if kind in (_GLOBAL, _LOCAL)}
    if (ours := mission.autopilot.system_id) in vehicles and not selection.pose:
        vehicles = {ours}
    elif ours and len(vehicles) == 1 and not selection.pose:
        streams.remarks.warnings.append(
            f'autopilot.system_id is {ours}, but the one vehicle in this log is {min(vehicles)}'
        )
    for (kind, sender), rows in tables.items():
        name = f'{kind} from {sender}'
        if kind in (_GLOBAL, _LOCAL):
            track = Track(name, rows, geodetic=kind == _GLOBAL)
            streams.tracks.extend([track] * (sender.system in vehicles))
        elif kind == _RADIO or (_RADIO, sender) not in tables:  # Some firmware sends both forms.
            streams.radios.append(RadioStream(name, rows, sender))
    named = {name.upper() for name in named_messages(selection)} - {_RADIO}
    streams.numbers.update(_numbers(path, named, vehicles))
    if not (streams.radios or streams.numbers):
        with_rssi = {m.msgname for m in mavlink.mavlink_map.values() if 'rssi' in m.fieldnames}
        streams.other_signals.extend(n for n in _numbers(path, with_rssi, vehicles) if 'rssi' in n)
    return log_of(path, streams, mission, selection)


def _numbers(path: Path, names: set[str], systems: set[int]) -> dict[str, Array]:
    """Rows of time and value for each plain field of these messages, as the vehicle sent them."""
    ids = {number for number, kind in mavlink.mavlink_map.items() if kind.msgname in names}
    values: dict[str, array[float]] = defaultdict(lambda: array('d'))
    for count, (t, message) in enumerate(_messages(path, ids) if ids else (), 1):
        check_row_count(path, count * len(message.fieldnames))
        for field in message.fieldnames if message.get_srcSystem() in systems else ():
            if isinstance(value := getattr(message, field), (int, float)):
                values[f'{message.get_type()}.{field}'].extend((t, value))
    return {name: np.array(own).reshape(-1, 2) for name, own in values.items()}


def _tables(path: Path) -> dict[tuple[str, Sender], Array]:
    """Rows of time and three values, by message and sender."""
    values: dict[tuple[str, Sender], array[float]] = defaultdict(lambda: array('d'))
    for count, (t, message) in enumerate(_messages(path, _IDS), 1):
        check_row_count(path, count)
        kind = message.get_type()
        if kind == _GLOBAL:
            row = (message.lat * 1e-7, message.lon * 1e-7, message.relative_alt * 1e-3)
        elif kind == _LOCAL:
            row = ned_to_enu((message.x, message.y, message.z))
        else:
            report = RadioReport.of(message)
            kind = 'RADIO' if report.is_old else _RADIO
            row = (report.rssi, report.remrssi, report.remnoise)
        values[kind, Sender(message.get_srcSystem(), message.get_srcComponent())].extend((t, *row))
    tables = {key: with_sound_times(np.array(v).reshape(-1, 4)) for key, v in values.items()}
    return {key: rows for key, rows in tables.items() if len(rows)}


def _messages(path: Path, ids: set[int]) -> Iterator[tuple[float, Any]]:
    # Looking for just these headers, MAVLink 1 or 2, and then trusting the checksum, finds every
    # packet again after damage, and spares decoding the other nine tenths of the log.
    short, long = (
        b'|'.join(re.escape(n.to_bytes(size, 'little')) for n in ids if n < 256**size) or b'(?!)'
        for size in (1, 3)
    )
    headers = re.compile(rb'\xfe(?=.{4}(?:%s))|\xfd(?=.{6}(?:%s))' % (short, long), re.DOTALL)
    decoder = mavlink.MAVLink(None)
    with path.open('rb') as file:
        data = b''
        while True:
            block = file.read(_BLOCK_BYTES)
            data += block
            end = max(len(data) - _MAX_PACKET_BYTES, _STAMP_BYTES) if block else len(data)
            for header in headers.finditer(data, _STAMP_BYTES):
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
