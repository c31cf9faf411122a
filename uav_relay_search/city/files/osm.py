"""Buildings from OpenStreetMap's ways and relations, whichever format held them."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import shapely

from uav_relay_search.city.files import tags as tagging
from uav_relay_search.city.files.source import CitySource, Ring

Position = tuple[float, float]  # longitude, latitude


@dataclass
class OsmWay:
    """Its nodes are ids, or positions where Overpass's `out geom` wrote them in place."""

    nodes: list[str | Position] = field(default_factory=list)
    tags: dict[str, str] = field(default_factory=dict)


@dataclass
class OsmRelation:
    members: list[tuple[str, str, OsmWay]] = field(default_factory=list)  # role, id, inline nodes
    tags: dict[str, str] = field(default_factory=dict)


@dataclass
class OsmMap:
    """The nodes, ways and relations of a file, by id."""

    nodes: dict[str | Position, Position] = field(default_factory=dict)
    ways: dict[str, OsmWay] = field(default_factory=dict)
    relations: dict[str, OsmRelation] = field(default_factory=dict)

    def line(self, way: OsmWay) -> Ring:
        """The way's positions; none at all if the file lacks one of them."""
        try:
            points = [self.nodes[node] if isinstance(node, str) else node for node in way.nodes]
        except KeyError:
            points = []
        return np.array(points, dtype=float).reshape(-1, 2)


def add_buildings(document: OsmMap, source: CitySource) -> None:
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


def _building_multipolygons(document: OsmMap) -> dict[str, OsmRelation]:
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


def _polygons(document: OsmMap, relation: OsmRelation) -> list[list[Ring]]:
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
