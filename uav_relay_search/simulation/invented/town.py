"""Seeded cities: one like the paper's, a denser one, and one without a straight street."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_relay_search.frames import Array
from uav_relay_search.geo.city import Building, City
from uav_relay_search.mission import Mission

Lots = NDArray[np.object_]

TILE_M = 1000.0
LOWEST_M, TALLEST_M = 5.0, 45.0
_BUILT_BEYOND_M = 300.0
_BUILT_AROUND_END_M = 2000.0  # no line of sight along a street outlasts this by much
_OPEN_AROUND_END_M = 2.0

# One kilometre of each plan, as the width of the street after each block. The paper's base
# station stands where two avenues meet, which is why 22% of its street users see it.
_PAPER_STREETS_M = (15.0,) * 5 + (60.0,) + (15.0,) * 4 + (60.0,)
_DENSE_STREETS_M = (18.0,) * 10


def generate_city(
    style: str = 'paper', seed: int = 0, size: float = TILE_M, k_count: int = 2
) -> City:
    """A city on the square from the origin to (size, size), with heights of 5 to 45 m."""
    tiles = itertools.product(range(math.ceil(size / TILE_M)), repeat=2)
    buildings = (b for tile in tiles for b in _tile(style, seed, tile, k_count, TALLEST_M))
    inside = (b for b in buildings if max(b.footprint.bounds[2:]) <= size)
    return City(inside, bounds=(0.0, 0.0, size, size))


def default_city(mission: Mission, seed: int = 0, routes: Sequence[Array] = ()) -> City:
    """The paper's kind of city around any mission: below its altitude, its ends in the open.

    A street is cleared along each of `routes`, rows of east and north.
    """
    tallest = min(TALLEST_M, 0.9 * mission.altitude)
    users, base = np.array(mission.parties), np.array(mission.base_enu[:2])
    places = np.vstack([users, base, *routes])
    both = [places.min(axis=0) - _BUILT_BEYOND_M, places.max(axis=0) + _BUILT_BEYOND_M]
    shadowed = [*users, base] if mission.base_enu[2] < tallest else [*users]
    boxes = [
        np.clip(both, end - _BUILT_AROUND_END_M, end + _BUILT_AROUND_END_M) for end in shadowed
    ]
    tiles = {
        tile
        for first, last in np.floor(np.divide(boxes, TILE_M)).astype(int)
        for tile in itertools.product(*map(range, first, last + 1))
    }
    city = City(
        building
        for tile in sorted(tiles)
        for building in _tile('paper', seed, tile, mission.segment_count, tallest)
    )
    occupied = shapely.MultiPoint([base, *users, *(member[:2] for member in mission.users_enu)])
    for route in routes:
        occupied |= shapely.LineString([route[0], *route])
    cleared = city.touching(occupied.buffer(_OPEN_AROUND_END_M))
    built = shapely.union_all([shapely.box(*box.ravel()) for box in boxes])
    city = City(city.buildings[i] for i in np.setdiff1d(city.touching(built), cleared))
    city.is_invented = True
    return city


def _tile(
    style: str, seed: int, tile: tuple[int, ...], k_count: int, tallest: float
) -> list[Building]:
    """One square kilometre, the same whichever tiles stand beside it."""
    rng = np.random.default_rng([number % 2**32 for number in (seed, *tile)])
    corner = np.array(tile) * TILE_M
    lots = shapely.transform(STYLES[style](rng), lambda points: points + corner)
    heights = rng.uniform(LOWEST_M, TALLEST_M, len(lots)) * tallest / TALLEST_M
    degrees = rng.integers(2, max(k_count, 2), len(lots), endpoint=True)
    return [
        Building(lot, height, degree if degree < k_count else None)
        for lot, height, degree in zip(lots, heights.tolist(), degrees.tolist(), strict=True)
    ]


def _grid(streets: tuple[float, ...], lots_per_side: int) -> Lots:
    """Square blocks of equal lots."""
    block = (TILE_M - sum(streets)) / len(streets)
    starts = np.cumsum((0.0, *streets[:-1])) + block * np.arange(len(streets))
    edges = starts[:, None] + np.linspace(0.0, block, lots_per_side + 1)
    low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    return shapely.box(low[:, None], low, high[:, None], high).ravel()


def _irregular(rng: np.random.Generator) -> Lots:
    """Voronoi blocks between 15 m streets, cut into Voronoi lots, all bent by a gentle swirl."""
    blocks = shapely.union_all(shapely.buffer(_cells(rng, 10), -7.5))
    lots = shapely.get_parts(shapely.intersection(_cells(rng, 24), blocks))
    lots = shapely.segmentize(lots[shapely.area(lots) > 40.0], 15.0)
    phases = rng.uniform(0.0, 2 * np.pi, 2)

    def bend(points: NDArray[np.float64]) -> NDArray[np.float64]:
        fade = np.sin(np.pi * points / TILE_M)  # keeps the tile's edges in place
        return points + 12.0 * np.sqrt(fade) * np.sin(points[:, ::-1] / 30.0 + phases)

    return shapely.get_parts(shapely.buffer(shapely.transform(lots, bend), 0.0))


def _cells(rng: np.random.Generator, per_side: int) -> Lots:
    """The tile cut into Voronoi cells around a jittered grid."""
    grid = np.indices((per_side, per_side)).reshape(2, -1).T
    centres = (grid + rng.uniform(0.05, 0.95, grid.shape)) * TILE_M / per_side
    square = shapely.box(0.0, 0.0, TILE_M, TILE_M)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.MultiPoint(centres), extend_to=square)
    )
    # GEOS versions differ in the order of the cells; a seed must not.
    cells = cells[np.argsort(shapely.get_x(shapely.centroid(cells)))]
    return shapely.intersection(cells, square)


STYLES: dict[str, Callable[[np.random.Generator], Lots]] = {
    'paper': lambda _: _grid(_PAPER_STREETS_M, 2),
    'dense': lambda _: _grid(_DENSE_STREETS_M, 3),
    'irregular': _irregular,
}
