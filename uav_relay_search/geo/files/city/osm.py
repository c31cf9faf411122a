"""Buildings from OpenStreetMap's ways and relations, whichever format held them."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import shapely

from uav_relay_search.geo.files.city import tags as tagging
from uav_relay_search.geo.files.city.source import NO_AREA, NOT_CLOSED, CitySource, Ring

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
    """The nodes, ways and relations of a file, by id. `points` has the tags of nodes."""

    nodes: dict[str | Position, Position] = field(default_factory=dict)
    points: dict[str, dict[str, str]] = field(default_factory=dict)
    ways: dict[str, OsmWay] = field(default_factory=dict)
    relations: dict[str, OsmRelation] = field(default_factory=dict)

    def line(self, way: OsmWay) -> Ring:
        """The way's positions; none at all if the file lacks one of them."""
        known = self.known(way)
        return known if len(known) == len(way.nodes) else known[:0]

    def known(self, way: OsmWay) -> Ring:
        """Those of the way's positions that the file has."""
        points = (self.nodes.get(node) if isinstance(node, str) else node for node in way.nodes)
        return np.array([point for point in points if point], dtype=float).reshape(-1, 2)

    def members(self, relation: OsmRelation) -> list[tuple[str, OsmWay]]:
        """Each role and its way, which has no nodes if the file lacks it."""
        return [
            (role, inline if inline.nodes else self.ways.get(ref, inline))
            for role, ref, inline in relation.members
        ]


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
        _add_way(document, f'way {ref}', way, source, is_member=ref in members)
    for ref, relation in multipolygons.items():
        _add_multipolygon(document, f'relation {ref}', relation, source)
    for ref, relation in document.relations.items():
        if relation.tags.get('type') == 'building':
            _check_parts(document, f'relation {ref}', relation, source)
    for ref, tags in document.points.items():
        if tagging.is_building(tags, by_default=False):
            spot = [np.array([document.nodes[ref]])]
            is_mast = not tagging.is_marked(tags)
            source.doubt_if_measured(f'node {ref}', tags, NO_AREA, spot, enclosed=is_mast)


def _add_way(
    document: OsmMap, place: str, way: OsmWay, source: CitySource, *, is_member: bool
) -> None:
    line = document.line(way)
    if _closed(line):
        source.add(place, way.tags, [[line]])
    elif not len(line):
        source.leave_out(place, way.tags, [document.known(way)])
    elif tagging.is_marked(way.tags) and not is_member:  # Its mapper missed the last wall.
        source.add(place, way.tags, [[line]])
        source.doubt_if_measured(place, way.tags, NOT_CLOSED, [line])
    else:  # A piece of a larger ring, or the like of a cableway.
        source.doubt_if_measured(place, way.tags, NO_AREA, [line], enclosed=True)


def _add_multipolygon(
    document: OsmMap, place: str, relation: OsmRelation, source: CitySource
) -> None:
    members = document.members(relation)
    outer = [document.line(way) for role, way in members if role != 'inner']
    inner = [document.line(way) for role, way in members if role == 'inner']
    rings = _rings(outer)
    if rings:
        source.add(place, relation.tags, _polygons(rings, _rings(inner)))
    # A courtyard that is missing is built over, which errs on the safe side.
    used = {tuple(corner) for ring in rings for corner in ring.tolist()}
    if not rings or not all(len(line) and used >= set(map(tuple, line.tolist())) for line in outer):
        source.leave_out(place, relation.tags, [document.known(way) for _, way in members])


def _check_parts(document: OsmMap, place: str, relation: OsmRelation, source: CitySource) -> None:
    """A part that the file lacks has taken its height with it."""
    members = document.members(relation)
    known = [document.known(way) for _, way in members]
    outlined = any(role == 'outline' and _closed(document.line(way)) for role, way in members)
    if not all(way.nodes for _, way in members):
        name = {key: text for key, text in relation.tags.items() if key == 'name'}
        source.doubt(place, name, 'lacks one of its parts', known, enclosed=outlined)
    elif members and not outlined:
        source.doubt_if_measured(place, relation.tags, 'has no outline', known, enclosed=True)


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


def _polygons(outer: list[Ring], inner: list[Ring]) -> list[list[Ring]]:
    """The outer rings, each with the inner rings that it encloses most tightly."""
    outer = sorted(outer, key=lambda ring: shapely.Polygon(ring).area)
    index = shapely.STRtree([shapely.Polygon(ring) for ring in outer])
    polygons = [[ring] for ring in outer]
    for ring in inner:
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
