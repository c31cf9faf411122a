"""Where an end is, and where it is going, from fixes that are noisy, rare or have ceased."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec2
from uav_relay_search.search import tuning

_SCATTER_M, _SCATTER_FIXES = 1.5, 15
# Fixes farther apart than this show the user's turns, and not their own scatter.
_QUICK_S = 5.0
_RAREST_S = 60.0


class PositionFilter:
    """A Kalman filter with a steady velocity. Points are complex numbers, east + j north."""

    def __init__(self, start: Vec2) -> None:
        self.walked_m = 0.0
        """How far the user has come. What was heard of them fades with it."""
        self._now = self._fixed_at = 0.0
        self._place = self._rest = complex(*start)
        self._rested_at = -math.inf
        self._velocity = 0j
        self._covariance = (math.inf, 0.0, 0.0)  # Of place, of both, of velocity.
        self._scatter_squared, self.fixes, self._period = _SCATTER_M**2, 0, 1.0
        self._recent: list[tuple[float, complex]] = []

    @property
    def scatter_m(self) -> float:
        """Of a fix, per axis."""
        return math.sqrt(self._scatter_squared)

    @property
    def standing_s(self) -> float:
        """For how long the user is known to have stood; negative while they move."""
        return self._now - self._rested_at - max(tuning.STANDING_S, 1.5 * self._period)

    @property
    def is_standing(self) -> bool:
        return self.standing_s >= 0.0

    @property
    def speed(self) -> float:
        return 0.0 if self.is_standing else abs(self._velocity)

    def position(self, ahead_s: float = 0.0) -> Vec2:
        place = self._place
        if not self.is_standing:
            seconds = self._now - self._fixed_at + ahead_s
            place -= self._velocity * tuning.STEADY_S * math.expm1(-seconds / tuning.STEADY_S)
        return (place.real, place.imag)

    def restart(self, place: Vec2) -> None:
        """The user has stood there all along."""
        self._place = self._rest = complex(*place)
        self._rested_at, self._velocity, self.fixes = -math.inf, 0j, 0

    def advance(self, dt: float) -> None:
        self._now += dt
        self.walked_m += self.speed * dt

    def update(self, fix: Vec2) -> None:
        dt, seen = self._now - self._fixed_at, complex(*fix)
        self._learn_scatter(seen)
        place, both, velocity = self._covariance
        place += dt * (2.0 * both + dt * (velocity + tuning.AGILITY * dt / 3.0))
        both += dt * (velocity + tuning.AGILITY * dt / 2.0)
        velocity += tuning.AGILITY * dt
        expected, doubt = self._place + self._velocity * dt, place + self._scatter_squared
        miss = seen - expected
        if not self.fixes or abs(miss) > max(tuning.LEAP_SIGMAS * math.sqrt(doubt), tuning.LEAP_M):
            self.walked_m += abs(miss)
            self._place, self._velocity = seen, 0j
            self._covariance = (self._scatter_squared, 0.0, 4.0)
        else:
            self._place = expected + miss * place / doubt
            self._velocity += miss * both / doubt
            kept = self._scatter_squared / doubt
            self._covariance = (place * kept, both * kept, velocity - both * both / doubt)
            self._period = max(min(dt, _RAREST_S), 0.7 * self._period)
        self._fixed_at, self.fixes = self._now, self.fixes + 1
        if abs(self._place - self._rest) > tuning.STANDING_M + 1.5 * self.scatter_m:
            self._rest, self._rested_at = self._place, self._now

    def _learn_scatter(self, seen: complex) -> None:
        """From how far the middle one of three fixes lies off the line between the others."""
        self._recent = [*self._recent[-2:], (self._now, seen)]
        (first_at, first), (middle_at, middle) = self._recent[0], self._recent[-2:][0]
        if len(self._recent) == 3 and 0.0 < self._now - first_at < 2.0 * _QUICK_S:
            share = (middle_at - first_at) / (self._now - first_at)
            squared = abs(middle - first - share * (seen - first)) ** 2 / 3.0
            squared = min(squared, 9.0 * self._scatter_squared)  # One wild fix is no scatter.
            count = min(self.fixes, _SCATTER_FIXES)
            self._scatter_squared += (squared - self._scatter_squared) / count
            self._scatter_squared = max(self._scatter_squared, 1.0)
