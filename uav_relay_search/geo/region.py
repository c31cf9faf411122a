"""What a reader of maps needs to know of a mission."""

from __future__ import annotations

from typing import NamedTuple

import shapely

from uav_relay_search.frames import MAX_SPAN, Bounds, LocalFrame, Vec2, enclosing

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
    others: tuple[Vec2, ...] = ()  # The users after the first.

    @property
    def users(self) -> list[Vec2]:
        return [self.user, *self.others]

    @property
    def names(self) -> list[str]:
        """Of the users, for a message."""
        return [f'user {n + 1}' for n in range(len(self.users))] if self.others else ['the user']

    @property
    def span(self) -> float:
        """Across all the ends."""
        return 2.0 * enclosing([self.base, *self.users])[1]

    @property
    def middle(self) -> Vec2:
        return enclosing([self.base, *self.users])[0]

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
        shapes = [area, shapely.MultiPoint([self.base, *self.users, *near])]
        west, south, east, north = shapely.total_bounds(shapes).tolist()
        return west - RIM_M, south - RIM_M, east + RIM_M, north + RIM_M
