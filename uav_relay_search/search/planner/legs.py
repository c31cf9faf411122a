"""Candidates that are measured on the way: straight legs. Their gains are shares of the rate."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.search import tuning
from uav_relay_search.search.planner.bearings import Bearings

# As many legs as one step has time for. Near stops are as close as the trail's marks.
_HEADINGS, _STOPS = 32, 28
_FIRST_STOP_M = 6.0
_UP_TO = np.triu(np.ones((_STOPS, _STOPS), np.float32))  # A product with it is a running sum.
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0


class Fan:
    """From `here` to each of `points`, with their `lengths` and unit `directions`."""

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
        self.steps_m = np.diff(stops, prepend=np.float32(0.0))[stop]  # From the stop before.
        self._flat = np.flatnonzero(self._allowed)

    def summed(self, values: Array) -> Array:
        """By row and point: the sum over the stops on the way there."""
        total = np.zeros((len(values), self._allowed.size), np.float32)
        total[:, self._flat] = values
        sums = total.reshape(-1, _STOPS) @ _UP_TO
        return np.asarray(sums.reshape(total.shape).take(self._flat, axis=1))

    def turned(self, end: Array) -> Array:
        """By point: how far the bearing from `end` has turned since the last stop, in radians."""
        east, north = self._fan - end[..., None]
        start = np.broadcast_to(np.arctan2(*(self._here - end)[::-1]), (len(east), 1))
        turned = np.abs(np.diff(np.arctan2(north, east), axis=1, prepend=start))[self._allowed]
        return np.asarray(np.minimum(turned, math.tau - turned))


class Improvement(NamedTuple):
    """By aim and point: the share by which a metre there is expected to beat the aim."""

    per_m: Array
    sights: Sequence[Array]  # For each measured end, by point: the chance of seeing it.


@dataclass
class Legs:
    """Costs are in units of `tuning.LEG_OVERHEAD_M`."""

    fan: Fan
    won: Improvement
    ends: Sequence[Bearings]
    velocity: Array  # As a share of the top speed.

    GAINS: ClassVar[Sequence[str]] = ('improvement', 'bearings_crossed', 'bearing_reached')
    COSTS: ClassVar[Sequence[str]] = ('length', 'turn')

    def improvement(self) -> Array:
        """On the leg itself."""
        return self.fan.summed(self.won.per_m * self.fan.steps_m)

    def bearings_crossed(self) -> Array:
        """Where sight of an end is in doubt, each new bearing may be one to follow outward."""
        total: Array | float = 0.0
        for end, outward, sight in zip(self.ends, self._outward, self.won.sights, strict=True):
            draws = np.minimum(self.fan.turned(end.end) / math.radians(tuning.HOUSE_DEG), 1.0)
            total = total + outward * ((1.0 - sight) * draws)
        return self.fan.summed(np.asarray(total))

    def bearing_reached(self) -> Array:
        """From its end, outward from one of the relay's ends."""
        return np.asarray(np.maximum.reduce(self._outward))

    def length(self) -> Array:
        return self.fan.lengths / tuning.LEG_OVERHEAD_M

    def turn(self) -> Array:
        """The speed that is lost: 1 for a right angle at the top speed."""
        return np.asarray(np.hypot(*self.velocity) - self.velocity @ self.fan.directions)

    @cached_property
    def _outward(self) -> list[Array]:
        return [end.at(self.fan.points) for end in self.ends]
