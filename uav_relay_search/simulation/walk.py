"""A user on the move, and the fixes that their receiver sends."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass

import numpy as np

from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.geo.surface import FlightSurface
from uav_relay_search.simulation.conditions import Conditions
from uav_relay_search.simulation.vehicle import Drift

WALKING_SPEED = 1.4


@dataclass(frozen=True, eq=False)
class Walk:
    """Straight from each place to the next. Times begin at 0; after the last, the user stands."""

    times: Array
    east: Array
    north: Array

    @classmethod
    def along(cls, places: Array, speed: float) -> Walk:
        metres = np.hypot(*np.diff(places, axis=0, prepend=places[:1]).T).cumsum()
        return cls(metres / speed, places[:, 0].copy(), places[:, 1].copy())

    @property
    def places(self) -> Array:
        return np.column_stack([self.east, self.north])

    def at(self, t: float) -> Vec2:
        east, north = (np.interp(t, self.times, axis) for axis in (self.east, self.north))
        return (float(east), float(north))

    def until(self, end_s: float) -> Walk:
        times = np.append(self.times[self.times < end_s], end_s)
        return Walk(times, *(np.interp(times, self.times, a) for a in (self.east, self.north)))


class Walker:
    """Sets out when the vehicle first reaches its altitude, however long the take-off took."""

    def __init__(
        self, walk: Walk, surface: FlightSurface, conditions: Conditions, seed: int
    ) -> None:
        self.place = walk.at(0.0)
        self._walk, self._surface, self.period_s = walk, surface, conditions.fix_period_s
        self._began = self._fix_due = math.inf
        # Half of the error's variance wanders slowly, and half is new in each fix.
        self._sigma_m, self._random = conditions.fix_error_m / math.sqrt(2.0), random.Random(~seed)
        self._drift = Drift(self._sigma_m, self._random.getrandbits(32))

    def advance(self, t: float, vehicle: Vec3) -> None:
        if self._began == math.inf and self._surface.is_near(vehicle):
            self._began = t
        self.place = self.ahead(t)

    def ahead(self, t: float) -> Vec2:
        return self._walk.at(max(t - self._began, 0.0))

    def fix(self, t: float) -> Vec2 | None:
        """The one that is due by `t`, if any."""
        if self._fix_due - self.period_s - 1e-6 <= t < self._fix_due - 1e-6:
            return None
        self._fix_due = t + self.period_s
        east, north, _ = self._drift.true_position((*self.place, 0.0), self.period_s)
        return (self._random.gauss(east, self._sigma_m), self._random.gauss(north, self._sigma_m))
