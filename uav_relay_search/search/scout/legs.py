"""The straight legs that could be flown next, and what each is expected to win."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.search.scout.forecast import AIMS, DRAW_M, Forecast
from uav_relay_search.search.scout.rays import Rays

# As many legs as one step has time for. Near stops are as close as the trail's marks.
_HEADINGS, _STOPS = 32, 28
_FIRST_STOP_M = 6.0
# Around an end, sight is drawn afresh about this often: the width of a house, seen from a street.
_DRAW_RAD = math.radians(6.0)
# A bearing that is met counts for less than the leg itself, since it has yet to be followed.
_LATER = 0.85
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0


class Legs:
    """A fan from `here` to each of `points`, with their `lengths` and unit `directions`."""

    def __init__(
        self, here: Array, ways: Array, radius: float, turn: int, allowed: Callable[[Array], Array]
    ) -> None:
        """Legs lead all round, a little aside at each `turn`, and along each column of `ways`."""
        around = (np.arange(_HEADINGS) + turn * _GOLDEN % 1.0) * math.tau / _HEADINGS
        headings = np.append(around, np.arctan2(ways[1], ways[0]))
        ahead = np.stack([np.cos(headings), np.sin(headings)]).astype(np.float32)
        share = np.arange(1, _STOPS + 1) / _STOPS
        even = min(_FIRST_STOP_M * _STOPS, 2.0 * radius)
        stops = (even * share + (2.0 * radius - even) * share**2.5).astype(np.float32)
        self._here, self._fan = here, here[..., None] + ahead[..., None] * stops
        self._allowed = allowed(self._fan)
        heading, stop = np.nonzero(self._allowed)
        self.points, self.lengths = self._fan[:, self._allowed], stops[stop]
        self.directions = ahead[:, heading]
        self._draws = np.diff(stops, prepend=np.float32(0.0))[stop] / DRAW_M

    def values(self, forecast: Forecast, ends: Sequence[Rays]) -> Generator[None, None, Array]:
        """By aim and point: what is won on the way there, and along the bearings after."""
        won = yield from forecast.improvement(self.points)
        yield None
        on_the_way = won.total * self._draws
        after = np.zeros_like(on_the_way)
        for rays, sight in zip(ends, won.sight, strict=True):
            outward = rays.at(self.points)
            fresh = (1.0 - sight) * np.minimum(self._turned(rays.end) / _DRAW_RAD, 1.0)
            on_the_way += outward * (fresh * _LATER)
            after = np.maximum(after, outward)
        total = np.zeros((AIMS, *self._allowed.shape), np.float32)
        total[:, self._allowed] = on_the_way
        return np.asarray(total.cumsum(axis=2)[:, self._allowed] + _LATER * after)

    def _turned(self, end: Array) -> Array:
        """By point: how far the bearing from `end` has turned since the stop before."""
        east, north = self._fan - end[..., None]
        start = np.broadcast_to(np.arctan2(*(self._here - end)[::-1]), (len(east), 1))
        turned = np.abs(np.diff(np.arctan2(north, east), axis=1, prepend=start))[self._allowed]
        return np.asarray(np.minimum(turned, math.tau - turned))
