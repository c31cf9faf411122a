"""Text files as people save them: any Unicode encoding, any line ends."""

from __future__ import annotations

import codecs
import re
from pathlib import Path
from typing import TextIO

from uav_relay_search.errors import InputError

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, 'utf-32'),
    (codecs.BOM_UTF32_BE, 'utf-32'),
    (codecs.BOM_UTF16_LE, 'utf-16'),
    (codecs.BOM_UTF16_BE, 'utf-16'),
)
_DECIMAL_COMMA = re.compile(r'[+-]?\d+,\d+([eE][+-]?\d+)?')
_THOUSANDS = re.compile(r'[+-]?[1-9]\d{0,2},\d{3}')


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) == 4 and head.count(0) == 2:
        if head[1] == head[3] == 0:
            return 'utf-16-le'
        if head[0] == head[2] == 0:
            return 'utf-16-be'
    return 'utf-8-sig'


def open_text(path: str | Path) -> TextIO:
    """Open a text file for streaming.

    Bytes of a legacy code page become U+FFFD: they occur in comments and names, and
    can never pass for a number or a key.
    """
    path = Path(path)
    if not path.is_file():
        problem = 'not a regular file' if path.exists() else 'no such file'
        raise InputError(f'{path}: {problem}; check the path')
    try:
        with path.open('rb') as raw:
            encoding = _encoding(raw.read(4))
        return path.open(encoding=encoding, errors='replace')
    except OSError as error:
        raise InputError(f'{path}: {error.strerror}; check its permissions') from None


def read_text(path: str | Path, limit_bytes: int) -> str:
    with open_text(path) as file:
        size = Path(path).stat().st_size
        if size > limit_bytes:
            raise InputError(
                f'{path}: {size / 2**20:.1f} MiB is over the limit of '
                f'{limit_bytes / 2**20:.3g} MiB; check that it is the right file, or cut it down'
            )
        return file.read()


def parse_number(text: str) -> float:
    """Read a number with a decimal point or comma. Raise ValueError for `1,234`, which is both."""
    text = text.strip().replace('\N{MINUS SIGN}', '-')
    if _DECIMAL_COMMA.fullmatch(text) and not _THOUSANDS.fullmatch(text):
        text = text.replace(',', '.')
    return float(text)
