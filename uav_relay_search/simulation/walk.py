"""Users on the move, and the fixes that their receivers send."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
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
    """Moves the first parties, each along their walk. The others stand, and send no fixes.

    They set out when the vehicle first reaches its altitude, however long the take-off took.
    """

    def __init__(
        self, walks: Sequence[Walk], mission: Mission, conditions: Conditions, seed: int
    ) -> None:
        self._walks, self._standing = walks, mission.parties[len(walks) :]
        self._surface, self._period_s = mission.surface, conditions.fix_period_s
        self._began = self._fix_due = math.inf
        self.places = self.ahead(0.0)
        # Half of the error's variance wanders slowly, and half is new in each fix.
        self._sigma_m, self._random = conditions.fix_error_m / math.sqrt(2.0), random.Random(~seed)
        self._drifts = [Drift(self._sigma_m, self._random.getrandbits(32)) for _ in walks]

    def advance(self, t: float, vehicle: Vec3) -> None:
        if self._began == math.inf and self._surface.is_near(vehicle):
            self._began = t
        self.places = self.ahead(t)

    def ahead(self, t: float) -> list[Vec2]:
        return [*(walk.at(max(t - self._began, 0.0)) for walk in self._walks), *self._standing]

    def fixes(self, t: float) -> list[tuple[int, Vec2]]:
        """Those that are due by `t`, each with its party."""
        if self._fix_due - self._period_s - 1e-6 <= t < self._fix_due - 1e-6:
            return []
        self._fix_due = t + self._period_s
        return list(enumerate(map(self._fix, self._drifts, self.places)))

    def _fix(self, drift: Drift, place: Vec2) -> Vec2:
        east, north, _ = drift.true_position((*place, 0.0), self._period_s)
        return (self._random.gauss(east, self._sigma_m), self._random.gauss(north, self._sigma_m))
