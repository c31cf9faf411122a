"""Where the vehicle left the ground, from which its height counts. Home may be set anywhere."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec3

# A home that stays this near, and within this height, was only corrected: PX4 does that.
_SAME_PLACE, _MAX_CORRECTION = 0.5, 20.0
_CORRECTION_SPEED = 1.0


class TakeOffPoint:
    """Positions are in the autopilot's local NED."""

    def __init__(self) -> None:
        self.ned: Vec3 | None = None
        self.is_known = False
        """False while home stands in for it, because the node was launched in flight."""
        self._first_home: Vec3 | None = None
        self._correction = self._applied = 0.0

    def settle(self, ned: Vec3) -> None:
        """The vehicle rests there, or is known to have."""
        self.ned, self.is_known, self._first_home = ned, True, None
        self._correction = self._applied = 0.0

    def see_home(self, home: Vec3, in_flight: bool) -> None:
        if self.ned is None or not (self.is_known or in_flight):
            self.ned = home
        if not in_flight:
            return
        first = self._first_home = self._first_home or home
        if self.is_known and math.dist(first[:2], home[:2]) < _SAME_PLACE:
            change = home[2] - first[2]
            self._correction = change if abs(change) <= _MAX_CORRECTION else self._correction

    def ease(self, dt: float) -> None:
        """Follow a correction gently, so that it is no jump."""
        if self.ned is not None and (left := self._correction - self._applied):
            step = min(max(left, -_CORRECTION_SPEED * dt), _CORRECTION_SPEED * dt)
            self.ned, self._applied = (*self.ned[:2], self.ned[2] + step), self._applied + step

    def move(self, ned: Vec3) -> None:
        """It is the same point, counted from a new origin."""
        self.ned, self._first_home = ned, None
        self._correction = self._applied = 0.0
