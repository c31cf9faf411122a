"""Buildings from GeoJSON (RFC 7946), and from GeoJSON with one feature to a line."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from uav_relay_search.geo.files.city import tags as tagging
from uav_relay_search.geo.files.city.source import (
    MAX_BUILDINGS,
    MAX_CORNERS,
    NO_AREA,
    NOT_CLOSED,
    CitySource,
    Ring,
)

_MOST_MARKS = {'{': 10 * MAX_BUILDINGS, '[': MAX_CORNERS + 5 * MAX_BUILDINGS, ',': 4 * MAX_CORNERS}
_STRING = re.compile(rb'"[^"]*"')
_NOT_BRACKETS = bytes(set(range(256)) - set(b'[]{}"'))
_BETWEEN_VALUES = re.compile(r'[\s\x1e]*')
_HSTORE_PAIR = re.compile(r'"([^"]{1,255})"=>"((?:[^"\\]|\\.){0,255})"')
_GEOMETRIES = ('polygon', 'multipolygon', 'geometrycollection')


def read_geojson(text: str, source: CitySource) -> None:
    """Add the buildings in `text` to `source`."""
    # Before parsing, since each of these becomes an object many times its size.
    for mark, most in _MOST_MARKS.items():
        if text.count(mark) > most:
            raise source.error(
                f'holds over {most:,} of "{mark}", which is the limit; export a smaller area'
            )
    source.check_nesting(_depth(text))
    features = [found for value in _values(text, source) for found in _features(value, source)]
    all_tags = [_tags(feature, source) for feature in features]
    # A general map marks its buildings; a file of footprints alone does not.
    unmarked = not any(map(tagging.is_outline, all_tags))
    wanted = [tagging.is_building(tags, by_default=unmarked) for tags in all_tags]
    source.expect(sum(wanted))
    for index in np.flatnonzero(wanted).tolist():
        _add(features[index], all_tags[index], f'feature {index + 1}', source)


def _add(feature: dict[str, Any], tags: tagging.Tags, place: str, source: CitySource) -> None:
    geometry = feature.get('geometry')
    marked = tagging.is_marked(tags)
    try:
        polygons = list(_polygons(geometry, lines=marked))
        lines = list(_lines(geometry))
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError):
        raise source.error(
            f'{place} has malformed geometry; a Polygon holds rings of [longitude, latitude]'
        ) from None
    if polygons or not geometry:
        source.add(place, tags, polygons)
    elif marked:
        source.incomplete.append(place)
    if not marked or all(len(line) == 1 for line in lines):
        for line in lines:
            source.doubt_if_measured(place, tags, NO_AREA, [line], enclosed=not marked)
    elif not polygons:
        source.doubt(place, tags, NO_AREA, lines)
    elif any(len(line) and (line[0] != line[-1]).any() for line in lines):
        source.doubt_if_measured(place, tags, NOT_CLOSED, lines)
    # osmtogeojson joins the corners that it has, and says so in this flag.
    if tags.get('tainted', '').lower() == 'true' and polygons:
        known = [ring for rings in polygons for ring in rings]
        source.doubt(place, tags, 'lacks a part of its outline', known)


def _depth(text: str) -> int:
    plain = text.encode(errors='replace').replace(b'\\\\', b'').replace(b'\\"', b'')
    brackets = np.frombuffer(_STRING.sub(b'', plain.translate(None, _NOT_BRACKETS)), np.uint8)
    opens = (brackets == ord('[')) | (brackets == ord('{'))
    return int(np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32).max(initial=0))


def _values(text: str, source: CitySource) -> Iterator[Any]:
    decoder = json.JSONDecoder(strict=False)
    end = 0
    while (gap := _BETWEEN_VALUES.match(text, end)) and gap.end() < len(text):
        try:
            value, end = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise source.error(
                f'line {error.lineno}, column {error.colno}: not valid JSON '
                f'({error.msg.removesuffix(" at")}); mend it or export it again'
            ) from None
        except ValueError:
            raise source.error('holds a number of thousands of digits; export it again') from None
        yield value


def _features(value: Any, source: CitySource) -> Iterator[dict[str, Any]]:
    if isinstance(value, list):
        for item in value:
            yield from _features(item, source)
    elif not isinstance(value, dict):
        if value is not None:
            raise source.error(
                f'holds {value!r:.30} where a GeoJSON Feature belongs; export it again'
            )
    elif 'features' in value:
        _check_complete(value, source)
        _take_box(value.get('bbox'), source)
        yield from _features(value['features'], source)
    elif 'geometry' in value:
        yield value
    elif _type(value) in _GEOMETRIES:
        yield {'geometry': value}
    elif 'elements' in value:
        raise source.error("is Overpass's own JSON; export it as GeoJSON, or ask for [out:xml]")
    elif _type(value) != 'feature':
        raise source.error('is JSON but no GeoJSON; export the buildings as a FeatureCollection')


def _check_complete(collection: dict[str, Any], source: CitySource) -> None:
    """ArcGIS servers cut an export short and say so only in this flag."""
    for members in (collection, collection.get('properties')):
        if isinstance(members, dict) and members.get('exceededTransferLimit'):
            raise source.error('the server cut this export short; export a smaller area')


def _take_box(box: Any, source: CitySource) -> None:
    """Of six numbers, the third and the last are heights."""
    if isinstance(box, list) and len(box) in (4, 6):
        with suppress(OverflowError, TypeError, ValueError):
            west, south, east, north = map(float, box[:2] + box[len(box) // 2 :][:2])
            source.cover((west, south, east, north))


def _tags(feature: dict[str, Any], source: CitySource) -> dict[str, str]:
    properties = feature.get('properties')
    if not isinstance(properties, dict):
        return {}
    # osmtogeojson can nest the tags, and GDAL packs most of them into one string.
    nested, packed = properties.get('tags'), properties.get('other_tags')
    tags = source.tags(properties)
    if isinstance(nested, dict):
        tags = source.tags(nested) | tags
    if isinstance(packed, str):
        tags = source.tags(dict(_HSTORE_PAIR.findall(packed))) | tags
    return tags


def _polygons(geometry: Any, *, lines: bool) -> Iterator[list[Ring]]:
    if not geometry:
        return
    kind = _type(geometry)
    if kind == 'polygon':
        yield [_ring(ring) for ring in geometry['coordinates']]
    elif kind == 'multipolygon':
        yield from ([_ring(ring) for ring in rings] for rings in geometry['coordinates'])
    elif kind == 'geometrycollection':
        for member in geometry['geometries']:
            yield from _polygons(member, lines=lines)
    elif kind == 'linestring':
        if lines:
            yield [_ring(geometry['coordinates'])]
    elif kind not in ('point', 'multipoint', 'multilinestring'):
        raise ValueError(kind)


def _lines(geometry: Any) -> Iterator[Ring]:
    """All that is no polygon; a point is a line of one position."""
    kind = _type(geometry) if geometry else ''
    if kind == 'geometrycollection':
        for member in geometry['geometries']:
            yield from _lines(member)
    elif kind in ('point', 'multipoint'):
        points = [geometry['coordinates']] if kind == 'point' else geometry['coordinates']
        yield from (_ring([point] if point else []) for point in points)
    elif kind == 'linestring':
        yield _ring(geometry['coordinates'])
    elif kind == 'multilinestring':
        yield from map(_ring, geometry['coordinates'])


def _ring(positions: Any) -> Ring:
    if not all(isinstance(position, list) for position in positions):
        raise TypeError(positions)
    return np.array([(p[0], p[1]) for p in positions], dtype=float).reshape(-1, 2)


def _type(value: dict[str, Any]) -> str:
    return str(value.get('type')).strip().lower()
