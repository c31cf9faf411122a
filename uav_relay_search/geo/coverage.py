"""Whether a map covers an area. Few files say where they end, so their buildings must tell."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.geo.city import City

_EDGE_M = 25.0  # A map may end in the street beyond its last buildings.
_OPEN_M = 75.0  # Farther than this from every building, the ground is worth a look.
_HOLE_M = (150.0, 300.0)  # Farther than this it is a hole: in a dense map, and in a sparse one.
# A larger box surrounds a region, whose border may run anywhere inside it.
_LARGEST_EXPORT_M2 = 20_000.0**2
_SAMPLES = 2500


@dataclass(frozen=True)
class Blank:
    """The worst spot of an area on which the map shows nothing."""

    point: Vec2
    words: str  # Such as "80 m beyond the edge of the map".
    unmapped: bool  # Otherwise it passes for a park or water.


def blank(city: City, area: shapely.Geometry) -> Blank | None:
    """None if the map covers all of the area with buildings and streets."""
    if area.is_empty:
        return None
    points = _samples(area)
    vouched = city.extent is not None and city.extent.area < _LARGEST_EXPORT_M2
    built = None if vouched else shapely.box(*city.bounds).buffer(_EDGE_M)
    for limit, called in (
        (city.extent, 'the bounds that the map states'),
        (city.cut, 'what was read of the map'),
        (built, 'the edge of the map'),
    ):
        if limit is not None and not limit.covers(area):
            beyond = shapely.distance(limit, points)
            if limit.is_empty:  # Its bounds lie in another part of the world.
                return Blank(points[0].coords[0], f'outside {called}', unmapped=True)
            if beyond.max() >= 1.0:
                words = f'{beyond.max():,.0f} m beyond {called}'
                return Blank(points[beyond.argmax()].coords[0], words, unmapped=True)
    distances = city.distances(points)
    if distances.max() <= _OPEN_M:
        return None
    return Blank(
        points[distances.argmax()].coords[0],
        f'{distances.max():,.0f} m from the nearest building',
        unmapped=not vouched and distances.max() > _hole_m(city),
    )


def _hole_m(city: City) -> float:
    some = city.footprints[:: len(city.footprints) // 200 + 1]
    return float(np.clip(2.0 * np.median(city.distances(some)), *_HOLE_M))


def _samples(area: shapely.Geometry) -> Array:
    """Points along the rim, and on a grid inside it."""
    west, south, east, north = area.bounds
    step = max(math.sqrt((east - west) * (north - south) / _SAMPLES), 10.0)
    x, y = np.meshgrid(np.arange(west, east, step), np.arange(south, north, step))
    inside = shapely.intersects_xy(area, x, y)
    rim = shapely.get_coordinates(shapely.segmentize(area, step))
    return np.asarray(shapely.points(np.vstack([rim, np.column_stack([x[inside], y[inside]])])))
