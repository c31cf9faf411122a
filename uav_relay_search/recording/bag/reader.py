"""A ROS 2 bag as users have it: a folder or one file, split, compressed or damaged."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import zstandard
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, TypesysError
from rosbags.typesys import get_typestore as new_typestore

from uav_relay_search.errors import InputError
from uav_relay_search.recording.bag.definitions import types_of
from uav_relay_search.recording.bag.mcap_file import MCAP_MAGIC, McapFile
from uav_relay_search.recording.bag.sqlite_file import SQLITE_MAGIC, SqliteFile
from uav_relay_search.recording.bag.storage import (
    ZSTD_MAGIC,
    RawMessage,
    Storage,
    Topic,
    first_bytes,
    unzstd,
)
from uav_relay_search.recording.limits import MAX_UNPACKED_BYTES

BAG_MAGICS = (MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC)
_STORAGE_NAME = re.compile(r'(?!\.)(.*?)(\d*)\.(?:mcap|db3)(?:\.zstd)?', re.IGNORECASE)


class Bag:
    """Streams the topics that are asked for. The files say all; metadata.yaml is not needed."""

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        self.types = new_typestore(Stores.LATEST)
        self.topics: dict[str, Topic] = {}
        self._undecodable = 0
        files = _storage_files(self.path)
        self._missing = _missing_parts(files)
        self._files = {file: self._storage(file) for file in files}
        for storage in self._files.values():
            for topic in storage.topics():
                earlier = self.topics[topic.name].count if topic.name in self.topics else 0
                self.topics[topic.name] = replace(topic, count=earlier + topic.count)
        if not any(topic.count for topic in self.topics.values()):
            raise InputError(f'{path}: the bag is empty, or damaged from its first message on')

    @property
    def warnings(self) -> list[str]:
        """The damage that reading has met so far."""
        found = [
            f'{file.name} is cut short or damaged; using the part that can be read'
            for file, storage in self._files.items()
            if storage.damaged
        ]
        if self._missing:
            found.append(f'the bag is split, and {self._missing} of its files are missing')
        if self._undecodable:
            found.append(f'{self._undecodable} messages could not be decoded and were skipped')
        return found

    def raw(self, names: Collection[str]) -> Iterator[RawMessage]:
        """Topic, time of logging in nanoseconds and CDR bytes, in the order of writing."""
        for storage in self._files.values():
            for name, logged_ns, data in storage.messages(names):
                if not data.startswith(ZSTD_MAGIC):
                    yield name, logged_ns, data
                    continue
                try:
                    yield name, logged_ns, unzstd(data)
                except zstandard.ZstdError:
                    self._undecodable += 1

    def messages(self, names: Collection[str]) -> Iterator[tuple[str, int, Any]]:
        """As `raw`, with the messages decoded."""
        types = {name: self.topics[name].type for name in names if name in self.topics}
        for name in types:
            self.require(name)
        decoded, failed = set(), set()
        for name, logged_ns, data in self.raw(types):
            try:
                yield name, logged_ns, self.types.deserialize_cdr(data, types[name])
                decoded.add(name)
            except SerdeError:
                self._undecodable += 1
                failed.add(name)
        for name in sorted(failed - decoded):
            if not self.topics[name].definition:
                raise InputError(
                    f'{self.path}: no message of {name} fits the {types[name]} that is installed; '
                    f'source the version of {types[name].partition("/")[0]} that was recorded'
                )

    def require(self, name: str) -> None:
        """Refuse a topic that cannot be decoded."""
        if not self.knows(self.topics[name]):
            raise InputError(
                f'{self.path}: the bag does not define {self.topics[name].type}, the type of '
                f'{name}; source the workspace that has this type, in the version that was recorded'
            )

    def knows(self, topic: Topic) -> bool:
        """Whether the topic's type is a standard one, or its definition can be found."""
        try:
            if topic.type not in self.types.fielddefs:
                found = types_of(topic.type, topic.definition).items()
                self.types.register({k: v for k, v in found if k not in self.types.fielddefs})
            self.types.get_msgdef(topic.type)
        except (TypesysError, KeyError, RecursionError):
            return False
        return True

    def _storage(self, file: Path) -> Storage:
        start = first_bytes(file)
        if start.startswith(SQLITE_MAGIC):
            return SqliteFile(file)
        if start.startswith(ZSTD_MAGIC) and '.db3' in file.name.lower():
            return SqliteFile(self._unpacked(file))
        return McapFile(file, compressed=start.startswith(ZSTD_MAGIC))

    def _unpacked(self, file: Path) -> Path:
        folder = tempfile.mkdtemp(prefix='uav_relay_search_')
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        target = Path(folder, 'unpacked.db3')
        try:
            with file.open('rb') as source, target.open('wb') as sink:
                for block in zstandard.ZstdDecompressor().read_to_iter(source):
                    sink.write(block)
                    if sink.tell() > MAX_UNPACKED_BYTES:
                        raise OSError(f'it is over {MAX_UNPACKED_BYTES >> 30} GiB')
        except (OSError, zstandard.ZstdError) as error:
            raise InputError(f'{file}: cannot unpack it ({error}); try "zstd -d"') from None
        return target


def _name_and_part(file: Path) -> tuple[str, int]:
    match = _STORAGE_NAME.fullmatch(file.name)
    return (match[1], int(match[2] or 0)) if match else (file.name, 0)


def _storage_files(path: Path) -> list[Path]:
    """The bag's files in order. A folder that holds just one bag stands for that bag."""
    if not path.is_dir():
        return [path]
    for pattern in ('*', '*/*'):
        found = [file for file in sorted(path.glob(pattern)) if _STORAGE_NAME.fullmatch(file.name)]
        bags = {(file.parent, _name_and_part(file)[0]): file for file in found}
        if len(bags) > 1:
            names = ', '.join(file.relative_to(path).parts[0] for file in bags.values())
            raise InputError(f'{path}: holds several bags; name one of them: {names}')
        if found:
            # While a recorder compresses a file, both forms exist: the plain one is whole.
            parts = {_name_and_part(file): file for file in reversed(found)}
            return [parts[key] for key in sorted(parts)]
    raise InputError(f'{path}: no .mcap or .db3 file here; name a bag, or a log file')


def _missing_parts(files: list[Path]) -> int:
    first, last = _name_and_part(files[0])[1], _name_and_part(files[-1])[1]
    return last - first + 1 - len(files)
