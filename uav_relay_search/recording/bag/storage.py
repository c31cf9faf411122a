"""What the two storage formats of a ROS 2 bag have in common."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import zstandard

from uav_relay_search.errors import InputError
from uav_relay_search.recording.limits import MAX_RECORD_BYTES

ZSTD_MAGIC = b'\x28\xb5\x2f\xfd'

RawMessage = tuple[str, int, bytes]  # topic, time of logging in nanoseconds, CDR


@dataclass(frozen=True)
class Topic:
    """One topic of a bag. `definition` is the text of its type, where the bag holds it."""

    name: str
    type: str
    count: int
    definition: str = ''


class Storage(Protocol):
    """One file of a bag. Reading stops at, or skips, what is broken, and sets `damaged`."""

    damaged: bool

    def topics(self) -> list[Topic]:
        """The topics, with their message counts."""

    def messages(self, names: Collection[str]) -> Iterator[RawMessage]:
        """The messages of these topics, in the order in which they were written."""


def first_bytes(path: Path) -> bytes:
    """Enough of a file to tell its format."""
    if not path.is_file():
        problem = 'not a regular file' if path.exists() else 'no such file or folder'
        raise InputError(f'{path}: {problem}; check the path')
    try:
        with path.open('rb') as file:
            return file.read(16)
    except OSError as error:
        raise InputError(f'{path}: {error.strerror}; check its permissions') from None


def unzstd(frame: bytes) -> bytes:
    """Also from a frame that is cut short, and never more than a record may hold."""
    data = bytearray()
    for block in zstandard.ZstdDecompressor().read_to_iter(frame):
        data += block
        if len(data) > MAX_RECORD_BYTES:
            raise zstandard.ZstdError('over the limit')
    return bytes(data)
