"""Reads a rosbag2 sqlite3 file row by row, so that one cut short still gives what it has."""

import sqlite3
from collections import Counter, deque
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from uav_relay_search.recording.bag.storage import RawMessage, Topic

SQLITE_MAGIC = b'SQLite format 3'
_PAGE_BYTES = 4096  # sqlite's default, which rosbag2 keeps


class SqliteFile:
    """The `Storage` of a .db3 file."""

    def __init__(self, path: Path) -> None:
        self.damaged = self._torn = path.stat().st_size % _PAGE_BYTES != 0
        # A recorder that died leaves its last messages in a write-ahead log. Without one,
        # `immutable` keeps sqlite from making files beside the user's.
        mode = 'mode=ro' if Path(f'{path}-wal').exists() else 'immutable=1'
        self._uri = f'{path.resolve().as_uri()}?{mode}'

    def topics(self) -> list[Topic]:
        """The topics. Bags from before ROS 2 Iron hold no message definitions."""
        definitions = {}
        if list(self._rows("SELECT 1 FROM sqlite_master WHERE name = 'message_definitions'")):
            query = 'SELECT topic_type, encoded_message_definition FROM message_definitions'
            definitions = dict(self._rows(query))
        counts = Counter(key for (key,) in self._rows('SELECT topic_id FROM messages ORDER BY id'))
        return [
            Topic(str(name), str(type_name), counts[key], str(definitions.get(type_name, '')))
            for key, name, type_name in self._rows('SELECT id, name, type FROM topics')
        ]

    def messages(self, names: Collection[str]) -> Iterator[RawMessage]:
        """The messages of these topics; sqlite never loads the others."""
        topics = self._rows('SELECT id, name FROM topics')
        wanted = {key: name for key, name in topics if name in names}
        marks = ','.join('?' * len(wanted))
        query = f'SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({marks})'
        messages = (
            (wanted[key], logged_ns, data)
            for key, logged_ns, data in self._rows(f'{query} ORDER BY id', *wanted)
            if key in wanted and isinstance(logged_ns, int) and isinstance(data, bytes)
        )
        return _without_last_page(messages) if self._torn else messages

    def _rows(self, query: str, *values: int) -> Iterator[Any]:
        try:
            with closing(sqlite3.connect(self._uri, uri=True)) as database:
                # Makes sqlite open a file that is shorter than its header says.
                database.execute('PRAGMA writable_schema = ON')
                yield from database.execute(query, values)
        except (sqlite3.DatabaseError, UnicodeDecodeError):
            self.damaged = True


def _without_last_page(messages: Iterator[RawMessage]) -> Iterator[RawMessage]:
    """Sqlite fills a page that is cut with zeros, which would pass for coordinates."""
    held: deque[RawMessage] = deque()
    size = 0
    for message in messages:
        held.append(message)
        size += len(message[2])
        while size - len(held[0][2]) > _PAGE_BYTES:
            size -= len(held[0][2])
            yield held.popleft()
