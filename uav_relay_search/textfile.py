"""Text files as people save them: any Unicode encoding, any line ends, perhaps packed."""

from __future__ import annotations

import bz2
import gzip
import io
import json
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple, TextIO

from uav_relay_search.errors import InputError

_GZIP, _BZIP2 = b'\x1f\x8b', b'BZh'
_STRAY_NULS = re.compile(rb'^\0+(?![^\0]\0|\0?\xfe)')  # As a serial capture begins, unlike UTF-16.
_DECIMAL_COMMA = re.compile(r'[+-]?\d+,\d+([eE][+-]?\d+)?')
_TICKS = '\'"\u2032\u2033\u2019\u201d'  # For minutes and seconds, however they are typeset.
_PART = r'(\d{1,3}(?:[.,]\d+)?)'
_DEGREES = re.compile(
    rf'([NSEW])?\s*(-)?{_PART}'
    rf'(?:[°º˚d: ]\s*(?:{_PART}(?:[{_TICKS}: ]\s*(?:{_PART}[{_TICKS}]*)?)?)?)?'
    r'\s*([NSEW])?',
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r'[+-]?[1-9]\d{0,2},\d{3}')


class Format(NamedTuple):
    name: str
    cure: str = ''  # Where converting it is none.


_UNPACK = 'unpack it'
# By how they begin: what people give in place of a file that is read.
_FORMATS = {
    rb'7z\xbc\xaf': Format('a 7-Zip archive', _UNPACK),
    rb'Rar!': Format('a RAR archive', _UNPACK),
    rb'\xfd7zXZ': Format('packed with xz', _UNPACK),
    rb'\x28\xb5\x2f\xfd': Format('packed with zstd', _UNPACK),
    rb'BZh\d': Format('packed with bzip2', _UNPACK),
    rb'PK\x03\x04|\x1f\x8b|.{257}ustar': Format('an archive', _UNPACK),
    rb'(?i:\s*<(!doctype )?html)': Format('a web page', 'log in, and download the file itself'),
    rb'version https://git-lfs': Format('a Git LFS pointer', 'run git lfs pull'),
    rb'\x89PNG|\xff\xd8\xff|GIF8|%PDF': Format('a picture or a PDF', 'get the data that it shows'),
    rb'.{0,99}<VRTDataset': Format('a VRT, a list of other files', 'name their folder'),
    rb'LASF': Format('a LAS point cloud', 'make a GeoTIFF of it, as with PDAL'),
    rb'CDF[\x01\x02\x05]|\x89HDF': Format('netCDF or HDF5'),
    rb'SQLite format 3': Format('a GeoPackage or another SQLite database'),
    rb'\0\0\0\x0cjP  ': Format('JPEG 2000'),
    rb'\0\0\x27\x0a': Format('part of a shapefile or an ArcInfo grid'),
    rb'.{8}\.FIT': Format('a FIT file'),
    rb'MsRc': Format("Garmin's GDB"),
}


def format_of(head: bytes) -> Format | None:
    return next((kind for start, kind in _FORMATS.items() if re.match(start, head, re.S)), None)


def head_of(path: Path, count: int) -> bytes:
    with _open(path) as file:
        return file.read(count)


def open_member(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """Only deflate can be unpacked a part at a time, and so be held to a limit."""
    if (
        member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        or member.flag_bits & 1
    ):
        raise InputError(f'{name}: is encrypted, or packed in a rare way; {_UNPACK}')
    return archive.open(member)


def check_size(name: str | Path, unpacked_bytes: int, limit_bytes: int) -> None:
    if unpacked_bytes > limit_bytes:
        raise _too_large(name, 'unpacked, it', limit_bytes)


def _open(path: Path) -> BinaryIO:
    if not path.is_file():
        problem = 'not a regular file' if path.exists() else 'no such file'
        raise InputError(f'{path}: {problem}; check the path')
    try:
        return path.open('rb')
    except OSError as error:
        raise InputError(f'{path}: {error.strerror}; check its permissions') from None


def _as_text(raw: BinaryIO) -> TextIO:
    encoding = json.detect_encoding(_STRAY_NULS.sub(b'', raw.read(4)))
    raw.seek(0)
    return io.TextIOWrapper(raw, encoding=encoding, errors='replace')


def open_text(path: str | Path) -> TextIO:
    """Open a text file for streaming.

    Bytes of a legacy code page become U+FFFD: they occur in comments and names, and
    can never pass for a number or a key.
    """
    return _as_text(_open(Path(path)))


def decode(data: bytes) -> str:
    """The text that `open_text` would give."""
    return _as_text(io.BytesIO(data)).read()


def read_text(path: str | Path, limit_bytes: int) -> str:
    return decode(_read(Path(path), limit_bytes))


def read_unpacked(path: Path, limit_bytes: int) -> bytes:
    """A file's bytes, without any gzip or bzip2 around them. The limit holds for both sizes."""
    data = _read(path, limit_bytes)
    if not data.startswith((_GZIP, _BZIP2)):
        return data
    packed = io.BytesIO(data)
    try:
        with gzip.open(packed) if data.startswith(_GZIP) else bz2.open(packed) as file:
            data = file.read(limit_bytes + 1)
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f'{path}: cannot be unpacked ({error}); download it again') from None
    check_size(path, len(data), limit_bytes)
    return data


def _read(path: Path, limit_bytes: int) -> bytes:
    with _open(path) as file:
        if (size := path.stat().st_size) > limit_bytes:
            raise _too_large(path, f'{size / 2**20:.1f} MiB', limit_bytes)
        return file.read()


def _too_large(path: str | Path, what: str, limit_bytes: int) -> InputError:
    return InputError(
        f'{path}: {what} is over the limit of {limit_bytes / 2**20:,.4g} MiB; '
        'check that it is the right file, or cut it down'
    )


def parse_number(text: str) -> float:
    """Read a number with a decimal point or comma. Raise ValueError for `1,234`, which is both."""
    text = text.strip().replace('\N{MINUS SIGN}', '-')
    if _DECIMAL_COMMA.fullmatch(text) and not _THOUSANDS.fullmatch(text):
        text = text.replace(',', '.')
    return float(text)


def parse_degrees(text: str, hemispheres: str) -> float:
    """As 47.5, 47.5N, S 47°30' or 47 30 0.0 S. `hemispheres` is NS or EW; ValueError otherwise."""
    with suppress(ValueError):
        return parse_number(text)
    if (found := _DEGREES.fullmatch(text.strip().replace('\N{MINUS SIGN}', '-'))) is None:
        raise ValueError(text)
    before, minus, *parts, after = found.groups('')
    letter, numbers = (before + after).upper(), [float(p.replace(',', '.')) for p in parts if p]
    is_sound = max(numbers[1:], default=0.0) < 60.0 and all(n.is_integer() for n in numbers[:-1])
    if not is_sound or letter not in ('', *hemispheres) or (minus and letter):
        raise ValueError(text)
    size = sum(number / 60.0**place for place, number in enumerate(numbers))
    return -size if minus or letter == hemispheres[1] else size
