"""Where an end is, and where it is going, from fixes that are noisy, rare or have ceased."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec2
from uav_relay_search.search import tuning

_SCATTER_M, _SCATTER_FIXES = 1.5, 15
# Fixes farther apart than this show the user's turns, and not their own scatter.
_QUICK_S = 5.0
_RAREST_S = 600.0


class PositionFilter:
    """A Kalman filter with a steady velocity. Points are complex numbers, east + j north."""

    def __init__(self, start: Vec2) -> None:
        self.walked_m = 0.0
        """How far the user has come. What was heard of them fades with it."""
        self._now = self._fixed_at = self._unheard_s = 0.0
        self._scatter_squared = _SCATTER_M**2
        self._recent: list[tuple[float, complex]] = []
        self._period_s = self._interval_s = 1.0
        self.restart(start)

    @property
    def scatter_m(self) -> float:
        """Of a fix, per axis; of the place, if the fixes were rougher."""
        return math.sqrt(max(self._scatter_squared, self._covariance[0] if self.fixes else 0.0))

    @property
    def doubt_m(self) -> float:
        """How far off `position` may be, per axis, for want of a newer fix."""
        return tuning.ASTRAY_SHARE * self.speed * (self._now - self._fixed_at)

    def position(self, ahead_s: float = 0.0) -> Vec2:
        return self._reckoned(ahead_s) if ahead_s else self._position

    def restart(self, place: Vec2) -> None:
        """The user has stood there all along."""
        self._place = self._rest = complex(*place)
        self._rested_at, self._velocity, self.fixes = -math.inf, 0j, 0
        self._stride_s = self._last_stride_s = 0.0
        self._covariance = (tuning.LEAP_M**2, 0.0, 0.0)  # Of place, of both, of velocity.
        self._sum_up()

    def advance(self, dt: float, is_heard: bool = True) -> None:
        """Without a link, no fix can say that a user who moved goes on moving."""
        if not (is_heard or self.is_standing):
            self._unheard_s += dt
        self._now += dt
        self._sum_up()
        self.walked_m += self.speed * dt

    def update(self, fix: Vec2, accuracy_m: float | None = None) -> None:
        dt, seen = self._now - self._fixed_at, complex(*fix)
        noise = (accuracy_m or 0.0) ** 2
        if noise < tuning.LEAP_M**2:
            self._learn_scatter(seen)
        noise = max(noise, self._scatter_squared)
        # Nobody speeds up without end, however long the gap.
        agility = tuning.AGILITY / max(dt / tuning.STEADY_S, 1.0)
        place, both, velocity = self._covariance
        place += dt * (2.0 * both + dt * (velocity + agility * dt / 3.0))
        both += dt * (velocity + agility * dt / 2.0)
        velocity += agility * dt
        expected, doubt = self._place + self._velocity * dt, place + noise
        miss = seen - expected
        is_leap = abs(miss) > max(tuning.LEAP_SIGMAS * math.sqrt(doubt), tuning.LEAP_M)
        if is_leap or not (self.fixes or accuracy_m):
            self.walked_m += abs(miss)
            self._place, self._velocity = seen, 0j
            self._covariance = (noise, 0.0, tuning.LEAP_SPEEDS[self.fixes > 0] ** 2)
        else:
            self._place, kept = expected + miss * place / doubt, noise / doubt
            self._velocity += miss * both / doubt if self.fixes else 0.0
            velocity = velocity - both * both / doubt if self.fixes else tuning.LEAP_SPEEDS[0] ** 2
            self._covariance = (place * kept, both * kept * bool(self.fixes), velocity)
        if self.fixes and dt > 0.0:
            # One long gap is an outage, and two are the sender's pace.
            self._period_s, self._interval_s = min(self._interval_s, dt, _RAREST_S), dt
        self._fixed_at, self._unheard_s, self.fixes = self._now, 0.0, self.fixes + 1
        if abs(self._place - self._rest) > tuning.STANDING_M + 1.5 * self.scatter_m:
            self._leave_the_rest()
        self._sum_up()

    def _sum_up(self) -> None:
        """Work out once what a step asks many times."""
        patience_s = max(tuning.STANDING_S, 1.5 * self._period_s, self._stride_s)
        rested_s = self._now - self._rested_at
        self.standing_s = rested_s - patience_s - min(self._unheard_s, tuning.ROAMING_S)
        """For how long the user is known to have stood; negative while they move."""
        self.is_standing = self.standing_s >= 0.0
        self.speed = 0.0 if self.is_standing else abs(self._velocity)
        self._position = self._reckoned(0.0)

    def _reckoned(self, ahead_s: float) -> Vec2:
        place = self._place
        if not self.is_standing:
            seconds = self._now - self._fixed_at + ahead_s
            steady_s = max(tuning.STEADY_S, tuning.STEADY_FIXES * self._period_s)
            place -= self._velocity * steady_s * math.expm1(-seconds / steady_s)
        return (place.real, place.imag)

    def _leave_the_rest(self) -> None:
        """Two slow strides in a row are a slow walk, and not two rests."""
        if (stride_s := self._now - self._rested_at) > tuning.SLOWEST_STRIDE_S:
            stride_s = 0.0
        pace_s = tuning.STANDING_STRIDES * min(stride_s, self._last_stride_s)
        self._stride_s = max(pace_s, 0.8 * self._stride_s)
        self._rest, self._rested_at, self._last_stride_s = self._place, self._now, stride_s

    def _learn_scatter(self, seen: complex) -> None:
        """From how far the middle one of three fixes lies off the line between the others."""
        self._recent = [*self._recent[-2:], (self._now, seen)]
        (first_at, first), (middle_at, middle) = self._recent[0], self._recent[-2:][0]
        if len(self._recent) == 3 and 0.0 < self._now - first_at < 2.0 * _QUICK_S:
            share = (middle_at - first_at) / (self._now - first_at)
            squared = abs(middle - first - share * (seen - first)) ** 2 / 3.0
            squared = min(squared, 9.0 * self._scatter_squared)  # One wild fix is no scatter.
            count = min(max(self.fixes, 1), _SCATTER_FIXES)
            self._scatter_squared += (squared - self._scatter_squared) / count
            self._scatter_squared = max(self._scatter_squared, 1.0)
