"""Reads an MCAP file front to back, so that one cut short still gives what it has."""

import struct
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import IO

import zstandard
from mcap.exceptions import McapError
from mcap.reader import SeekingReader
from mcap.records import Channel, Chunk, McapRecord, Message, Schema
from mcap.stream_reader import StreamReader, breakup_chunk

from uav_relay_search.recording.limits import MAX_RECORD_BYTES
from uav_relay_search.recording.storage import RawMessage, Topic

MCAP_MAGIC = b'\x89MCAP'

# What broken bytes raise. RuntimeError is lz4's; a broken length can ask for any amount of memory.
_BROKEN = (
    McapError,
    struct.error,
    zstandard.ZstdError,
    ValueError,
    RuntimeError,
    OverflowError,
    MemoryError,
)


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
        for record in self._records():
            if isinstance(record, Message):
                if record.channel_id in wanted:
                    yield wanted[record.channel_id], record.log_time, record.data
            elif isinstance(record, Channel) and record.topic in names:
                wanted[record.id] = record.topic

    def _summarised_topics(self) -> list[Topic]:
        if self._compressed:
            return []
        with self._path.open('rb') as stream:
            try:
                summary = SeekingReader(stream, record_size_limit=MAX_RECORD_BYTES).get_summary()
            except (*_BROKEN, OSError):
                return []
        if not summary or not summary.statistics or not summary.statistics.channel_message_counts:
            return []
        return _topics(summary.channels, summary.schemas, summary.statistics.channel_message_counts)

    def _counted_topics(self) -> list[Topic]:
        channels, schemas, counts = {}, {}, Counter[int]()
        for record in self._records():
            if isinstance(record, Message):
                counts[record.channel_id] += 1
            elif isinstance(record, Channel):
                channels[record.id] = record
            elif isinstance(record, Schema):
                schemas[record.id] = record
        return _topics(channels, schemas, counts)

    def _open(self) -> IO[bytes]:
        stream = self._path.open('rb')
        if self._compressed:
            return zstandard.ZstdDecompressor().stream_reader(stream, read_across_frames=True)
        return stream

    def _records(self) -> Iterator[McapRecord]:
        with self._open() as stream:
            reader = StreamReader(stream, emit_chunks=True, record_size_limit=MAX_RECORD_BYTES)
            try:
                for record in reader.records:
                    if isinstance(record, Chunk):
                        yield from self._unpacked(record)
                    else:
                        yield record
            except _BROKEN:
                self.damaged = True

    def _unpacked(self, chunk: Chunk) -> Iterator[McapRecord]:
        size = chunk.uncompressed_size
        try:
            if chunk.compression == 'zstd':  # the frame's own claim overrides the chunk's
                size = max(size, zstandard.frame_content_size(chunk.data))
            if size > MAX_RECORD_BYTES:
                raise ValueError(size)
            yield from breakup_chunk(chunk, validate_crc=True)
        except _BROKEN:
            self.damaged = True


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
