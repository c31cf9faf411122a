"""The segments of one user at one altitude, as an exact look-up table.

A wall of height h at distance d shades the altitude H from d·(H - z)/(h - z) outward, z being
the user's height, or from d if it reaches H. So a shadow begins at a scaled copy of its wall,
the segments are nested as in eq. (4), and each is bounded by the horizon of those copies.
"""

from __future__ import annotations

import math
from bisect import bisect_right

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from uav_relay_search.frames import Array, Vec3
from uav_relay_search.geo.city import City
from uav_relay_search.geo.visibility import horizon


class Skyline:
    """Agrees with `City.segment` everywhere, at a cost that does not grow with the city."""

    def __init__(self, city: City, user: Vec3, altitude: float, k_count: int) -> None:
        self.user = user
        self.altitude = altitude
        self.k_count = k_count
        self._east, self._north = float(user[0]), float(user[1])
        self._overhead = city.segment(user, (user[0], user[1], altitude), k_count)
        start, end, degrees = _shadow_edges(city, user, altitude, k_count)
        # Beyond horizon k lie the segments above k. An indoor user has none below its roof's.
        self._horizons = {
            k: horizon(start[degrees > k], end[degrees > k]) for k in range(self._overhead, k_count)
        }
        self._tables = [
            (k, edge.bearings[1:-1].tolist(), edge.lines.tolist())
            for k, edge in self._horizons.items()
        ]

    def segment(self, east: float, north: float) -> int:
        """The segment, 1 to K, of the link from this point to the user."""
        x, y = east - self._east, north - self._north
        bearing = math.atan2(y, x)
        for k, bearings, lines in self._tables:
            a, b = lines[bisect_right(bearings, bearing)]
            if a * x + b * y < 1.0:
                return k
        return self.k_count

    def segments(self, east: ArrayLike, north: ArrayLike) -> NDArray[np.intp]:
        """`segment` for arrays."""
        x, y = np.asarray(east) - self._east, np.asarray(north) - self._north
        bearing = np.arctan2(y, x)
        segments = np.full(bearing.shape, self._overhead, dtype=np.intp)
        for edge in self._horizons.values():
            sector = np.searchsorted(edge.bearings[1:-1], bearing, side='right')
            segments += edge.lines[sector, 0] * x + edge.lines[sector, 1] * y >= 1.0
        return segments

    def distances(self, east: Array, north: Array) -> Array:
        """The length of each link, d_u in eq. (2)."""
        height = self.altitude - self.user[2]
        return np.sqrt((east - self._east) ** 2 + (north - self._north) ** 2 + height**2)

    def region(self, k: int, within: shapely.Geometry) -> shapely.Geometry:
        """The part of `within` that lies in segments 1 to k."""
        if k >= self.k_count:
            return within
        if k < self._overhead or within.is_empty:
            return shapely.Polygon()
        origin = (self._east, self._north)
        far = float(np.hypot(*(shapely.get_coordinates(within) - origin).T).max())
        visible = shapely.Polygon(self._horizons[k].outline(far) + origin)
        return (visible if visible.is_valid else visible.buffer(0.0)).intersection(within)


def _shadow_edges(
    city: City, user: Vec3, altitude: float, k_count: int
) -> tuple[Array, Array, NDArray[np.intp]]:
    """Where the shadow of each wall that faces the user begins, relative to the user."""
    walls = city.walls
    start, end = walls.end - user[:2], walls.start - user[:2]
    facing = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0] > 1e-9
    headroom = city.heights[walls.building] - user[2]
    chosen = np.flatnonzero(facing & (headroom > 0.0))
    scale = np.maximum((altitude - user[2]) / headroom[chosen], 1.0)[:, None]
    return start[chosen] * scale, end[chosen] * scale, city.degrees(walls.building[chosen], k_count)
