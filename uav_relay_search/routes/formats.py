"""The points of a route in GPX, GeoJSON or CSV."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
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
from uav_relay_search.textfile import decode, parse_number, read_unpacked

MAX_BYTES = 32 * 2**20
_GPX_POINTS = ('trkpt', 'rtept', 'wpt')  # In order of preference.


class Points(NamedTuple):
    """Rows of time, which may be NaN, and of latitude and longitude, or east and north."""

    rows: Array
    places: list[str]  # Where each stands in the file.
    geodetic: bool = True


def read_points(path: Path) -> Points:
    text = decode(read_unpacked(path, MAX_BYTES))
    readers = {'<': _gpx, '{': _geojson, '[': _geojson}
    return readers.get(text.lstrip()[:1], _csv)(path, text)


def _gpx(path: Path, text: str) -> Points:
    parser, clock = expat.ParserCreate(), TimeParser(None)
    found: dict[str, list[list[float]]] = {kind: [] for kind in _GPX_POINTS}
    tags: list[str] = []
    letters: list[str] = []
    blank = text[: len(text) - len(text.lstrip())].count('\n')

    def start(name: str, attributes: dict[str, str]) -> None:
        tags.append(name.rpartition(':')[2])
        letters.clear()
        if tags[0] != 'gpx':
            raise InputError(
                f'{path}: holds <{tags[0]:.20}>; give the route as GPX, GeoJSON or CSV'
            )
        if tags[-1] in found:
            place = (parse_number(attributes[key]) for key in ('lat', 'lon'))
            found[tags[-1]].append([math.nan, *place, parser.CurrentLineNumber + blank])

    def end(_: str) -> None:
        if tags.pop() == 'time' and tags[-1] in found:
            found[tags[-1]][-1][0] = clock(''.join(letters).strip())

    def refuse_entity(*_: object) -> None:
        raise InputError(f'{path}: declares XML entities, which no GPX needs; export it again')

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = letters.append, refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except InputError:
        raise
    except (expat.ExpatError, KeyError, ValueError) as error:
        is_xml = isinstance(error, expat.ExpatError)
        fault = (
            'not valid XML' if is_xml else 'a point lacks lat or lon, or has an unreadable value'
        )
        line = parser.CurrentLineNumber + blank
        raise InputError(f'{path}:{line}: {fault}; mend it or export it again') from None
    rows = np.reshape(next(filter(None, found.values()), []), (-1, 4))
    return Points(rows[:, :3], [f'line {line:.0f}' for line in rows[:, 3]])


def _geojson(path: Path, text: str) -> Points:
    try:
        lines = list(_lines(json.loads(text, strict=False), {}))
        rows, clock = [], TimeParser(None)
        for line, times in lines:
            times = times if isinstance(times, list) and len(times) == len(line) else []
            for number, position in enumerate(line):
                t = clock(str(times[number])) if times else math.nan
                rows.append((t, float(position[1]), float(position[0])))
    except json.JSONDecodeError as error:
        raise InputError(f'{path}:{error.lineno}: not valid JSON; export it again') from None
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(
            f'{path}: a line holds something other than positions and times; export it again'
        ) from None
    return Points(np.reshape(rows, (-1, 3)), [f'point {n + 1}' for n in range(len(rows))])


def _lines(value: Any, properties: Any) -> Iterator[tuple[Any, Any]]:
    """Each line's positions, with its times as togeojson writes them."""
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
            yield item['coordinates'], times
        elif item.get('type') == 'MultiLineString':
            parts = item['coordinates']
            yield from zip(parts, times or [None] * len(parts), strict=True)
        for key in ('features', 'geometry', 'geometries'):
            yield from _lines(item.get(key), item.get('properties', properties))


def _csv(path: Path, text: str) -> Points:
    table = Table(path, io.StringIO(text), (names_two_axes, names_both_degrees))
    header = Header(table.names, table.units)
    position, time = find_position(path, header, Selection(), '', True), time_column(header, table)
    position = with_hemispheres(position, table.first_cells)
    body = Body(path, table, time)
    body.read([*position.place, *filter(None, [time])], position.place, [])
    times = (
        np.full(len(body.lines), math.nan)
        if time is None
        else without_days(body.numbers[time], time, 1800.0)
    )
    places = (body.numbers[column] * (column.scale or 1.0) for column in position.place)
    lines = [f'line {line}' for line in body.lines]
    return Points(np.column_stack([times, *places]), lines, position.geodetic)
