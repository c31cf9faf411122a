"""What a file leaves unknown, in the mission frame: doubtful footprints, and where it ends."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from uav_relay_search.frames import Array, LocalFrame
from uav_relay_search.geo.city import Doubt
from uav_relay_search.geo.files.city import tags as tagging
from uav_relay_search.geo.files.city.prisms import FARTHEST_M
from uav_relay_search.geo.files.city.source import Box, CitySource, Fragment

# A missing corner is taken to lie this near the known ones.
MISSING_CORNER_M = 100.0
_PLANE_DEG = 2.0  # Of a box, no more than this about the origin is laid flat.
_SIDE_DEG = 0.01  # A parallel is no straight line in the mission frame.


def doubts(source: CitySource, frame: LocalFrame) -> list[Doubt]:
    """Each fragment that may stand above the ground near the mission."""
    found = (_doubt(fragment, frame) for fragment in source.fragments)
    return [doubt for doubt in found if doubt is not None]


def ground(boxes: Sequence[Box], frame: LocalFrame) -> shapely.Geometry | None:
    """The ground that these boxes cover, or None if there are none."""
    if not boxes:
        return None
    near = shapely.Point(frame.longitude, frame.latitude).buffer(_PLANE_DEG, cap_style='square')
    shapes = [
        shapely.box(west + turn, south, east + turn + 360.0 * (east < west), north)
        for west, south, east, north in boxes
        for turn in (-360.0, 0.0, 360.0)
    ]
    covered = shapely.segmentize(shapely.union_all(shapes) & near, _SIDE_DEG)
    return shapely.transform(covered, lambda corners: _local(corners, frame)).buffer(0.0)


def _doubt(fragment: Fragment, frame: LocalFrame) -> Doubt | None:
    tags = fragment.tags
    if tagging.is_underground(tags):
        return None
    name = fragment.place + (f' ({tags["name"]!r:.80})' if 'name' in tags else '')
    height = tagging.height(tags).metres or None
    corners = fragment.corners[(np.abs(fragment.corners) <= (360.0, 90.0)).all(axis=1)]
    if not len(corners):
        return Doubt(name, fragment.fault, None, height)
    local = _local(corners, frame)
    local = local[(np.abs(local) < FARTHEST_M).all(axis=1)]
    if not len(local):
        return None
    shape = shapely.multipoints(local).convex_hull
    if not fragment.enclosed:
        shape = shape.buffer(MISSING_CORNER_M)
    return Doubt(name, fragment.fault, shape, height)


def _local(corners: Array, frame: LocalFrame) -> Array:
    return np.column_stack(frame.to_enu(corners[:, 1], corners[:, 0]))
