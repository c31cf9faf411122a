"""Reads an MCAP file front to back, so that one cut short still gives what it has.

The mcap library parses the records. The framing is done here, because the library gives up
a whole chunk that is cut, and a small bag is one chunk.
"""

import io
import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import IO

import lz4.frame
import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.reader import SeekingReader
from mcap.records import Channel, Schema

from uav_relay_search.recording.bag.storage import RawMessage, Topic, unzstd
from uav_relay_search.recording.limits import MAX_RECORD_BYTES

MCAP_MAGIC = b'\x89MCAP0\r\n'
_RECORD = struct.Struct('<BQ')  # opcode, length
_MESSAGE = struct.Struct('<H4xQ8x')  # channel, time of logging
_CHUNK = struct.Struct('<24xII')  # checksum, length of the compression's name

# What broken bytes raise. RuntimeError is lz4's.
_BROKEN = (McapError, struct.error, zstandard.ZstdError, ValueError, RuntimeError)

Record = tuple[int, bytes]


class McapFile:
    """The `Storage` of a .mcap file, or of a .mcap.zstd file if `compressed`."""

    def __init__(self, path: Path, compressed: bool) -> None:
        self.damaged = False
        self._path = path
        self._compressed = compressed

    def topics(self) -> list[Topic]:
        """From the summary at the end of the file, or else by counting."""
        return self._summarised_topics() or self._counted_topics()

    def messages(self, names: Collection[str]) -> Iterator[RawMessage]:
        """The messages of these topics, holding one chunk in memory at a time."""
        wanted: dict[int, str] = {}
        try:
            for opcode, body in self._records():
                if opcode == Opcode.MESSAGE:
                    channel_id, logged_ns = _MESSAGE.unpack_from(body)
                    if channel_id in wanted:
                        yield wanted[channel_id], logged_ns, body[_MESSAGE.size :]
                elif opcode == Opcode.CHANNEL:
                    channel = Channel.read(_fields(body))
                    if channel.topic in names:
                        wanted[channel.id] = channel.topic
        except _BROKEN:
            self.damaged = True

    def _summarised_topics(self) -> list[Topic]:
        if self._compressed:
            return []
        with self._path.open('rb') as stream:
            try:
                summary = SeekingReader(stream, record_size_limit=MAX_RECORD_BYTES).get_summary()
            except (*_BROKEN, OSError, OverflowError, MemoryError):  # a broken offset or length
                return []
        if not summary or not summary.statistics or not summary.statistics.channel_message_counts:
            return []
        return _topics(summary.channels, summary.schemas, summary.statistics.channel_message_counts)

    def _counted_topics(self) -> list[Topic]:
        channels, schemas, counts = {}, {}, Counter[int]()
        try:
            for opcode, body in self._records():
                if opcode == Opcode.MESSAGE:
                    counts[_MESSAGE.unpack_from(body)[0]] += 1
                elif opcode == Opcode.CHANNEL:
                    channel = Channel.read(_fields(body))
                    channels[channel.id] = channel
                elif opcode == Opcode.SCHEMA:
                    schema = Schema.read(_fields(body))
                    schemas[schema.id] = schema
        except _BROKEN:
            self.damaged = True
        return _topics(channels, schemas, counts)

    def _open(self) -> IO[bytes]:
        stream = self._path.open('rb')
        if self._compressed:
            return zstandard.ZstdDecompressor().stream_reader(stream, read_across_frames=True)
        return stream

    def _records(self) -> Iterator[Record]:
        """Every whole record, with the chunks opened."""
        with self._open() as stream:
            stream.read(len(MCAP_MAGIC))
            for opcode, body, whole in _framed(stream):
                if opcode == Opcode.FOOTER:
                    return
                if opcode == Opcode.CHUNK:
                    inner = _framed(io.BytesIO(self._unpacked(body, whole)))
                    yield from ((kind, data) for kind, data, complete in inner if complete)
                elif whole:
                    yield opcode, body
        self.damaged = True

    def _unpacked(self, chunk: bytes, whole: bool) -> bytes:
        """As much as a cut chunk gives; nothing of a whole one that fails its checksum."""
        checksum, name_length = _CHUNK.unpack_from(chunk)
        compression = chunk[_CHUNK.size : _CHUNK.size + name_length]
        data = chunk[_CHUNK.size + name_length + 8 :]
        try:
            if compression == b'zstd':
                data = unzstd(data)
            elif compression == b'lz4':
                data = lz4.frame.LZ4FrameDecompressor().decompress(data, MAX_RECORD_BYTES)
            if not whole or checksum in (0, zlib.crc32(data)):
                return data
        except _BROKEN:
            pass
        self.damaged = True
        return b''


def _framed(stream: IO[bytes]) -> Iterator[tuple[int, bytes, bool]]:
    """Opcode, body, and whether the body is all there."""
    while len(head := stream.read(_RECORD.size)) == _RECORD.size:
        opcode, length = _RECORD.unpack(head)
        if opcode == 0 or length > MAX_RECORD_BYTES:  # zeros are what a power cut leaves
            raise ValueError('not a record')
        body = stream.read(length)
        yield opcode, body, len(body) == length


def _fields(body: bytes) -> ReadDataStream:
    return ReadDataStream(io.BytesIO(body))


def _topics(
    channels: Mapping[int, Channel], schemas: Mapping[int, Schema], counts: Mapping[int, int]
) -> list[Topic]:
    topics = []
    for channel in channels.values():
        schema = schemas.get(channel.schema_id)
        count = counts.get(channel.id, 0)
        if schema and channel.message_encoding == 'cdr':
            definition = schema.data.decode(errors='replace')
            topics.append(Topic(channel.topic, schema.name, count, definition))
        else:
            topics.append(Topic(channel.topic, f'{channel.message_encoding}, not ROS 2', count))
    return topics
