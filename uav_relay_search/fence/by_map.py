"""Where a mission's map lets the vehicle fly: over known ground, with a clear way home.

Both autopilots return in a straight line and level, at their present height or the return
height, whichever is higher. A failsafe does so without asking the node.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.maps.surface import BAND_M
from uav_relay_search.maps.terrain import Terrain
from uav_relay_search.mission import Mission

RETURN_CLEARANCE_M = 30.0
ROOF_CLEARANCE_M = 5.0
OPEN_IT = (
    'raise altitude, the return height or the ceiling, or move safety.home away from steep '
    'ground and towers'
)
_BESIDE_M = 15.0  # Ground this near, sideways, counts as beneath: a cliff is flown into too.
_WALL_ERROR_M = 4.0  # A map's walls are a little off, and the vehicle rounds its corners.
UNDER_CEILING_M = BAND_M + 2.0
_MAX_SIDE = 400
_FAR_M = 50_000.0


def clearance_m(mission: Mission) -> float:
    """The least height of a setpoint above the map's ground, beneath it or just beside."""
    return min(RETURN_CLEARANCE_M, mission.altitude / 2.0)


def narrowed(outline: shapely.Geometry, mission: Mission) -> shapely.Geometry:
    if (terrain := mission.maps.terrain) is not None:
        needs = Needs.of(terrain, mission)
        outline = outline & needs.shape(needs.are_met(mission))
    closed = Towers.of(mission).closed(returns_at(mission))
    return outline.difference(shapely.union_all(closed)) if len(closed) else outline


def returns_at(mission: Mission) -> float | None:
    """The return height, if it is known. No return climbs through the ceiling."""
    height, ceiling = mission.safety.return_height, mission.safety.ceiling or _FAR_M
    return None if height is None else max(min(height, ceiling - UNDER_CEILING_M), 0.0)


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
        home, step = mission.home, stride * terrain.cell_m
        ground = np.where(np.isnan(terrain.up), np.inf, terrain.up - home[2])

        def highest(reach_m: float, grid: Array = ground) -> Array:
            size = 2 * math.ceil(reach_m / terrain.cell_m) + 1
            return np.asarray(maximum_filter(grid, size, mode='nearest')[::stride, ::stride])

        lowest = minimum_filter(ground, 2 * (stride // 2) + 1)[::stride, ::stride]
        level = lowest + mission.altitude - BAND_M
        is_clear = highest(max(_BESIDE_M, step / 2.0)) + clearance_m(mission) < level
        ceiling = np.where(is_clear, highest(step / 2.0) + mission.altitude, np.inf)
        x, y = np.meshgrid(east - home[0], north - home[1])
        floor = np.maximum(ground + RETURN_CLEARANCE_M, _over_the_roofs(terrain, mission) - home[2])
        needed = _highest_on_the_way(highest(step, floor), x, y, step)
        # Near home, both climb less: PX4 by default no higher than it is far.
        needed = np.where(needed <= level, 0.0, np.where(needed > np.hypot(x, y), np.inf, needed))
        return cls(east, north, ceiling + UNDER_CEILING_M, needed)

    def are_met(self, mission: Mission) -> Array:
        are_low = np.asarray(self.ceiling <= (mission.safety.ceiling or _FAR_M))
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
    """For each node at `x`, `y` from home: the highest `ground` on the straight line there."""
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
    room = mission.altitude - walls.height
    # The full clearance would close a level town that the flight itself passes over.
    needed = walls.roofs + np.clip(room / 2.0, ROOF_CLEARANCE_M, RETURN_CLEARANCE_M)
    points, wall = shapely.get_coordinates(
        shapely.segmentize(walls.lines, terrain.cell_m / 2.0), return_index=True
    )
    cells = np.rint((points - terrain.corner) / terrain.cell_m).astype(np.intp)[:, ::-1]
    kept = (room[wall] >= ROOF_CLEARANCE_M) & ((cells >= 0) & (cells < floor.shape)).all(axis=1)
    np.maximum.at(floor, tuple(cells[kept].T), needed[wall[kept]])
    return floor


class Towers(NamedTuple):
    """The buildings that reach the altitude."""

    outlines: Array
    return_height: Array  # Above home, to clear it; infinite if it is too near for that.
    home: Vec2

    @classmethod
    def of(cls, mission: Mission) -> Towers:
        home = mission.home
        if (buildings := mission.maps.buildings) is None:
            return cls(np.empty(0, object), np.empty(0), home[:2])
        outlines, roofs = buildings.taller_than(mission.altitude - ROOF_CLEARANCE_M)
        outlines = shapely.buffer(outlines, _WALL_ERROR_M, join_style='mitre', mitre_limit=2.0)
        needed = roofs - home[2] + RETURN_CLEARANCE_M
        is_near = needed > shapely.distance(outlines, shapely.Point(home[:2]))
        return cls(outlines, np.where(is_near, np.inf, needed), home[:2])

    def touching(self, area: shapely.Geometry) -> Towers:
        """Those that stand in the area, or between it and home."""
        kept = shapely.intersects([self._shadow(outline) for outline in self.outlines], area)
        return Towers(self.outlines[kept], self.return_height[kept], self.home)

    def closed(self, return_height: float | None) -> list[shapely.Geometry]:
        return [
            outline if return_height is None or needed <= return_height else self._shadow(outline)
            for outline, needed in zip(self.outlines, self.return_height, strict=True)
        ]

    def _shadow(self, outline: shapely.Geometry) -> shapely.Geometry:
        """With all that lies behind it, seen from home."""
        corners = shapely.get_coordinates(outline) - self.home
        far = corners / np.maximum(np.hypot(*corners.T), 1.0)[:, None] * _FAR_M
        return shapely.multipoints(np.vstack([corners, far]) + self.home).convex_hull
