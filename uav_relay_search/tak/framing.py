"""Where each message begins and ends, in a datagram and in a stream."""

from __future__ import annotations

import re

from uav_relay_search.tak.events import varint

MAX_MESSAGE = 16384  # A position takes 500 bytes; drawings and routes are not wanted.
_MESH_HEADER, _END = b'\xbf\x01\xbf', b'</event>'
# An event; or protobuf's magic byte, a length that can hold one,
# and the tag of one of the message's two fields.
_START = re.compile(rb'<event\s|(?<!\xef\xbb)\xbf([\x80-\xff][\x01-\x7f]|[ -\x7f])(?=[\x0a\x12])')
_LONGEST_START = 7


def from_datagram(data: bytes) -> list[bytes]:
    """One at most."""
    if len(data) > MAX_MESSAGE:
        return []
    if data.startswith(_MESH_HEADER):
        return [data[len(_MESH_HEADER) :]]
    start, end = data.find(b'<event'), data.find(_END)
    return [data[start : end + len(_END)]] if 0 <= start < end else []


class StreamSplitter:
    """It steps over what is malformed or too long, and finds the next message."""

    def __init__(self) -> None:
        self._pending = b''

    def feed(self, data: bytes) -> list[bytes]:
        messages: list[bytes] = []
        data, at = self._pending + data, 0
        while found := _START.search(data, at):
            if found[1]:
                size, start = varint(found[1], 0)[0], found.end()
                end = start + size
            elif (close := data.find(_END, found.start())) >= 0:
                # The last beginning, in case an earlier event was cut short.
                start = max(found.start(), data.rfind(b'<event ', found.start(), close))
                end = close + len(_END)
            else:
                end = len(data) + 1
            if end > len(data):
                self._pending = data[found.start() :][-MAX_MESSAGE - _LONGEST_START :]
                return messages
            if end - start <= MAX_MESSAGE:
                messages.append(data[start:end])
            at = end
        self._pending = data[at:][-_LONGEST_START:]
        return messages
