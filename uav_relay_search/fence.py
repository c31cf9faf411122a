"""Where the vehicle may fly: inside the fence, and clear of the base station's mast."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import shapely
from shapely.ops import nearest_points

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.mission.places import UNFENCED_RADIUS

# Points on the edge of the planning area must pass for inside it, whatever the rounding.
_TOLERANCE = 0.05


class Fence:
    """`allows` is the hard limit. The other methods use `area`, which keeps a margin from it."""

    def __init__(self, mission: Mission) -> None:
        shape = mission.fence
        self._mast: Vec2 = mission.base_enu[:2]
        self._mast_radius = shape.mast_radius
        self._mast_top = mission.base_enu[2] + shape.mast_clearance
        self.outline = shape.outline(mission.frame, self._mast)
        outer = self.outline or shapely.Point(self._mast).buffer(UNFENCED_RADIUS)
        area = outer.buffer(-shape.margin, join_style='mitre')
        mast_in_the_way = mission.altitude < self._mast_top and self._mast_radius > 0.0
        if mast_in_the_way:
            keep_out = self._mast_radius + shape.margin
            area = area.difference(shapely.Point(self._mast).buffer(keep_out, quad_segs=4))
            if area.is_empty:
                raise ParameterError('fence', 'no room inside it beside the mast; widen it')
        # A neck narrower than two margins cuts the area in parts; the flight stays in one.
        self.area = min(shapely.get_parts(area), key=shapely.Point(self._mast).distance)
        self.is_open = self.outline is None and not mast_in_the_way
        self._tolerant = self.area.buffer(_TOLERANCE, join_style='mitre')
        shapely.prepare([self.outline, self._tolerant])

    def allows(self, east: float, north: float, up: float) -> bool:
        if not math.isfinite(east + north + up):
            return False
        if up < self._mast_top and math.dist((east, north), self._mast) < self._mast_radius:
            return False
        return self.outline is None or bool(shapely.intersects_xy(self.outline, east, north))

    @property
    def is_bounded(self) -> bool:
        """False if it only holds zones to stay out of, or nothing."""
        return self.outline is not None and self.outline.area < UNFENCED_RADIUS**2

    def connects(self, east: float, north: float) -> bool:
        """Whether `route` leads from here into `area` without crossing the fence."""
        if self.outline is None or self.inside(east, north):
            return True
        entry = shapely.LineString([(east, north), self.nearest(east, north)])
        return bool(self.outline.covers(entry))

    def inside(self, east: float, north: float) -> bool:
        return self.is_open or bool(shapely.intersects_xy(self._tolerant, east, north))

    def inside_each(self, east: Array, north: Array) -> Array:
        if self.is_open:
            return np.ones(np.shape(east), dtype=bool)
        return np.asarray(shapely.intersects_xy(self._tolerant, east, north))

    def nearest(self, east: float, north: float) -> Vec2:
        if self.inside(east, north):
            return (east, north)
        point = nearest_points(self.area, shapely.Point(east, north))[0]
        return (point.x, point.y)

    def route(self, start: Vec2, goal: Vec2) -> list[Vec2]:
        """Return the corners of the shortest way inside the area, ending nearest to `goal`."""
        if self.is_open:
            return [goal]
        entry, goal = self.nearest(*start), self.nearest(*goal)
        way = [entry] if entry != start else []
        if entry != goal and not self._tolerant.covers(shapely.LineString([entry, goal])):
            way += self._detour(entry, goal)
        return [*way, goal]

    @cached_property
    def _corners(self) -> Array:
        """The corners that jut into the area: shortest ways bend nowhere else."""
        corners = []
        area = shapely.geometry.polygon.orient(self.area)
        for ring in (area.exterior, *area.interiors):
            points = np.array(ring.coords)[:-1]
            before, after = points - np.roll(points, 1, 0), np.roll(points, -1, 0) - points
            corners.append(points[before[:, 0] * after[:, 1] < before[:, 1] * after[:, 0]])
        return np.concatenate(corners)

    def _detour(self, start: Vec2, goal: Vec2) -> list[Vec2]:
        """A* over the corners, looking for sight lines only from those that it settles."""
        nodes = np.vstack([start, self._corners, goal])
        left = np.linalg.norm(nodes - goal, axis=1)
        cost = np.full(len(nodes), np.inf)
        parent = np.zeros(len(nodes), dtype=int)
        settled = np.zeros(len(nodes), dtype=bool)
        cost[0], node = 0.0, 0
        while node != len(nodes) - 1 and not settled[node]:
            settled[node] = True
            legs = np.stack([np.broadcast_to(nodes[node], nodes.shape), nodes], axis=1)
            via = cost[node] + np.linalg.norm(nodes - nodes[node], axis=1)
            better = (via < cost) & shapely.covers(self._tolerant, shapely.linestrings(legs))
            cost[better], parent[better] = via[better], node
            node = int(np.argmin(np.where(settled, np.inf, cost + left)))
        way: list[Vec2] = []
        while node := int(parent[node]):
            way.insert(0, (float(nodes[node, 0]), float(nodes[node, 1])))
        return way
