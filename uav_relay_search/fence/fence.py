"""Where the vehicle may fly: inside the fence, and clear of the base station's mast."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np
import shapely
from shapely.ops import nearest_points

from uav_relay_search.fence.by_map import OPEN_IT, narrowed
from uav_relay_search.fence.router import Router, Work, completed
from uav_relay_search.fence.way_home import ReturnPace, WayHome
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.mission.places import UNFENCED_RADIUS

# Points on the edge of the planning area must pass for inside it, whatever the rounding.
_TOLERANCE = 0.05


class _Layout:
    """A fence's shapes and their indexes. At the limit of a fence, they take a second to build."""

    def __init__(self, mission: Mission, mast_in_the_way: bool) -> None:
        shape, mast = mission.fence, shapely.Point(mission.base_enu[:2])
        self.outline = shape.outline(mission.frame, mission.base_enu[:2])
        outer = self.outline or mast.buffer(UNFENCED_RADIUS)
        if (mapped := narrowed(outer, mission)) is not outer:
            self.outline = outer = mapped
        area = outer.buffer(-shape.margin, join_style='mitre')
        if area.is_empty:
            raise ParameterError('map', f'leaves no place to fly; {OPEN_IT}')
        if mast_in_the_way:
            area = area.difference(mast.buffer(shape.mast_radius + shape.margin, quad_segs=4))
            if area.is_empty:
                raise ParameterError('fence', 'no room inside it beside the mast; widen it')
        # A neck narrower than two margins cuts the area in parts; the flight stays in one.
        self.area = min(shapely.get_parts(area), key=mast.distance)
        self.tolerant = self.area.buffer(_TOLERANCE, join_style='mitre')
        self.router = Router(self.area, 1.2 * _TOLERANCE)
        # A copy, because GEOS's indexes must not be shared with another thread's fence.
        self.outline = copy.copy(self.outline)
        shapes = [self.outline, self.area, self.tolerant]
        shapely.prepare(shapes)
        # GEOS builds each index at its first or second use, which must not fall into a step.
        within = self.area.representative_point()
        for _ in range(2):
            shapely.intersects(shapes, within)
            shapely.covers(self.outline, within.buffer(_TOLERANCE).exterior)
            shapely.shortest_line(self.area, shapely.Point(4.0 * UNFENCED_RADIUS, 0.0))


def limits_of(mission: Mission) -> object:
    """Equal for two states of one mission if they have the same fence."""
    if (maps := mission.maps[:2]) == (None, None):
        return mission.fence
    way = WayHome.of(mission)._replace(pace=ReturnPace())
    return mission.fence, maps, mission.altitude, mission.map.tallest_obstacle, way


_layouts: WeakValueDictionary[object, _Layout] = WeakValueDictionary()


class Fence:
    """`allows` is the hard limit. The other methods use `area`, which keeps a margin from it.

    While one exists, another of the same shape costs nothing to make.
    """

    def __init__(self, mission: Mission) -> None:
        shape = mission.fence
        self._mast: Vec2 = mission.base_enu[:2]
        self._mast_radius = shape.mast_radius
        self._mast_top = mission.base_enu[2] + shape.mast_clearance
        mast_in_the_way = mission.surface.up(*self._mast) < self._mast_top and shape.mast_radius > 0
        key = (limits_of(mission), mission.frame, self._mast, mast_in_the_way)
        self._layout = _layouts[key] = _layouts.get(key) or _Layout(mission, mast_in_the_way)
        self.outline, self.area = self._layout.outline, self._layout.area
        self.is_open = self.outline is None and not mast_in_the_way
        self._tolerant = self._layout.tolerant

    def allows(self, east: float, north: float, up: float) -> bool:
        if not math.isfinite(east + north + up):
            return False
        if up < self._mast_top and math.dist((east, north), self._mast) < self._mast_radius:
            return False
        return self.outline is None or bool(shapely.intersects_xy(self.outline, east, north))

    @cached_property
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

    def lost_from(self, earlier: Fence) -> shapely.Geometry:
        """The part of an earlier fence's area that this one's lacks."""
        return earlier.area.difference(self._tolerant)

    def route(self, start: Vec2, goal: Vec2) -> list[Vec2]:
        """Return the corners of a short way inside the area, ending nearest to `goal`."""
        return completed(self.routing(start, goal))

    def routing(self, start: Vec2, goal: Vec2) -> Work[list[Vec2]]:
        """`route` in pieces, for a caller that must not stall."""
        if self.is_open:
            return [goal]
        entry, goal = self.nearest(*start), self.nearest(*goal)
        way = (yield from self._layout.router.way(entry, goal)) if entry != goal else []
        return ([entry] if entry != start else []) + (way or [entry])
