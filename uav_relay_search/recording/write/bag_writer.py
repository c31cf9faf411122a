"""Writes a rosbag2 folder whose MCAP file can be read up to its last flush at any moment."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer
from rosbags.typesys import Stores, get_typestore

from uav_relay_search import __version__

_METADATA_VERSION = 5  # Humble's; later releases read it too


class BagWriter:
    """Raises OSError when the disk fails, or when `directory` already holds something."""

    def __init__(self, directory: Path) -> None:
        self._store = get_typestore(Stores.LATEST)
        self._directory = directory
        self._name = f'{directory.resolve().name}_0.mcap'
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, tuple[int, str]] = {}
        self._counts = Counter[str]()
        self._first_ns: int | None = None
        self._last_ns = 0
        directory.mkdir(parents=True, exist_ok=True)
        if any(directory.iterdir()):
            raise FileExistsError('the folder is not empty')
        self._file = (directory / self._name).open('xb')
        self._mcap = Writer(self._file)
        self._mcap.start(profile='ros2', library=f'uav_relay_search {__version__}')
        _sync_folder(directory)

    def new(self, type_name: str, *fields: Any) -> Any:
        """A message of a standard type, such as `std_msgs/msg/String`."""
        return self._store.types[type_name](*fields)

    def write(self, topic: str, time_ns: int, message: Any) -> None:
        """Log times never run backwards, so that tools which sort by them keep the order."""
        type_name = message.__msgtype__
        if topic not in self._channels:
            self._add_topic(topic, type_name)
        self._last_ns = max(self._last_ns, time_ns)
        if self._first_ns is None:
            self._first_ns = self._last_ns
        data = bytes(self._store.serialize_cdr(message, type_name))
        self._mcap.add_message(self._channels[topic][0], self._last_ns, data, self._last_ns)
        self._counts[topic] += 1

    def end_chunk(self) -> None:
        """Hand what has been written to the operating system, as one checksummed chunk."""
        self._mcap.flush()

    def sync(self) -> None:
        """Wait until the ended chunks would survive a power cut."""
        os.fsync(self._file.fileno())

    def finish(self) -> None:
        """Add the index and metadata.yaml."""
        self._mcap.finish()
        self._file.flush()
        self.sync()
        metadata = {'rosbag2_bagfile_information': self._metadata()}
        (self._directory / 'metadata.yaml').write_text(yaml.safe_dump(metadata), encoding='utf-8')

    def close(self) -> None:
        """Release the file, finished or not."""
        self._file.close()

    def _add_topic(self, topic: str, type_name: str) -> None:
        if type_name not in self._schemas:
            text, _ = self._store.generate_msgdef(type_name, ros_version=2)
            schema = self._mcap.register_schema(type_name, 'ros2msg', text.encode())
            self._schemas[type_name] = schema
        qos = {'offered_qos_profiles': ''}
        channel = self._mcap.register_channel(topic, 'cdr', self._schemas[type_name], qos)
        self._channels[topic] = (channel, type_name)

    def _metadata(self) -> dict[str, Any]:
        def extent() -> dict[str, Any]:  # fresh objects, or YAML would write aliases
            return {
                'starting_time': {'nanoseconds_since_epoch': self._first_ns or 0},
                'duration': {'nanoseconds': self._last_ns - (self._first_ns or 0)},
                'message_count': self._counts.total(),
            }

        topics = [
            {
                'topic_metadata': {
                    'name': topic,
                    'type': type_name,
                    'serialization_format': 'cdr',
                    'offered_qos_profiles': '',
                },
                'message_count': self._counts[topic],
            }
            for topic, (_, type_name) in self._channels.items()
        ]
        return {
            'version': _METADATA_VERSION,
            'storage_identifier': 'mcap',
            'compression_format': '',
            'compression_mode': '',
            'relative_file_paths': [self._name],
            'files': [{'path': self._name, **extent()}],
            'topics_with_message_count': topics,
            **extent(),
        }


def _sync_folder(directory: Path) -> None:
    """Without this a power cut can lose the new file's name, and with it the file."""
    if os.name == 'posix':
        descriptor = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
