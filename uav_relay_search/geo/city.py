"""A city as upright prisms in the mission frame."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array, Bounds, Vec3
from uav_relay_search.geo.maps import Maps

# Open ground farther than this from every building is a lake, a field or unmapped: no street.
STREET_REACH_M = 50.0
_STREET_BATCHES = 200


@dataclass(frozen=True)
class Building:
    """One prism. A link through it lies in segment `degree` at best; None stands for K."""

    footprint: shapely.Polygon
    height: float
    degree: int | None = None
    name: str = ''
    assumed: bool = False  # The file gave no height.


@dataclass(frozen=True)
class Doubt:
    """Something that the file holds, but whose footprint the city lacks or had to guess."""

    name: str
    fault: str  # Follows the name in a sentence.
    ground: shapely.Geometry | None  # Where it may stand; None is anywhere.
    height: float | None


@dataclass(frozen=True)
class Walls:
    """Every footprint edge, directed so that its building lies on the left."""

    start: NDArray[np.float64]
    end: NDArray[np.float64]
    building: NDArray[np.intp]


def edges_of(lines: Array) -> tuple[Array, Array, Array]:
    """The start and end of each straight piece of these lines, and the index of its line."""
    corners, line = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero(line[:-1] == line[1:])
    return corners[first], corners[first + 1], line[first]


def counter_clockwise(polygons: Array) -> Array:
    """With outlines wound so, and courtyards clockwise: the reverse of GEOS's normal form."""
    return np.asarray(shapely.reverse(shapely.normalize(polygons)))


class City:
    """Buildings with a spatial index.

    `notes` say what a reader had to assume. `bounds` default to the box around the buildings.
    `height_hint` names a column that looks like heights, yet was not read. `extent` is the ground
    that the file says it covers, and `cut` the ground that was read of it.
    """

    def __init__(
        self, buildings: Iterable[Building], notes: Iterable[str] = (), bounds: Bounds | None = None
    ) -> None:
        self.buildings = list(buildings)
        self.notes = list(notes)
        self.height_hint = ''
        self.doubts: list[Doubt] = []
        self.extent: shapely.Geometry | None = None
        self.cut: shapely.Geometry | None = None
        self.is_invented = False
        self.placed_the_mission = False  # The mission had no origin, and took the city's centre.
        self.footprints = np.array([b.footprint for b in self.buildings], dtype=object)
        self.heights = np.array([b.height for b in self.buildings], dtype=float)
        self._degrees = np.array([b.degree or np.inf for b in self.buildings], dtype=float)
        self._index = shapely.STRtree(self.footprints)
        if bounds is None and self.buildings:
            bounds = tuple(shapely.total_bounds(self.footprints).tolist())
        self.bounds: Bounds = bounds or (0.0, 0.0, 0.0, 0.0)

    @cached_property
    def walls(self) -> Walls:
        """The edges of all outlines and courtyards."""
        rings, building = shapely.get_rings(counter_clockwise(self.footprints), return_index=True)
        start, end, ring = edges_of(rings)
        return Walls(start, end, building[ring])

    def standing_on(self, ground: Maps) -> City:
        """The same buildings, with heights that count from the frame's zero.

        On a slope, a building's own height counts from its upper side.
        """
        if ground.terrain is None:
            return self
        roofs = (self.heights + ground.terrain.extremes(self.footprints)[:, 1]).tolist()
        return City(replace(b, height=roof) for b, roof in zip(self.buildings, roofs, strict=True))

    def rises(self, ground: Maps) -> Array:
        """Each roof above the lowest ground under it, which a flight at one altitude must pass."""
        if ground.terrain is None:
            return self.heights
        return np.asarray(self.heights + np.ptp(ground.terrain.extremes(self.footprints), axis=1))

    def rises_above(self, height: float) -> bool:
        """Whether an antenna at this height is below the tallest roof."""
        return bool((self.heights > height).any())

    def degrees(self, indices: NDArray[np.intp], k_count: int) -> NDArray[np.intp]:
        """The segment, 2 to K, that each of these buildings causes."""
        return np.minimum(self._degrees[indices], k_count).astype(np.intp)

    def touching(self, shape: shapely.Geometry) -> NDArray[np.intp]:
        """Indices of the buildings whose footprints meet `shape`."""
        return np.sort(self._index.query(shape, predicate='intersects'))

    def building_at(self, east: float, north: float) -> Building | None:
        """The tallest building on this spot, if there is one."""
        here = [self.buildings[i] for i in self.touching(shapely.Point(east, north))]
        return max(here, key=lambda building: building.height, default=None)

    def heights_at(self, points: Array, in_the_open: float = 0.0) -> Array:
        """Of the tallest building on each row of east and north."""
        point, building = self._index.query(shapely.points(points), predicate='intersects')
        heights = np.full(len(points), in_the_open)
        np.maximum.at(heights, point, self.heights[building])
        return heights

    def segment(self, a: Vec3, b: Vec3, k_count: int) -> int:
        """The segment of the straight link from a to b: the worst degree that it crosses."""
        low, high = np.array(sorted((a, b), key=lambda end: end[2]), dtype=float)
        if (low[:2] == high[:2]).all():
            crossed = self._above(low[2], self.touching(shapely.Point(low[:2])))
        else:
            near = self._above(low[2], self.touching(shapely.LineString([low[:2], high[:2]])))
            crossed = near[self._meets_below_roof(near, low, high)]
        return int(self.degrees(crossed, k_count).max(initial=1))

    def street_points(
        self, rng: np.random.Generator, count: int, bounds: Bounds | None = None
    ) -> NDArray[np.float64]:
        """Points drawn uniformly from the open ground among the buildings, courtyards included."""
        west, south, east, north = bounds or self.bounds
        found = np.empty((0, 2))
        for _ in range(_STREET_BATCHES):
            batch = rng.uniform((west, south), (east, north), (max(2 * count, 256), 2))
            found = np.vstack([found, batch[self.on_street(batch)]])
            if len(found) >= count:
                return found[:count]
        raise InputError('the city has almost no open ground among its buildings; use a wider map')

    def on_street(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which of these (east, north) rows lie in the open, yet near a building."""
        (which, _), distance = self._index.query_nearest(
            shapely.points(points), STREET_REACH_M, return_distance=True, all_matches=False
        )
        street = np.zeros(len(points), dtype=bool)
        street[which[distance > 0.0]] = True
        return street

    def distances(self, shapes: Array) -> Array:
        """From each shape to the nearest building but itself; infinite if there is none."""
        (which, _), found = self._index.query_nearest(
            shapes, return_distance=True, exclusive=True, all_matches=False
        )
        distances = np.full(len(shapes), np.inf)
        distances[which] = found
        return distances

    def _above(self, height: float, indices: NDArray[np.intp]) -> NDArray[np.intp]:
        return indices[self.heights[indices] > height]

    def _meets_below_roof(
        self, indices: NDArray[np.intp], low: NDArray[np.float64], high: NDArray[np.float64]
    ) -> NDArray[np.bool_]:
        headroom = self.heights[indices] - low[2]
        share = headroom / np.maximum(high[2] - low[2], headroom)
        ends = low[:2] + share[:, None] * (high[:2] - low[:2])
        below = shapely.linestrings(np.stack([np.broadcast_to(low[:2], ends.shape), ends], axis=1))
        return np.asarray(shapely.intersects(self.footprints[indices], below), dtype=bool)
