"""The lines of a route's file, whose content tells its format; and those of GeoJSON and CSV."""

from __future__ import annotations

import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.recording.csv.body import Body
from uav_relay_search.recording.csv.cells import TimeParser
from uav_relay_search.recording.csv.header import Header
from uav_relay_search.recording.csv.log import time_column, without_days
from uav_relay_search.recording.csv.position import (
    find_position,
    names_both_degrees,
    names_two_axes,
    with_hemispheres,
)
from uav_relay_search.recording.csv.table import Table
from uav_relay_search.recording.log import Selection
from uav_relay_search.routes.lines import Line, line_of
from uav_relay_search.routes.xml_formats import MAX_TAGS, read_xml
from uav_relay_search.textfile import check_size, decode, format_of, open_member, read_unpacked

MAX_BYTES = 32 * 2**20
_SUFFIXES = ('.kml', '.gpx', '.geojson', '.json', '.csv')  # In an archive, by preference.
_GIVE = 'give the route as GPX, KML, KMZ, GeoJSON or CSV'
_UNIX_TIME = 1e8  # A fourth number that is smaller is a measure of something else.


def read_lines(path: Path) -> list[Line]:
    data = read_unpacked(path, MAX_BYTES)
    if data.startswith(b'PK\3\4'):
        data = _unzipped(path, data)
    text, kind = decode(data), format_of(data[:512])
    if kind is not None or len(re.findall('[\1-\10\16-\31]', text[:4096])) > 8:
        raise InputError(f'{path}: is {kind.name if kind else "a binary file"}; {_GIVE}')
    readers = {'<': read_xml, '{': _geojson, '[': _geojson}
    return readers.get(text.lstrip()[:1], _csv)(path, text)


def _unzipped(path: Path, data: bytes) -> bytes:
    """Of a KMZ, the first KML counts. Any other archive must hold one route."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            shown = [m for m in archive.infolist() if not Path(m.filename).name.startswith('.')]
            kinds = ([m for m in shown if m.filename.lower().endswith(end)] for end in _SUFFIXES)
            members = next(filter(None, kinds), [])
            if len(members) != 1 and not (members and path.suffix.lower() == '.kmz'):
                raise InputError(f'{path}: is an archive of {len(members)} routes; {_GIVE}')
            member = next((m for m in members if m.filename == 'doc.kml'), members[0])
            check_size(path, member.file_size, MAX_BYTES)
            with open_member(str(path), archive, member) as content:
                return content.read(MAX_BYTES)
    except (EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f'{path}: cannot be unpacked ({error}); export it again') from None


def _geojson(path: Path, text: str) -> list[Line]:
    if text.count('[') + text.count('{') > MAX_TAGS:
        raise InputError(f'{path}: has over the limit of {MAX_TAGS:,} lists; cut it down')
    try:
        return list(_lines(json.loads(text, strict=False), {}))
    except json.JSONDecodeError as error:
        raise InputError(f'{path}:{error.lineno}: not valid JSON; export it again') from None
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(
            f'{path}: a line holds something other than positions and times; export it again'
        ) from None


def _line(positions: Any, times: Any, is_later_part: bool = False) -> Line:
    """Without `times`, a fourth number is a Unix time, as CalTopo writes it."""
    if not (isinstance(times, list) and len(times) == len(positions)):
        fourths = (str(p[3]) if len(p) > 3 else '' for p in positions)
        times = [t if TimeParser(None).or_nan(t) > _UNIX_TIME else '' for t in fourths]
    clock = TimeParser(None)
    rows = [
        (clock.or_nan(str(t)), float(p[1]), float(p[0]))
        for p, t in zip(positions, times, strict=True)
    ]
    return line_of(rows, is_later_part and any(times))


def _lines(value: Any, properties: Any) -> Iterator[Line]:
    """Each with its times as togeojson writes them."""
    for item in value if isinstance(value, list) else [value]:
        if not isinstance(item, dict):
            continue
        times = None
        for source, key in (
            ((), 'coordTimes'),
            ((), 'times'),
            (('coordinateProperties',), 'times'),
        ):
            with suppress(KeyError, TypeError):
                times = (properties[source[0]] if source else properties)[key]
        if item.get('type') == 'LineString':
            yield _line(item['coordinates'], times)
        elif item.get('type') == 'MultiLineString':
            by_part = dict(enumerate(times)) if isinstance(times, list) else {}
            for number, part in enumerate(item['coordinates']):
                yield _line(part, by_part.get(number), number > 0)
        for key in ('features', 'geometry', 'geometries'):
            yield from _lines(item.get(key), item.get('properties', properties))


def _csv(path: Path, text: str) -> list[Line]:
    table = Table(path, io.StringIO(text), (names_two_axes, names_both_degrees))
    header = Header(table.names, table.units)
    position, time = find_position(path, header, Selection(), '', True), time_column(header, table)
    position = with_hemispheres(position, table.first_cells)
    body = Body(path, table, time, needs_times=False)
    body.read([*position.place, *filter(None, [time])], position.place, [])
    times = (
        np.full(len(body.lines), math.nan)
        if time is None
        else without_days(body.numbers[time], time, 1800.0)
    )
    places = (body.numbers[column] * (column.scale or 1.0) for column in position.place)
    return [Line(np.column_stack([times, *places]), False, body.lines, position.geodetic)]
