"""Buildings from an OpenStreetMap PBF extract, which may cover a whole region."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import shapely

from uav_relay_search.geo.files.city import tags as tagging
from uav_relay_search.geo.files.city.osm import OsmMap, OsmRelation, OsmWay, Position, add_buildings
from uav_relay_search.geo.files.city.source import Box, CitySource
from uav_relay_search.geo.region import RIM_M, Region

MARGIN_M = 500.0  # around the search area, for the picture and for a user who walks on
FENCE_REACH_M = 2000.0  # a fence is read this far beyond the search area
# Real extracts unpack to two or three times their size.
_MOST_GROWTH, _BLOCK_BYTES, _MOST_UNPACKED = 20, 32 * 2**20, 768 * 2**20
_DATASIZE, _RAW_SIZE = 3, 2  # Fields of a block's header, and of its blob.
_DEGREE_M = 110_500.0  # of latitude, at its shortest
_LONGEST_BUILDING_DEG = 0.02  # over a kilometre, short of 63° of latitude


@dataclass(frozen=True)
class _Window:
    """A box by its centre and half sides in degrees, so that it may span the antimeridian."""

    centre: Position = (0.0, 0.0)
    reach: Position = (math.inf, math.inf)

    @classmethod
    def around(cls, region: Region) -> _Window:
        if region.frame is None:
            return cls()
        area = shapely.Point(region.middle).buffer(region.span / 2.0 + RIM_M)
        # Without a rim, only the zones count, for a flight may have to go round them.
        fence = region.fence if region.is_bounded else shapely.boundary(region.fence)
        fenced = shapely.intersection(fence, area.buffer(FENCE_REACH_M))
        west, south, east, north = shapely.total_bounds([area, fenced])
        latitude, longitude = region.frame.to_geodetic((west + east) / 2, (south + north) / 2)
        reach = (max(east - west, north - south) / 2 + MARGIN_M) / _DEGREE_M
        return cls((longitude, latitude), (reach / math.cos(math.radians(latitude)), reach))

    @property
    def box(self) -> Box:
        (longitude, latitude), (wide, high) = self.centre, self.reach
        return (longitude - wide, latitude - high, longitude + wide, latitude + high)

    def meets(self, positions: Sequence[Position], margin: float = 0.0) -> bool:
        """Whether the box around these positions does."""
        east = [(lon - self.centre[0] + 180.0) % 360.0 - 180.0 for lon, _ in positions]
        north = [lat - self.centre[1] for _, lat in positions]
        return bool(positions) and all(
            min(axis) <= reach + margin and max(axis) >= -reach - margin
            for axis, reach in zip((east, north), self.reach, strict=True)
        )


def is_pbf(data: bytes) -> bool:
    return data[4:15] == b'\x0a\x09OSMHeader'


def read_pbf(data: bytes, region: Region, source: CitySource) -> None:
    """Add the buildings around the mission to `source`; all, if the mission has no origin."""
    most = min(_MOST_GROWTH * len(data) + _BLOCK_BYTES, _MOST_UNPACKED)
    if _unpacked_size(data) > most:
        raise source.error(
            f'unpacks to over the limit of {most >> 20} MiB; cut it with osmium extract'
        )
    window = _Window.around(region)
    try:
        found = _read(data, window, source)
    except ImportError:
        raise source.error(
            'is an .osm.pbf, which needs pyosmium 4; install this package with its "pbf" extra, '
            'or convert the file with: osmium cat FILE -o town.osm'
        ) from None
    except (RuntimeError, UnicodeDecodeError) as error:
        raise source.error(f'is damaged ({error!s:.80}); download it again') from None
    add_buildings(found, source)
    if region.frame is None:
        return
    if not source.features:
        raise source.error(
            f'holds no building within {MARGIN_M:g} m of the search area; check the region, '
            "and that the mission's latitude and longitude are not swapped"
        )
    source.cut = window.box
    source.notes.append(f'cut to the search area and at least {MARGIN_M:g} m around it')


def _unpacked_size(data: bytes) -> int:
    """As its blocks state it, to which osmium holds them. Damage is left for osmium to name."""
    at = total = 0
    with suppress(IndexError):
        while at < len(data):
            header_end = at + 4 + int.from_bytes(data[at : at + 4], 'big')
            at = header_end + _numbers(data, at + 4, header_end).get(_DATASIZE, len(data))
            total += _numbers(data, header_end, at).get(_RAW_SIZE, 0)
    return total


def _numbers(data: bytes, at: int, end: int) -> dict[int, int]:
    """The whole numbers of a protobuf message, by field."""

    def varint() -> int:
        nonlocal at
        first = at
        while data[at] & 0x80 and at < first + 10:
            at += 1
        at += 1
        return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(data[first:at]))

    found = {}
    while at < end:
        key, value = varint(), varint()
        if key & 7:  # Anything else that these messages hold has its length here.
            at += value
        else:
            found[key >> 3] = value
    return found


def _read(data: bytes, window: _Window, source: CitySource) -> OsmMap:
    import osmium

    file = osmium.io.FileBuffer(data, 'pbf')
    found = OsmMap()
    kinds = osmium.filter.TagFilter(('type', 'multipolygon'), ('type', 'building'))
    relations = osmium.FileProcessor(file, osmium.osm.RELATION).with_filter(kinds)
    _add_relations(relations, found, source)
    # A pass for each kind of element, since a file may list them in any order.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map('flex_mem'))
    locations.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as nodes:
        if (box := nodes.header().box()).valid():
            low, high = box.bottom_left, box.top_right
            source.cover((low.lon, low.lat, high.lon, high.lat))
        osmium.apply(nodes, locations)
    measured = osmium.filter.KeyFilter('height', 'est_height', 'building:levels')
    for node in osmium.FileProcessor(file, osmium.osm.NODE).with_filter(measured):
        _add_point(node, found, window, source)
    ways = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(locations)
    _add_ways(ways, found, window, source)
    return found


def _add_point(node: Any, found: OsmMap, window: _Window, source: CitySource) -> None:
    if node.location.valid() and window.meets([(node.lon, node.lat)]):
        found.nodes[str(node.id)] = (node.lon, node.lat)
        found.points[str(node.id)] = source.tags(dict(node.tags))


def _add_relations(relations: Iterable[Any], found: OsmMap, source: CitySource) -> None:
    for relation in relations:
        tags = source.tags(dict(relation.tags))
        bare = set(tags) == {'type'}  # Its outer way may carry the tags.
        if bare or tags['type'] == 'building' or tagging.is_building(tags, by_default=False):
            ways = (member for member in relation.members if member.type == 'w')
            members = [(way.role.strip().lower(), str(way.ref), OsmWay()) for way in ways]
            found.relations[str(relation.id)] = OsmRelation(members, tags)


def _add_ways(ways: Iterable[Any], found: OsmMap, window: _Window, source: CitySource) -> None:
    """Keep the buildings in the window, and whole every relation that reaches into it."""
    members = {ref for relation in found.relations.values() for _, ref, _ in relation.members}
    kept = set()
    for way in ways:
        ref = str(way.id)
        if ref not in members and _is_far(way, window):
            continue
        tags = source.tags(dict(way.tags))
        if ref not in members and not tagging.is_building(tags, by_default=False):
            continue
        if any(node.ref < 0 for node in way.nodes):
            raise source.error(f'way {ref} has nodes with negative ids; run: osmium renumber')
        known = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
        lacking = [str(node.ref) for node in way.nodes if not node.location.valid()]
        found.ways[ref] = OsmWay([*known, *lacking], tags)
        if window.meets(known) or not known:
            kept.add(ref)
            source.expect(len(kept))
    found.relations = {
        ref: relation
        for ref, relation in found.relations.items()
        if any(member in kept for _, member, _ in relation.members)
        or not any(member in found.ways for _, member, _ in relation.members)  # It may be anywhere.
    }
    kept.update(ref for relation in found.relations.values() for _, ref, _ in relation.members)
    found.ways = {ref: way for ref, way in found.ways.items() if ref in kept}


def _is_far(way: Any, window: _Window) -> bool:
    """Judged by one corner: most ways of a region need no more work than that."""
    if not len(way.nodes) or not (corner := way.nodes[0].location).valid():
        return False
    return not window.meets([(corner.lon, corner.lat)], _LONGEST_BUILDING_DEG)
