"""What a reader of maps needs to know of a mission."""

from __future__ import annotations

import math
from typing import NamedTuple

import shapely

from uav_relay_search.frames import MAX_SPAN, Bounds, LocalFrame, Vec2

# Without a fence, so much is read beyond the user: more than a battery's walk.
_BEYOND_M = 3000.0
RIM_M = 100.0
_UNBOUNDED_M2 = 1e11


class HeightColumn(NamedTuple):
    """Where a city file keeps its buildings' heights."""

    name: str = 'height'
    unit: str = 'm'


class Region(NamedTuple):
    """Places are east and north in the mission frame."""

    frame: LocalFrame | None
    base: Vec2
    user: Vec2
    fence: shapely.Geometry | None
    destinations: list[Vec2]  # Of a return.
    column: HeightColumn
    terrain_unit: str
    sea_level: float | None

    @property
    def span(self) -> float:
        return math.dist(self.base, self.user)

    @property
    def middle(self) -> Vec2:
        return (self.base[0] + self.user[0]) / 2.0, (self.base[1] + self.user[1]) / 2.0

    @property
    def is_bounded(self) -> bool:
        return self.fence is not None and self.fence.area < _UNBOUNDED_M2

    @property
    def bounds(self) -> Bounds:
        """Of all that a flight can come to: the fence, both ends, and where a return may go."""
        base = shapely.Point(self.base)
        area = base.buffer(self.span + _BEYOND_M)
        if self.is_bounded:
            area = base.buffer(MAX_SPAN) & self.fence
        # One that is farther is left from another site, and would only coarsen the grid.
        near = [p for p in self.destinations if shapely.Point(p).distance(area) <= _BEYOND_M]
        shapes = [area, shapely.MultiPoint([self.base, self.user, *near])]
        west, south, east, north = shapely.total_bounds(shapes).tolist()
        return west - RIM_M, south - RIM_M, east + RIM_M, north + RIM_M
