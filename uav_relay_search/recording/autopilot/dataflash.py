"""Reads ArduPilot's own log, a DataFlash `.bin`.

pymavlink decodes the records, but we find them: its reader indexes every record of the log in
memory, prints to the terminal, and stops at the first damage.
"""

import mmap
import re
import struct
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.recording.autopilot.streams import (
    RadioStream,
    Streams,
    cut_short,
    log_of,
    named_messages,
    numbers_of,
    with_sound_times,
)
from uav_relay_search.recording.log import Heights, Log, Selection, Track, check_row_count

DATAFLASH_MAGIC = b'\xa3\x95'
_FMT, _FMT_BODY = 0x80, struct.Struct('<BB4s16s64s')
_HEADER_BYTES = 3
_PAGE_BYTES = 4096
_PADDING = b'\x00\xff'  # what fills the last page of a flash chip
_RADIO = 'RAD'
_GLOBAL, _LOCAL = ('POS', 'GPS'), ('XKF1', 'NKF1')  # Each in order of preference.
_GPS_3D_FIX = 3

_Fields = dict[str, Array]


def read_dataflash(path: Path, mission: Mission, selection: Selection) -> Log:
    """The estimator's position, with heights from home, and `RAD`."""
    named, streams = named_messages(selection), Streams(_RADIO)
    with path.open('rb') as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        log = _Records(data)
        check_row_count(
            path, sum(map(log.count, {*_GLOBAL, *_LOCAL, _RADIO, *map(str.upper, named)}))
        )
        for kinds in (_GLOBAL, _LOCAL):
            tracks = filter(None, (_track(kind, log.fields(kind)) for kind in kinds))
            streams.tracks.extend(tracks if selection.pose else filter(None, [next(tracks, None)]))
        radio = log.fields(_RADIO)
        if rows := _columns(radio, 'time', 'RSSI', 'RemRSSI', 'RemNoise'):
            streams.radios.append(RadioStream(_RADIO, with_sound_times(np.column_stack(rows))))
        for name in map(str.upper, named):
            if fields := log.fields(name):
                streams.numbers.update(numbers_of(name, fields.pop('time'), fields))
        streams.other_signals.extend(() if streams.radios else log.signal_fields())
        streams.remarks.warnings.extend([cut_short(path)] if log.is_cut_short else [])
    return log_of(path, streams, mission, selection)


def _columns(fields: _Fields, *names: str) -> list[Array]:
    return [fields[name] for name in names] if fields.keys() >= set(names) else []


def _track(kind: str, fields: _Fields) -> Track | None:
    """Of the first estimator or receiver."""
    height = next((name for name in ('RelHomeAlt', 'RelAlt') if name in fields), 'Alt')
    axes = ('Lat', 'Lng', height) if kind in _GLOBAL else ('PE', 'PN', 'PD')
    if not (columns := _columns(fields, 'time', *axes)):
        return None
    rows = np.column_stack(columns) * (1.0, 1.0, 1.0, 1.0 if kind in _GLOBAL else -1.0)
    rows[fields.get('Status', _GPS_3D_FIX) < _GPS_3D_FIX, 1:] = np.nan
    instance = fields.get('I', fields.get('C', np.zeros(len(rows))))
    heights = Heights.SEA if axes[2] == 'Alt' else Heights.GROUND
    return Track(kind, with_sound_times(rows[instance == 0]), kind in _GLOBAL, heights)


class _Records:
    """Each record is two fixed bytes and a type, whose length and fields an `FMT` record gives."""

    def __init__(self, data: mmap.mmap) -> None:
        from pymavlink.DFReader import FORMAT_TO_STRUCT, DFFormat, null_term

        self._data = data
        self._formats: dict[str, Any] = {}
        self._lengths = {_FMT: _HEADER_BYTES + _FMT_BODY.size}
        for body in self._bodies(_FMT):
            kind, length, *texts = _FMT_BODY.unpack(body)
            name, letters, columns = map(null_term, texts)
            if not FORMAT_TO_STRUCT.keys() >= set(letters):
                continue
            layout = DFFormat(kind, name, length, letters, columns)
            if struct.calcsize(layout.msg_struct) + _HEADER_BYTES == length and kind != _FMT:
                self._formats[name], self._lengths[kind] = layout, length
        self.is_cut_short = not self._ends_with_a_record()

    def fields(self, name: str) -> _Fields:
        """The numbers of one message in their units, and its `time` in seconds; or nothing."""
        if (layout := self._formats.get(name)) is None:
            return {}
        numeric = [
            i
            for i, value in enumerate(
                struct.unpack(layout.msg_struct, bytes(layout.len - _HEADER_BYTES))
            )
            if not isinstance(value, bytes)
        ]
        values = array('d')
        for record in map(struct.Struct(layout.msg_struct).unpack, self._bodies(layout.type)):
            values.extend([record[i] for i in numeric])
        if not values:
            return {}
        columns = zip(numeric, np.frombuffer(values).reshape(-1, len(numeric)).T, strict=True)
        fields = {
            layout.columns[i]: own * (layout.msg_mults[i] or 1.0)
            for i, own in columns
            if i < len(layout.columns)
        }
        # Beside a week, TimeMS is the time of that week, and T is the log's clock.
        for clock, seconds in (('TimeUS', 1e-6), ('T' if 'Week' in fields else 'TimeMS', 1e-3)):
            if clock in fields:
                return {'time': fields.pop(clock) * seconds, **fields}
        return {}

    def count(self, name: str) -> int:
        """About how many records there are, without reading one."""
        if (layout := self._formats.get(name)) is None:
            return 0
        start, data = DATAFLASH_MAGIC + bytes([layout.type]), self._data
        return sum(data[at : at + 2**24].count(start) for at in range(0, len(data), 2**24))

    def signal_fields(self) -> list[str]:
        named = (
            (name, c) for name, f in self._formats.items() for c in f.columns if 'rssi' in c.lower()
        )
        return [f'{name}.{column}' for name, column in named if self.count(name)]

    def _bodies(self, kind: int) -> Iterator[bytes]:
        """There is no checksum, but a real record is followed by the start of another."""
        data, length = self._data, self._lengths[kind]
        for found in re.finditer(re.escape(DATAFLASH_MAGIC + bytes([kind])), data):
            end = found.start() + length
            follows = data[end : end + 2]
            if end <= len(data) and (DATAFLASH_MAGIC.startswith(follows) or self._is_end(end)):
                yield data[found.end() : end]

    def _is_end(self, at: int) -> bool:
        return len(self._data) - at < _PAGE_BYTES and not self._data[at:].strip(_PADDING)

    def _ends_with_a_record(self) -> bool:
        last = self._data.rfind(DATAFLASH_MAGIC)
        while last >= max(len(self._data) - _PAGE_BYTES, 0):
            kind = self._data[last + 2 : last + 3]
            end = last + self._lengths.get(kind[0] if kind else -1, len(self._data) + 1)
            if end <= len(self._data) and self._is_end(end):
                return True
            last = self._data.rfind(DATAFLASH_MAGIC, 0, last)
        return False
