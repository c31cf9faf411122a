"""The surface of a city as triangles."""

from __future__ import annotations

import numpy as np
import shapely

from uav_relay_search.frames import Array
from uav_relay_search.geo.city import City, counter_clockwise
from uav_relay_search.geo.maps import Maps

_FLAT = Maps()


def city_triangles(city: City, ground: Maps = _FLAT) -> Array:
    """Walls and roofs, indexed [triangle, corner, axis], counter-clockwise from outside."""
    if not city.buildings:
        return np.empty((0, 3, 3))
    city = city.standing_on(ground)
    return np.concatenate([_walls(city, ground), _roofs(city)])


def _walls(city: City, ground: Maps) -> Array:
    walls = city.walls
    roof = city.heights[walls.building]
    foot = np.minimum(ground.elevation(*walls.start.T), ground.elevation(*walls.end.T))
    start, end, top_start, top_end = (
        np.column_stack([corner, up])
        for up in (np.minimum(foot, roof), roof)
        for corner in (walls.start, walls.end)
    )
    return np.hstack([start, end, top_end, start, top_end, top_start]).reshape(-1, 3, 3)


def _roofs(city: City) -> Array:
    """Fan out each convex piece from its first corner."""
    pieces, building = _convex_pieces(city.footprints)
    corners, piece = shapely.get_coordinates(counter_clockwise(pieces), return_index=True)
    corners = np.column_stack([corners, city.heights[building[piece]]])
    first = np.searchsorted(piece, piece)
    # A ring repeats its first corner at its end, so a fan stops two short of it.
    second = np.flatnonzero(piece[:-2] == piece[2:])
    second = second[second != first[second]]
    return np.stack([corners[first[second]], corners[second], corners[second + 1]], axis=1)


def _convex_pieces(footprints: Array) -> tuple[Array, Array]:
    """Cut footprints along their Delaunay triangles, and say whose each piece is.

    No corner lies inside such a triangle, so edges cut straight through and leave convex
    pieces. Shapely has a constrained triangulation only from 2.1 on.
    """
    triangles, owner = shapely.get_parts(shapely.delaunay_triangles(footprints), return_index=True)
    shapely.prepare(footprints)
    cut = ~shapely.covers(footprints[owner], triangles)
    triangles[cut] = shapely.intersection(triangles[cut], footprints[owner[cut]])
    pieces, triangle = shapely.get_parts(triangles, return_index=True)
    areas = shapely.area(pieces) > 0.0
    return pieces[areas], owner[triangle[areas]]
