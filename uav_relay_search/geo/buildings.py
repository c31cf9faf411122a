"""A map's buildings, as a first guess of how far an end is seen. No such map is exact."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import shapely

from uav_relay_search.frames import Array, Vec2, Vec3

# How public maps err: in the place of an end among the walls, and in each height.
_ASIDE_M, _HEIGHT_SHARE, _MISSING = 2.5, 0.3, 0.02
_DRAWS, _TRIES, _BESIDE_M = 4096, 4, 15.0


@dataclass(frozen=True, eq=False)
class Buildings:
    """Walls, each with its building on the left. All arrays are by wall."""

    start: Array  # (n, 2), east and north.
    end: Array
    building: Array  # Its number, rising.
    height: Array  # Above the ground,
    foot: Array  # which lies this far above the base station's.
    relief: Array | None = None  # (n, 2): the lowest and highest ground under its building.
    read: Array | None = None  # West, south, east and north of the piece that was read.

    def sight_radii(
        self, antenna: Vec3, up: float, bearings: int, guesses: range, reach_m: float
    ) -> Array:
        """(guesses, bearings), m: how far the antenna is seen from `up`, by walls within reach.

        Each guess shakes the map in its own way. Bearing `n` is (n + 0.5) turns / `bearings`
        counter-clockwise from east. An antenna indoors sees out: the map is likelier wrong.
        """
        east, north = antenna[:2]
        box = shapely.box(east - reach_m, north - reach_m, east + reach_m, north + reach_m)
        near, numbers = np.sort(self._index.query(box)), np.array(guesses)
        ends = self._shaken(antenna, numbers)
        start, end = (
            (corner[near] - ends[:, None]).astype(np.float32) for corner in (self.start, self.end)
        )
        cross = end[..., 0] * start[..., 1] - end[..., 1] * start[..., 0]
        draw = (self.building[near] + 997 * numbers[:, None]) % _DRAWS
        headroom = self.height[near] * _scales()[draw] + (self.foot[near] - antenna[2])
        guess, wall = faces = np.nonzero((cross > 1e-3) & (headroom > 0.0))
        start, end, step = start[faces], end[faces], math.tau / bearings
        first, last = (np.ceil(np.arctan2(p[:, 1], p[:, 0]) / step - 0.5) for p in (end, start))
        counts = (last - first).astype(np.intp) % bearings
        face = np.repeat(np.arange(len(wall)), counts)
        ray = np.arange(len(face)) + (first.astype(np.intp) - np.cumsum(counts) + counts)[face]
        ray %= bearings
        # A wall's shadow begins at a copy of it, scaled from the antenna up to the flight.
        scale = np.maximum((up - antenna[2]) / headroom[faces], 1.0) * cross[faces]
        a, b = (start - end).T / scale
        angles = (np.arange(bearings) + 0.5) * step
        nearness = np.zeros(len(numbers) * bearings)
        met = b[face] * np.cos(angles)[ray] - a[face] * np.sin(angles)[ray]
        np.maximum.at(nearness, guess[face] * bearings + ray, met)
        return np.asarray(1.0 / np.maximum(nearness, 1e-9).reshape(-1, bearings))

    def taller_than(self, height: float) -> tuple[Array, Array]:
        """The convex outline of each building that rises more, and its roof in the frame."""
        tall = self.rises > height
        _, first, number = np.unique(self.building[tall], return_index=True, return_inverse=True)
        corners = shapely.multipoints(self.start[tall], indices=number) if tall.any() else []
        return np.asarray(shapely.convex_hull(corners)), self.roofs[tall][first]

    @cached_property
    def lines(self) -> Array:
        return np.asarray(shapely.linestrings(np.stack([self.start, self.end], axis=1)))

    @cached_property
    def roofs(self) -> Array:
        """By wall, in the frame. On a slope, its building's height counts from the upper side."""
        return np.asarray(self._relief[:, 1] + self.height)

    @cached_property
    def rises(self) -> Array:
        """By wall: the roof above the lower side, where a flight that hugs the ground meets it."""
        return np.asarray(self.roofs - self._relief[:, 0])

    def was_read_at(self, place: Vec2) -> bool:
        return self.read is None or bool(shapely.intersects_xy(shapely.box(*self.read), *place))

    def highest_between(self, start: Vec2, end: Vec2, beside_m: float) -> float:
        """The highest roof this near the line; infinite if that leaves what was read."""
        if not (self.was_read_at(start) and self.was_read_at(end)):
            return math.inf
        way = shapely.LineString([start, end]).buffer(beside_m, quad_segs=2)
        return float(self.roofs[self._index.query(way, 'intersects')].max(initial=-math.inf))

    def under(self, start: Vec2, end: Vec2) -> list[tuple[float, float, float]]:
        """Each building that a line crosses: from and to how many metres along it, and its roof."""
        line = shapely.LineString([start, end])
        walls = self._index.query(line, predicate='intersects')
        crossings = shapely.centroid(shapely.intersection(self.lines[walls], line))
        along, roofs = shapely.line_locate_point(line, crossings), (self.foot + self.height)[walls]
        owns = (self.building[walls] == number for number in np.unique(self.building[walls]))
        return [(along[own].min(), along[own].max(), roofs[own].max()) for own in owns]

    def indoors(self, antenna: Vec3) -> float:
        """The share of the places about the antenna that lie under a roof."""
        return float(self._tries(antenna, np.arange(_TRIES))[1].mean())

    def _shaken(self, antenna: Vec3, guesses: Array) -> Array:
        """(guesses, 2): places about the antenna, and outdoors wherever a few tries find one."""
        tries, indoors = self._tries(antenna, guesses)
        return np.asarray(tries[np.arange(len(guesses)), np.argmin(indoors, axis=1)])

    def _tries(self, antenna: Vec3, guesses: Array) -> tuple[Array, Array]:
        """By guess and try: a place about the antenna, and whether it is indoors."""
        east, north, up = antenna
        draws = (guesses[:, None] * _TRIES + np.arange(_TRIES)) % _DRAWS
        tries = np.array([east, north]) + _ASIDE_M * np.moveaxis(_normal()[:2, draws], 0, -1)
        box = shapely.box(east - _BESIDE_M, north - _BESIDE_M, east + _BESIDE_M, north + _BESIDE_M)
        near = self._index.query(box)
        near = near[self.foot[near] + self.height[near] > up]
        numbers = np.unique(self.building[near])
        spans = np.searchsorted(self.building, [numbers, numbers + 1]).T
        walls = np.concatenate([near[:0], *(np.arange(first, last) for first, last in spans)])
        (x0, y0), (x1, y1) = (
            np.moveaxis(corner[walls] - tries[..., None, :], -1, 0)
            for corner in (self.start, self.end)
        )
        # The walls wind once about a point indoors.
        turns = np.arctan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1).sum(axis=-1)
        return tries, turns >= math.pi

    @cached_property
    def _relief(self) -> Array:
        if self.relief is not None:
            return self.relief
        _, first, number = np.unique(self.building, return_index=True, return_inverse=True)
        ends = [pick.reduceat(self.foot, first)[number] for pick in (np.minimum, np.maximum)]
        return np.column_stack(ends)

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)


@cache
def _normal() -> Array:
    # The legacy generator, since its numbers are promised never to change: bags replay by them.
    return np.random.RandomState(0).normal(size=(4, _DRAWS))


@cache
def _scales() -> Array:
    stands = _normal()[3] > np.quantile(_normal()[3], _MISSING)
    return np.asarray(np.exp(_HEIGHT_SHARE * _normal()[2]) * stands)
