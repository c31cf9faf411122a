"""Finds the rasters in a file, a folder or an archive, and opens them with GDAL."""

from __future__ import annotations

import gzip
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple

import pyproj
import rasterio

from uav_relay_search.errors import InputError
from uav_relay_search.textfile import check_size, decode, format_of, head_of, open_member

MAX_TILES = 2000
MAX_UNPACKED_BYTES = 2**30
MAX_UNINDEXED_BYTES = 256 * 2**20  # Such as ESRI ASCII, of which all must be read.
GDAL_OPTIONS = {
    'GDAL_CACHEMAX': 16 * 2**20,
    'GDAL_DISABLE_READDIR_ON_OPEN': 'TRUE',  # Or each tile would list all the others.
    'CPL_VSIL_GZIP_WRITE_PROPERTIES': 'NO',
    'GTIFF_REPORT_COMPD_CS': 'YES',
}
# By suffix. No others: some of GDAL's formats name further files, or hosts, to read.
_DRIVERS = {
    '.tif .tiff': 'GTiff',
    '.hgt': 'SRTMHGT',
    '.dt0 .dt1 .dt2': 'DTED',
    '.asc': 'AAIGrid GRASSASCIIGrid',
    '.xyz': 'XYZ',
    '.dem': 'USGSDEM',
    '.bil .flt': 'EHdr',
    '.img': 'HFA ENVI',
    '.grd': 'GSAG GSBG GS7BG',
    '.bt': 'BT',
    '.sdat': 'SAGA',
}
_SUFFIXES = tuple(' '.join(_DRIVERS).split())
_ARCHIVES = ('.zip', '.tar', '.tgz', '.tar.gz', *(f'{suffix}.gz' for suffix in _SUFFIXES))
_TIFF = (b'II*\0', b'MM\0*', b'II+\0', b'MM\0+')
_SIDECAR_BYTES = 2**14
# What Copernicus, ASTER and ALOS put beside the heights: errors, masks, counts and previews.
_OTHER_LAYER = re.compile(r'_(hem|edm|flm|wbm|acm|ql\w*|num|msk|mask|stk)\.[a-z.]+$', re.IGNORECASE)
_CONVERT = 'convert it with: gdal_translate FILE hills.tif'


class Source(NamedTuple):
    name: str  # For a person.
    address: str  # For GDAL.
    size: int
    head: Callable[[], bytes]
    projection: str = ''  # The text of its .prj file.


def find_sources(path: Path) -> list[Source]:
    if not path.exists():
        raise InputError(f'{path}: no such file or folder; check the path')
    if path.is_dir():
        files = [_source(file) for file in sorted(path.rglob('*')) if file.is_file()]
        chosen = [file for file in files if _is_called(file, _SUFFIXES + _ARCHIVES)]
    else:
        chosen = [_source(path)]
        beside = (file for file in path.parent.iterdir() if file.name.startswith(path.stem))
        files = [_source(file) for file in beside if file.is_file()]
    found = []
    for file in chosen:
        if (members := _members(file)) is None:
            found.append(file)
        else:
            found += [member for member in members if _is_called(member, _SUFFIXES)]
            files += members
    found = [file for file in found if not _OTHER_LAYER.search(file.name)] or found
    if not found:
        kinds = ', '.join(sorted({PurePath(file.name).suffix[:9] for file in files} - {''})[:9])
        raise InputError(
            f'{path}: holds no tile, such as a .tif or .hgt, among {kinds or "its files"}; '
            'unpack what is packed, and convert other formats with gdal_translate'
        )
    if len(found) > MAX_TILES:
        raise InputError(
            f'{path}: holds {len(found):,} tiles, over the limit of {MAX_TILES:,}; '
            'keep those around the mission'
        )
    by_address = {file.address.lower(): file for file in files}
    return [_vetted(file, by_address) for file in found]


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    drivers = ' '.join(_DRIVERS.values()).split()
    try:
        with rasterio.io.DatasetReader(source.address, driver=drivers) as file:
            if file.get_tag_item('OVERVIEW_FILE', 'OVERVIEWS'):
                raise InputError(f'{source.name}: names another file for its overviews; {_CONVERT}')
            yield file
    except (rasterio.errors.RasterioError, OSError, pyproj.exceptions.ProjError, UnicodeError):
        raise InputError(f'{source.name}: {_fault(source)}') from None


def _fault(source: Source) -> str:
    """Why GDAL did not read it."""
    head, name = source.head(), source.name.lower().removesuffix('.gz')
    if not source.size:
        return 'is empty; download it again'
    if (kind := format_of(head)) is not None:
        return f'is {kind.name}, which is not read; {kind.cure or _CONVERT}'
    if name.endswith('.hgt'):
        if source.size not in (2 * 1201**2, 2 * 3601**2, 2 * 1801 * 3601):
            return 'has not the size of an SRTM tile, so it is cut short; download it again'
        return 'has lost the name that says where it lies; call it as before, such as N44W072.hgt'
    if name.endswith(('.bil', '.flt', '.sdat')):
        return 'cannot be read without its header; put the .hdr or .sgrd file beside it'
    if head.startswith(_TIFF) or head.lower().lstrip().startswith(b'ncols'):
        return f'is damaged, or written in a rare way; download it again, or {_CONVERT}'
    if name.endswith(('.xyz', '.csv')):
        return 'holds points, but no regular grid in order; convert them with gdal_grid'
    return f'is in no format that is read, such as GeoTIFF or SRTM .hgt; {_CONVERT}'


def _source(path: Path) -> Source:
    head = partial(head_of, path, _SIDECAR_BYTES)
    return Source(str(path), str(path.absolute()), path.stat().st_size, head)


def _is_called(file: Source, suffixes: tuple[str, ...]) -> bool:
    return file.name.lower().endswith(suffixes) and not PurePath(file.address).name.startswith('.')


def _vetted(file: Source, by_address: dict[str, Source]) -> Source:
    address = file.address.lower()
    if file.size > MAX_UNINDEXED_BYTES and not re.search(r'\.(tiff?|img|bil|flt)(\.gz)?$', address):
        limit = f'the limit of {MAX_UNINDEXED_BYTES // 2**20} MiB'
        raise InputError(f'{file.name}: is over {limit} for its format; {_CONVERT}')
    for suffix in ('.ovr', '.msk'):  # GDAL opens these by itself, in whatever format they are.
        if (other := by_address.get(address + suffix)) and not other.head().startswith(_TIFF):
            raise InputError(f'{other.name}: is no TIFF, and may name other files; move it away')
    prj = by_address.get(address.rpartition('.')[0] + '.prj')
    return file._replace(projection=decode(prj.head())) if prj else file


def _members(file: Source) -> list[Source] | None:
    """None if it is no archive. GDAL unpacks them itself, so their sizes are checked here."""
    head = file.head()
    try:
        if head.startswith(b'PK\3\4'):
            return list(_zipped(file))
        if head.startswith(b'\x1f\x8b'):
            return _gzipped(file)
        return list(_tarred(file, 'r:')) if _is_tar(head) else None
    except (EOFError, OSError, tarfile.TarError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f'{file.name}: cannot be unpacked ({error}); download it again') from None


def _is_tar(head: bytes) -> bool:
    return head[257:262] == b'ustar'


def _member(file: Source, system: str, name: str, size: int, content: IO[bytes]) -> Source:
    head = content.read(_SIDECAR_BYTES if name.lower().endswith('.prj') else 512)
    address = f'/{system}/{{{file.address}}}/{name.removeprefix("./")}'
    return Source(f'{file.name}: {name}', address, size, lambda: head)


def _zipped(file: Source) -> Iterator[Source]:
    with zipfile.ZipFile(file.address) as archive:
        for member in archive.infolist():
            check_size(file.name, member.file_size, MAX_UNPACKED_BYTES)
            with open_member(file.name, archive, member) as content:
                yield _member(file, 'vsizip', member.filename, member.file_size, content)


def _tarred(file: Source, mode: Any) -> Iterator[Source]:
    with tarfile.open(file.address, mode) as archive:
        for member in archive:
            if member.isfile() and (content := archive.extractfile(member)):
                yield _member(file, 'vsitar', member.name, member.size, content)


def _gzipped(file: Source) -> list[Source]:
    with gzip.open(file.address) as content:
        size = len(head := content.read(512))
        while part := content.read(2**22):  # The size that it states may be anything.
            check_size(file.name, size := size + len(part), MAX_UNPACKED_BYTES)
    if not _is_tar(head):
        name = file.name.removesuffix('.gz')
        return [Source(name, f'/vsigzip/{file.address}', size, lambda: head)]
    if not _is_called(file, ('.tar.gz', '.tgz')):  # GDAL goes by the name.
        raise InputError(f'{file.name}: is a packed tar archive; unpack it, or call it .tar.gz')
    return list(_tarred(file, 'r:gz'))
