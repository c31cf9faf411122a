"""Buildings from OpenStreetMap XML, as the website, Overpass, JOSM and osmium write it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np
import shapely

from uav_relay_search.city.files import tags as tagging
from uav_relay_search.city.files.source import CitySource, Ring
from uav_relay_search.errors import InputError

Position = tuple[float, float]  # longitude, latitude


@dataclass
class _Way:
    """Its nodes are ids, or positions where Overpass's `out geom` wrote them in place."""

    nodes: list[str | Position] = field(default_factory=list)
    tags: dict[str, str] = field(default_factory=dict)


@dataclass
class _Relation:
    members: list[tuple[str, str, _Way]] = field(default_factory=list)  # role, id, inline nodes
    tags: dict[str, str] = field(default_factory=dict)


def read_osm(text: str, source: CitySource) -> None:
    """Add the buildings in `text` to `source`."""
    document = _Document(text, source)
    multipolygons = _building_multipolygons(document)
    ways = {
        ref: way
        for ref, way in document.ways.items()
        if tagging.is_building(way.tags, by_default=False)
    }
    source.expect(len(ways) + len(multipolygons))
    members = {ref for relation in multipolygons.values() for _, ref, _ in relation.members}
    for ref, way in ways.items():
        line = document.line(way)
        # An open way is a building whose mapper missed the last wall, or a piece of a larger ring.
        if _closed(line) or (tagging.is_marked(way.tags) and ref not in members):
            source.add(f'way {ref}', way.tags, [[line]])
    for ref, relation in multipolygons.items():
        source.add(f'relation {ref}', relation.tags, _polygons(document, relation))


class _Document:
    """The nodes, ways and relations of a file, in whatever order it lists them."""

    def __init__(self, text: str, source: CitySource) -> None:
        self.nodes: dict[str | Position, Position] = {}
        self.ways: dict[str, _Way] = {}
        self.relations: dict[str, _Relation] = {}
        self._source = source
        self._depth = 0
        self._element: _Way | _Relation | None = None
        self._way = _Way()
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.EntityDeclHandler = self._refuse_entity
        try:
            self._parser.Parse(text, True)
        except expat.ExpatError as error:
            raise self._error(f'not valid XML ({expat.ErrorString(error.code)})') from None
        except InputError:
            raise
        except (KeyError, ValueError) as error:
            raise self._error(f'an attribute is missing or no number ({error!s:.60})') from None

    def line(self, way: _Way) -> Ring:
        """The way's positions; none at all if the file lacks one of them."""
        try:
            points = [self.nodes[node] if isinstance(node, str) else node for node in way.nodes]
        except KeyError:
            points = []
        return np.array(points, dtype=float).reshape(-1, 2)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._source.check_nesting(self._depth)
        if self._depth == 1:
            if name != 'osm':
                raise self._source.error(f'holds <{name:.30}>, not <osm>; use OSM XML or GeoJSON')
        elif self._depth == 2:
            self._start_element(name, attributes)
        elif self._element is not None and name == 'nd':
            self._way.nodes.append(_position(attributes) or attributes.get('ref', ''))
        elif self._element is not None and name == 'tag':
            self._element.tags |= tagging.normalised({attributes['k']: attributes['v']})
        elif isinstance(self._element, _Relation) and name == 'member':
            self._way = _Way()
            if attributes['type'] == 'way':
                role = attributes.get('role', '').strip().lower()
                self._element.members.append((role, attributes['ref'], self._way))

    def _start_element(self, name: str, attributes: dict[str, str]) -> None:
        self._element, self._way = None, _Way()
        if attributes.get('action') == 'delete' or attributes.get('visible') == 'false':
            return
        if name == 'node' and (position := _position(attributes)):
            self.nodes[attributes['id']] = position
        elif name == 'way':
            # Overpass may list a way twice, once without its tags.
            self._element = self._way = self.ways.setdefault(attributes['id'], self._way)
            self._way.nodes.clear()
        elif name == 'relation':
            self._element = self.relations.setdefault(attributes['id'], _Relation())
            self._element.members.clear()
        elif name == 'remark':
            raise self._error('Overpass remarks that the query failed, so buildings are missing')

    def _end(self, name: str) -> None:
        self._depth -= 1

    def _refuse_entity(self, *_: object) -> None:
        raise self._error('declares an XML entity, which no map needs')

    def _error(self, message: str) -> InputError:
        line = self._parser.CurrentLineNumber
        return self._source.error(f'line {line}: {message}; export it again')


def _position(attributes: dict[str, str]) -> Position | None:
    if 'lat' not in attributes:
        return None
    longitude, latitude = (float(attributes[key].replace(',', '.')) for key in ('lon', 'lat'))
    if not math.isfinite(longitude + latitude):
        raise ValueError(f'{latitude}, {longitude}')
    return longitude, latitude


def _building_multipolygons(document: _Document) -> dict[str, _Relation]:
    """Move each building's tags to where its whole shape is, so that it counts once."""
    found = {}
    for ref, relation in document.relations.items():
        members = [
            (role, document.ways[w]) for role, w, _ in relation.members if w in document.ways
        ]
        if relation.tags.get('type') == 'building':
            for outline in (way for role, way in members if role == 'outline'):
                outline.tags = relation.tags | outline.tags
        elif relation.tags.get('type') == 'multipolygon':
            outer = [way for role, way in members if role != 'inner']
            # Older maps tag the outer way, as well or instead; alone it would fill the courtyard.
            whole = tagging.is_outline(relation.tags) or set(relation.tags) == {'type'}
            if whole and len(outer) == 1 and tagging.is_outline(outer[0].tags):
                relation.tags, outer[0].tags = outer[0].tags | relation.tags, {}
            if tagging.is_building(relation.tags, by_default=False):
                found[ref] = relation
    return found


def _polygons(document: _Document, relation: _Relation) -> list[list[Ring]]:
    """The relation's outer rings, each with the inner rings that it encloses most tightly."""
    lines: dict[bool, list[Ring]] = {True: [], False: []}
    for role, ref, inline in relation.members:
        way = inline if inline.nodes else document.ways.get(ref, inline)
        lines[role == 'inner'].append(document.line(way))
    outer = sorted(_rings(lines[False]), key=lambda ring: shapely.Polygon(ring).area)
    index = shapely.STRtree([shapely.Polygon(ring) for ring in outer])
    polygons = [[ring] for ring in outer]
    for ring in _rings(lines[True]):
        courtyard = shapely.Polygon(ring)
        around = index.query(courtyard.representative_point(), predicate='within')
        larger = around[shapely.area(index.geometries[around]) > courtyard.area]
        if len(larger):
            polygons[larger.min()].append(ring)
    return polygons


def _rings(lines: list[Ring]) -> list[Ring]:
    """The closed rings that these lines form end to end."""
    pieces = shapely.MultiLineString(
        [line for line in lines if len(line) > 1 and not _closed(line)]
    )
    joined = map(shapely.get_coordinates, shapely.get_parts(shapely.line_merge(pieces)))
    return [line for line in (*lines, *joined) if _closed(line)]


def _closed(line: Ring) -> bool:
    return len(line) > 3 and bool((line[0] == line[-1]).all())
