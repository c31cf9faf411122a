"""MAVLink messages over a byte stream."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Container, Iterator
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink  # `common`, and ArduPilot's WIND.

Message = Any  # pymavlink generates one class for each message.

# MAVLink 1's start byte; or MAVLink 2's, a length, and flags that are zero but for `signed`.
_START = re.compile(rb'\xfe|\xfd(?!.[^\x00\x01])', re.DOTALL)
_V2 = 0xFD
_V2_HEADER, _V1_HEADER, _CHECKSUM, _SIGNATURE = 10, 6, 2, 13


class Decoder:
    """Decodes the `wanted` message ids, of MAVLink 1 or 2, and steps over the rest unread.

    PX4 sends hundreds of messages a second unasked; decoding them all would cost more than
    the rest of the node.
    """

    def __init__(self, wanted: Container[int]) -> None:
        self._wanted = wanted
        self._codec = mavlink.MAVLink(None)
        self._pending = b''

    def feed(self, data: bytes) -> list[Message]:
        return list(self._messages(self._pending + data))

    def _messages(self, data: bytes) -> Iterator[Message]:
        at, self._pending = 0, b''
        while found := _START.search(data, at):
            start = found.start()
            message_id, end = frame_at(data, start)
            if end > len(data):
                self._pending = data[start:]
                return
            at = start + 1  # Where to look next if this start byte was only noise.
            if message_id in self._wanted:
                try:
                    yield self._codec.decode(bytearray(data[start:end]))
                except mavlink.MAVError:
                    continue
                at = end
            elif end == len(data) or _START.match(data, end):
                at = end


def frame_at(data: bytes, start: int) -> tuple[int, int]:
    """Return the message id and the end of the frame, which may not have arrived yet."""
    header = _V2_HEADER if data[start] == _V2 else _V1_HEADER
    if start + header > len(data):
        return -1, start + header
    end = start + header + data[start + 1] + _CHECKSUM
    if header == _V1_HEADER:
        return data[start + 5], end
    signed = data[start + 2] & mavlink.MAVLINK_IFLAG_SIGNED
    return int.from_bytes(data[start + 7 : start + 10], 'little'), end + signed * _SIGNATURE


def command_long(target: tuple[int, int], command: int, *values: float) -> Message:
    return mavlink.MAVLink_command_long_message(*target, command, 0, *(*values, *[0.0] * 7)[:7])


def status_text(severity: int, text: str) -> Message:
    return mavlink.MAVLink_statustext_message(severity, text.encode('ascii', 'replace')[:50])


def status_lines(severity: int, text: str) -> list[Message]:
    return [status_text(severity, line) for line in textwrap.wrap(text, 50, max_lines=4)]
