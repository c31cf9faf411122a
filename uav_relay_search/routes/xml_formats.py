"""The lines of a GPX or a KML file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import timezone
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from uav_relay_search.errors import InputError
from uav_relay_search.recording.csv.cells import TimeParser
from uav_relay_search.routes.lines import Line, line_of

MAX_TAGS = 3_000_000  # Each takes up to 400 bytes of memory.
# Each of these makes a parser give up on files that apps write. None removes a line.
_MENDS = {
    r'(</?)[\w.-]{1,40}:': r'\1',  # Prefixes, which often are not declared.
    r"""[ \t]?\b(xmlns|xsi)(:[\w.-]{1,40})?=("[^"<]*"|'[^'<]*')""": '',
    r'<(ele|fix|sat|[hvp]dop|speed|course|magvar|geoidheight|number)>[^<\n]*</\1>': '',
    r"""(\b(?:lat|lon)=["']-?\d+),""": r'\1.',
    r'(<time>)(\s*)([^<\s]{1,40})(\s*)(</time>)': r'\2\1\3\5\4',
}
_ODD_POINT = re.compile(
    r"""<(trkpt|rtept|wpt|rpt)\b(?!([^<>]*?\b(lat|lon)=["'][-+\d. ]+["']){2})"""
)


def read_xml(path: Path, text: str) -> list[Line]:
    if '<!ENTITY' in text:
        raise InputError(f'{path}: declares XML entities, which no route needs; export it again')
    if text.count('<') > MAX_TAGS:
        raise InputError(f'{path}: has over the limit of {MAX_TAGS:,} tags; cut it down')
    text = re.sub(r'<\?xml [^>]{,200}>', '', text, count=1)  # Its encoding no longer holds.
    for pattern, mended in _MENDS.items():
        text = re.sub(pattern, mended, text)
    root = ''.join(re.findall(r'<(\w+)', re.sub(r'(?s)<!--.*?-->', '', text[:9999]))[:1])
    if root not in ('gpx', 'kml', 'Document', 'Placemark'):
        raise InputError(f'{path}: holds <{root:.30}>; give the route as GPX, KML, GeoJSON or CSV')
    try:
        return _gpx(text) if root == 'gpx' else _kml(ElementTree.fromstring(text))
    except ImportError:
        raise InputError(f'{path}: is GPX, which needs gpxpy; run: pip install gpxpy') from None
    except SyntaxError as error:  # As both of gpxpy's parsers raise.
        line = getattr(error, 'position', (1,))[0]
        raise InputError(f'{path}:{line}: not valid XML; mend it or export it again') from None
    except (LookupError, RecursionError, ValueError) as error:
        odd = _ODD_POINT.search(text)
        where = '{}:{}'.format(path, text.count('\n', 0, odd.start()) + 1) if odd else path
        raise InputError(
            f'{where}: a point lacks its place, or has an unreadable value ({error!s:.80}); '
            'mend it or export it again'
        ) from None


def _gpx(text: str) -> list[Line]:
    """Its tracks; or else its routes; or else its waypoints."""
    import gpxpy.gpx  # It comes from pip, and only this needs it.

    for child, parent in (('trkpt', 'trkseg'), ('trkseg', 'trk'), ('rtept', 'rte')):
        text = _within(text, child, parent)
    try:
        gpx = gpxpy.parse(text, version='1.1')
    except gpxpy.gpx.GPXException as error:
        raise (error.__cause__ or ValueError(error)) from None
    tracks = [
        line_of(map(_row, segment.points), resumes=number > 0)
        for track in gpx.tracks
        for number, segment in enumerate(track.segments)
        if segment.points
    ]
    routes = [line_of(_shaped(route.points)) for route in gpx.routes if route.points]
    return tracks or routes or [line_of(map(_row, gpx.waypoints))]


def _within(text: str, child: str, parent: str) -> str:
    """Scripts write points with no track around them, which gpxpy would pass over."""
    if re.search(rf'<{parent}\b', text) or (start := text.find(f'<{child}')) < 0:
        return text
    end = text.find('>', max(text.rfind(f'</{child}'), text.rfind(f'<{child}'))) + 1 or len(text)
    return f'{text[:start]}<{parent}>{text[start:end]}</{parent}>{text[end:]}'


def _row(point: Any) -> tuple[float, float, float]:
    t = math.nan
    with suppress(AttributeError, ValueError):  # It has no time, or an impossible zone.
        t = point.time.replace(tzinfo=point.time.tzinfo or timezone.utc).timestamp()
    return t, point.latitude, point.longitude


def _shaped(points: list[Any]) -> Iterator[tuple[float, float, float]]:
    """Garmin keeps the way to the next point in an extension of each."""
    for point in points:
        yield _row(point)
        for extension in point.extensions:
            for shaping in extension.iter('rpt'):
                yield math.nan, float(shaping.attrib['lat']), float(shaping.attrib['lon'])


def _kml(root: ElementTree.Element) -> list[Line]:
    """Its tracks; or else its paths; or else its pins."""
    clock = TimeParser(None)
    resumed = {track for group in root.iter('MultiTrack') for track in group.findall('Track')[1:]}
    tracks = [
        line_of(
            (
                (clock.or_nan((when is not None and when.text) or ''), *_place(coord.text.split()))
                for coord, when in zip_longest(track.findall('coord'), track.findall('when'))
                if coord is not None and coord.text and coord.text.strip()
            ),
            track in resumed,
        )
        for track in root.iter('Track')
    ]
    paths = [
        line_of((math.nan, *place) for place in _places(path)) for path in root.iter('LineString')
    ]
    pins = (
        (clock.or_nan(mark.findtext('TimeStamp/when', '')), *place)
        for mark in root.iter('Placemark')
        for point in mark.findall('Point')
        for place in _places(point)
    )
    return [line for line in tracks if len(line.rows)] or paths or [line_of(pins)]


def _places(geometry: ElementTree.Element) -> list[tuple[float, float]]:
    text = ','.join(part.strip() for part in geometry.findtext('coordinates', '').split(','))
    return [_place(place.split(',')) for place in text.split()]


def _place(numbers: list[str]) -> tuple[float, float]:
    return float(numbers[1]), float(numbers[0])
