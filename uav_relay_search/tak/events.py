"""One event, from XML or from version 1 of TAK's protobuf."""

from __future__ import annotations

import math
import struct
import xml.etree.ElementTree as ET
from datetime import timezone
from typing import NamedTuple

from dateutil.parser import isoparse

UNKNOWN = 9999999.0
_UNKNOWN_FROM = 999999.0  # The protobuf's word for it.
_FIXED_SIZES = {1: 8, 5: 4}


class Event(NamedTuple):
    """Times are Unix times, by the sender's clock."""

    uid: str
    kind: str
    callsign: str
    time: float
    stale: float
    latitude: float
    longitude: float
    error_m: float

    @property
    def sigma_m(self) -> float | None:
        """A position that was placed by hand has none."""
        return self.error_m if 0.0 < self.error_m < _UNKNOWN_FROM else None

    @property
    def has_place(self) -> bool:
        """A device without a fix sends zeros."""
        is_on_earth = abs(self.latitude) <= 90.0 and abs(self.longitude) <= 180.0
        return is_on_earth and (self.latitude, self.longitude) != (0.0, 0.0)


def read_event(message: bytes) -> Event | None:
    """None for anything malformed. `message` is one of `framing`'s."""
    try:
        return _from_xml(message) if message.startswith(b'<event') else _from_protobuf(message)
    except (ET.ParseError, struct.error, LookupError, OverflowError, ValueError):
        return None


def _from_xml(message: bytes) -> Event:
    # It begins at the root, so it can declare no entity. A callsign in Latin-1 loses no position.
    event = ET.fromstring(message.decode(errors='replace'))
    point, contact = event.findall('point')[0], event.find('detail/contact')
    return Event(
        event.attrib['uid'],
        event.attrib['type'],
        '' if contact is None else contact.get('callsign', ''),
        _unix_time(event.attrib['time']),
        _unix_time(event.attrib['stale']),
        float(point.attrib['lat']),
        float(point.attrib['lon']),
        float(point.get('ce') or math.nan),
    )


def _unix_time(text: str) -> float:
    time = isoparse(text)
    return time.replace(tzinfo=time.tzinfo or timezone.utc).timestamp()


def _from_protobuf(message: bytes) -> Event:
    """By field number: the published schema is under the GPL, and eight fields are wanted."""
    event = _fields(_fields(message)[2])
    contact = _fields(_fields(event.get(15, b'')).get(2, b''))
    uid, kind, callsign = (
        t.decode(errors='replace') for t in (event[5], event[1], contact.get(2, b''))
    )
    time, stale = (varint(event[number], 0)[0] / 1000.0 for number in (6, 8))
    point = (struct.unpack('<d', event.get(number, bytes(8)))[0] for number in (10, 11, 13))
    return Event(uid, kind, callsign, time, stale, *point)


def _fields(data: bytes) -> dict[int, bytes]:
    fields: dict[int, bytes] = {}
    at = 0
    for _ in range(64):  # No message of TAK's has half as many.
        if at == len(data):
            return fields
        tag, start = varint(data, at)
        if tag & 7 == 0:
            at = varint(data, start)[1]
        elif tag & 7 == 2:
            size, start = varint(data, start)
            at = start + size
        else:
            at = start + _FIXED_SIZES[tag & 7]
        fields[tag >> 3] = data[start:at]
    raise ValueError('too many fields')


def varint(data: bytes, at: int) -> tuple[int, int]:
    """The number, and where it ends."""
    value = 0
    for index, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return value, at + index + 1
    raise ValueError('a number is cut short')
