"""Ways through a polygon with holes, found in pieces of work that each fit into a step."""

from __future__ import annotations

from collections.abc import Generator
from itertools import pairwise
from typing import TypeAlias, TypeVar

import numpy as np
import shapely

from uav_relay_search.frames import Array, Vec2

_Result = TypeVar('_Result')
Work: TypeAlias = Generator[float, None, _Result]
"""Yields the price of each piece, in about a desktop's microseconds. It is counted, not timed."""

# A way is the shortest if no more obstacles than this bear on it. The rest are dodged leg by leg.
_EXACT_OBSTACLES = 8
_SIGHT_LINES_AT_ONCE = 64


def completed(work: Work[_Result]) -> _Result:
    try:
        while True:
            next(work)
    except StopIteration as done:
        result: _Result = done.value
        return result


class Router:
    """Each ring of the area is an obstacle, and only those that get in the way are looked at.

    A way may stray `slack` out of the area, and its ends must lie less far out than that.
    """

    def __init__(self, area: shapely.Polygon, slack: float) -> None:
        rings = shapely.get_rings(shapely.geometry.polygon.orient(area))
        outward = np.where(np.arange(len(rings)) == 0, slack, -slack)
        self._slack, self._sizes = slack, shapely.length(rings)
        self._corners = [_jutting_corners(shapely.get_coordinates(ring)) for ring in rings]
        self._walls = shapely.boundary(
            shapely.buffer(shapely.polygons(rings), outward, join_style='mitre')
        )
        self._index = shapely.STRtree(self._walls)
        shapely.prepare(self._walls)
        shapely.intersects(self._walls, self._walls)  # GEOS builds an index at its first use.

    def way(self, start: Vec2, goal: Vec2) -> Work[list[Vec2]]:
        """The corners after `start`, up to `goal`; none if there is no way."""
        way = [start]
        # Where to go next, last first, and the obstacles that the leg there is known to clear.
        ahead: list[tuple[Vec2, list[int]]] = [(goal, [])]
        while ahead:
            end, cleared = ahead.pop()
            path = [way[-1], end]
            while (obstacle := (yield from self._largest_across(path))) is not None:
                cleared = [*cleared, obstacle]
                path = yield from self._shortest(way[-1], end, cleared)
                if not path:
                    return []
                if len(cleared) > _EXACT_OBSTACLES:
                    ahead += [(corner, cleared) for corner in reversed(path[1:])]
                    break
            else:
                for corner in path[1:]:
                    # An earlier dodge may have become needless.
                    while len(cleared) > _EXACT_OBSTACLES and len(way) > 1:
                        if (yield from self._largest_across([way[-2], corner])) is not None:
                            break
                        way.pop()
                    way.append(corner)
        return way[1:]

    def _largest_across(self, path: list[Vec2]) -> Work[int | None]:
        """The largest decides most about a way, so it is planned for first."""
        across: set[int] = set()
        for leg in pairwise(path):
            line = shapely.linestrings(leg)
            near = self._index.query(line)
            across.update(near[shapely.intersects(self._walls[near], line)].tolist())
            yield 40.0 + 2.5 * len(near)
        return max(sorted(across), key=lambda ring: self._sizes[ring], default=None)

    def _shortest(self, start: Vec2, goal: Vec2, obstacles: list[int]) -> Work[list[Vec2]]:
        """A* over the corners of these obstacles, as if there were no others."""
        ends = np.array([[start[0], goal[0]], [start[1], goal[1]], *[[0.0, 0.0]] * 4])
        nodes = np.hstack([ends, *(self._corners[ring] for ring in obstacles)])
        points, walls = nodes[:2].T, self._walls[obstacles, None]
        left = np.hypot(nodes[0] - goal[0], nodes[1] - goal[1])
        cost, estimate = np.full((2, len(points)), np.inf)
        parent = np.zeros(len(points), dtype=int)
        cost[0], node = 0.0, 0
        while node != 1:
            east, north = nodes[:2] - nodes[:2, node, None]
            seen = np.flatnonzero(self._grazes(east, north, nodes[:, node]))
            seen = seen[self._grazes(east[seen], north[seen], nodes[:, seen])]
            via = cost[node] + np.hypot(east[seen], north[seen])
            shorter = via < cost[seen] - 1e-9
            seen, via = seen[shorter], via[shorter]
            yield 150.0 + 0.04 * len(points)
            for first in range(0, len(seen), _SIGHT_LINES_AT_ONCE):
                batch = slice(first, first + _SIGHT_LINES_AT_ONCE)
                legs = points[np.stack([np.full_like(seen[batch], node), seen[batch]], axis=1)]
                clear = ~shapely.intersects(walls, shapely.linestrings(legs)).any(axis=0)
                better = seen[batch][clear]
                cost[better], parent[better] = via[batch][clear], node
                estimate[better] = cost[better] + left[better]
                yield 80.0 + len(legs) * (8.0 + 0.5 * len(walls))
            node = int(np.argmin(estimate))
            if estimate[node] == np.inf:
                return []
            estimate[node] = np.inf
        path = [goal]
        while node := int(parent[node]):
            path.append((float(points[node, 0]), float(points[node, 1])))
        return [start, *reversed(path)]

    def _grazes(self, east: Array, north: Array, corners: Array) -> Array:
        """Whether a leg has both sides of a corner on one hand, as a shortest way's legs do."""
        before = east * corners[3] - north * corners[2]
        after = east * corners[5] - north * corners[4]
        along_a_side = np.minimum(np.abs(before), np.abs(after)) <= self._slack
        return np.asarray((before * after <= 0.0) | along_a_side)


def _jutting_corners(ring: Array) -> Array:
    """Shortest ways bend nowhere else. Shape (6, n): the point, and its sides' unit vectors."""
    points, after = ring[:-1], np.diff(ring, axis=0)
    after /= np.maximum(np.hypot(*after.T), 1e-12)[:, None]
    before = np.roll(after, 1, axis=0)
    juts = before[:, 0] * after[:, 1] < before[:, 1] * after[:, 0]
    return np.hstack([points, before, after])[juts].T
