"""Where a mission's map lets the vehicle fly: over known ground, with a clear way home.

Both autopilots return in a straight line and level, at their present height or the return
height, whichever is higher. A failsafe does so without asking the node.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from uav_relay_search.fence.way_home import FAR_M, Destination, WayHome
from uav_relay_search.frames import Array, Real, Vec2, Vec3
from uav_relay_search.geo.surface import BAND_M
from uav_relay_search.geo.terrain import Terrain
from uav_relay_search.mission import Mission

RETURN_CLEARANCE_M = 30.0
ROOF_CLEARANCE_M = 5.0
OPEN_IT = (
    'raise altitude, the return height or the ceiling, or move safety.home and the rally points '
    "away from steep ground, towers and the map's edge"
)
_BESIDE_M = 15.0  # Ground this near, sideways, counts as beneath: a cliff is flown into too.
_WALL_ERROR_M = 4.0  # A map's walls are a little off, and the vehicle rounds its corners.
UNDER_CEILING_M = BAND_M + 2.0
_MAX_SIDE = 400


def roof_clearance_m(mission: Mission) -> float:
    """Of the flight surface over a roof. On a slope the vehicle may be at the foot of its band."""
    return ROOF_CLEARANCE_M + BAND_M * (mission.maps.terrain is not None)


def clearance_m(mission: Mission) -> float:
    """The least height of a setpoint above the map's ground, beneath it or just beside."""
    return max(min(RETURN_CLEARANCE_M, mission.altitude / 2.0), _over_the_unmapped_m(mission))


def _over_the_unmapped_m(mission: Mission) -> float:
    return (mission.map.tallest_obstacle or -ROOF_CLEARANCE_M) + ROOF_CLEARANCE_M


def narrowed(outline: shapely.Geometry, mission: Mission) -> shapely.Geometry:
    if (terrain := mission.maps.terrain) is not None:
        needs = Needs.of(terrain, mission)
        outline = outline & needs.shape(needs.are_met(mission))
    closed = Towers.of(mission).closed(returns_at(mission))
    if (buildings := mission.maps.buildings) is not None:
        way = WayHome.of(mission)
        closed += [way.catchment(h) for h in way.destinations if not buildings.was_read_at(h.place)]
    return outline.difference(shapely.union_all(closed)) if closed else outline


def returns_at(limits: Mission | WayHome) -> float | None:
    """The return height, if it is known. No return is counted on above the ceiling."""
    way = limits if isinstance(limits, WayHome) else WayHome.of(limits)
    if way.height is None:
        return None
    return max(min(way.height, (way.ceiling or FAR_M) - UNDER_CEILING_M), 0.0)


def cone_m(way: WayHome, metres: Real) -> Array:
    """The most that a return climbs above its datum, with this far to go."""
    return np.where(metres <= way.cone_radius, way.cone_slope * metres, np.inf)


def least_level(mission: Mission, way: WayHome, position: Vec3) -> float:
    """How high the vehicle must be for each return from there to miss all that the map shows.

    It is minus infinity if the return climbs enough by itself, and infinite over unread ground.
    This is the last check before a return is asked for, so it allows half the fence's clearance.
    """
    (terrain, buildings, _), here, least = mission.maps, position[:2], -math.inf
    for destination in way.destinations_from(here):
        if (metres := math.dist(here, destination.place)) <= _BESIDE_M:
            continue
        needed = -math.inf
        if terrain is not None:
            line = np.linspace(here, destination.place, 2 + int(2.0 * metres / terrain.cell_m))
            over_m = max(RETURN_CLEARANCE_M / 2.0, _over_the_unmapped_m(mission) - 1.0)
            needed = float(terrain.highest(*line.T).max()) + over_m
        if buildings is not None:
            roof = buildings.highest_between(here, destination.place, _WALL_ERROR_M)
            needed = max(needed, roof + ROOF_CLEARANCE_M / 2.0)
        if needed > way.datum(destination) + min(
            returns_at(way) or 0.0, float(cone_m(way, metres))
        ):
            least = max(least, needed)
    return least


class Needs(NamedTuple):
    """What each node of a grid, [north, east], asks of the autopilot. Heights are above home."""

    east: Array
    north: Array
    ceiling: Array  # Infinite where there is no ground to fly over, or a cliff is too near.
    return_height: Array  # Zero if its own height will do, and infinite if nothing will.

    @classmethod
    def of(cls, terrain: Terrain, mission: Mission) -> Needs:
        from scipy.ndimage import maximum_filter, minimum_filter

        stride = math.ceil(max(terrain.up.shape) / _MAX_SIDE)
        east, north = (axis[::stride] for axis in terrain.axes)
        way, step = WayHome.of(mission), stride * terrain.cell_m
        ground, peaks = (np.where(np.isnan(h), np.inf, h) for h in (terrain.up, terrain.peaks))

        def highest(reach_m: float, grid: Array) -> Array:
            size = 2 * math.ceil(reach_m / terrain.cell_m) + 1
            return np.asarray(maximum_filter(grid, size, mode='nearest')[::stride, ::stride])

        lowest = minimum_filter(ground, 2 * (stride // 2) + 1)[::stride, ::stride]
        level = lowest + mission.altitude - BAND_M
        is_clear = highest(max(_BESIDE_M, step / 2.0), peaks) + clearance_m(mission) < level
        ceiling = np.where(is_clear, highest(step / 2.0, ground) + mission.altitude, np.inf)
        over_m = max(RETURN_CLEARANCE_M, _over_the_unmapped_m(mission))
        floor = highest(step, np.maximum(peaks + over_m, _over_the_roofs(terrain, mission)))
        nodes, return_height = np.meshgrid(east, north), np.zeros(level.shape)
        for destination in way.destinations:
            may_go = destination.is_home | shapely.intersects_xy(way.catchment(destination), *nodes)
            x, y = nodes[0] - destination.place[0], nodes[1] - destination.place[1]
            needed = np.full(level.shape, np.inf)
            if may_go.any() and terrain.covers(*destination.place):
                needed = _highest_on_the_way(floor, x, y, step)
            climb = needed - way.datum(destination)
            climb = np.where(climb > cone_m(way, np.hypot(x, y)), np.inf, climb)
            return_height = np.maximum(return_height, np.where(may_go & (needed > level), climb, 0))
        return cls(east, north, ceiling - way.home[2] + UNDER_CEILING_M, return_height)

    def are_met(self, mission: Mission) -> Array:
        are_low = np.asarray(self.ceiling <= (mission.safety.ceiling or FAR_M))
        height = returns_at(mission)
        return are_low if height is None else np.asarray(are_low & (self.return_height <= height))

    def ceiling_for(self, nodes: Array) -> float:
        """The lowest under which these nodes can be flown to, and returned from."""
        return float(
            np.maximum(self.ceiling, self.return_height + UNDER_CEILING_M)[nodes].max(initial=0.0)
        )

    def shape(self, allowed: Array) -> shapely.Geometry:
        """A polygon of few corners, within the cells whose four nodes are all allowed."""
        cells = allowed[1:, 1:] & allowed[1:, :-1] & allowed[:-1, 1:] & allowed[:-1, :-1]
        edges = np.diff(cells.astype(np.int8), axis=1, prepend=0, append=0)
        (row, first), (_, last) = np.nonzero(edges > 0), np.nonzero(edges < 0)
        runs = shapely.box(self.east[first], self.north[row], self.east[last], self.north[row + 1])
        step = float(self.east[1] - self.east[0])
        return (
            shapely.union_all(runs).simplify(0.0).buffer(-step, join_style='mitre').simplify(step)
        )


def _highest_on_the_way(ground: Array, x: Array, y: Array, step: float) -> Array:
    """For each node at `x`, `y` from a destination: the highest `ground` on the line there."""
    rho = np.hypot(x, y) / step
    rings = np.arange(math.ceil(rho.max()) + 2, dtype=np.float32)
    count = math.ceil(math.tau * len(rings))
    angles = np.arange(count, dtype=np.float32)[:, None] * math.tau / count
    rows, columns = (
        np.rint(along(angles) * rings - offset[0, 0] / step).astype(np.int32).clip(0, size - 1)
        for along, offset, size in zip((np.sin, np.cos), (y, x), ground.shape, strict=True)
    )
    highest = np.maximum.accumulate(ground[rows, columns], axis=1)
    ray = np.rint(np.arctan2(y, x) * count / math.tau).astype(np.intp) % count
    return np.asarray(highest[ray, np.rint(rho).astype(np.intp)])


def _over_the_roofs(terrain: Terrain, mission: Mission) -> Array:
    """On the terrain's grid: how high a return must pass the walls that are flown over."""
    floor = np.full(terrain.up.shape, -np.inf, np.float32)
    if (walls := mission.maps.buildings) is None:
        return floor
    room = mission.altitude - walls.rises
    # The full clearance would close a level town that the flight itself passes over.
    needed = walls.roofs + np.clip(room / 2.0, ROOF_CLEARANCE_M, RETURN_CLEARANCE_M)
    points, wall = shapely.get_coordinates(
        shapely.segmentize(walls.lines, terrain.cell_m / 2.0), return_index=True
    )
    cells = np.rint((points - terrain.corner) / terrain.cell_m).astype(np.intp)[:, ::-1]
    is_flown_over = room[wall] >= roof_clearance_m(mission)
    kept = is_flown_over & ((cells >= 0) & (cells < floor.shape)).all(axis=1)
    np.maximum.at(floor, tuple(cells[kept].T), needed[wall[kept]])
    return floor


class Towers(NamedTuple):
    """The buildings that reach the altitude, each once for each destination."""

    outlines: Array
    return_height: Array  # Above home, to clear it; infinite if it is too near for that.
    shadows: Array  # From where a return to that destination passes it.

    @classmethod
    def of(cls, mission: Mission) -> Towers:
        if (buildings := mission.maps.buildings) is None:
            return cls(np.empty(0, object), np.empty(0), np.empty(0, object))
        outlines, roofs = buildings.taller_than(mission.altitude - roof_clearance_m(mission))
        outlines = shapely.buffer(outlines, _WALL_ERROR_M, join_style='mitre', mitre_limit=2.0)
        way = WayHome.of(mission)
        parts = [cls._toward(destination, way, outlines, roofs) for destination in way.destinations]
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    @classmethod
    def _toward(
        cls, destination: Destination, way: WayHome, outlines: Array, roofs: Array
    ) -> Towers:
        needed = roofs - way.datum(destination) + RETURN_CLEARANCE_M
        is_near = needed > cone_m(way, shapely.distance(outlines, shapely.Point(destination.place)))
        shadows = np.array([_shadow(outline, destination.place) for outline in outlines], object)
        if not destination.is_home:
            shadows = shapely.union(
                outlines, shapely.intersection(shadows, way.catchment(destination))
            )
        return cls(outlines, np.where(is_near, np.inf, needed), shadows)

    def touching(self, area: shapely.Geometry) -> Towers:
        """Those that stand in the area, or between it and a destination."""
        kept = shapely.intersects(self.shadows, area)
        return Towers(*(column[kept] for column in self))

    def closed(self, return_height: float | None) -> list[shapely.Geometry]:
        is_cleared = return_height is None or self.return_height <= return_height
        return list(np.where(is_cleared, self.outlines, self.shadows))


def _shadow(outline: shapely.Geometry, seen_from: Vec2) -> shapely.Geometry:
    """With all that lies behind it."""
    corners = shapely.get_coordinates(outline) - seen_from
    far = corners / np.maximum(np.hypot(*corners.T), 1.0)[:, None] * FAR_M
    return shapely.multipoints(np.vstack([corners, far]) + seen_from).convex_hull
