"""A clock that never runs backwards, made from one that may."""

from __future__ import annotations

import math

STALL = 1.0


class SteadyClock:
    """A step back is passed on as a stall, which everything downstream already survives."""

    def __init__(self) -> None:
        self.now = -math.inf
        self.stalled = False
        """Whether the last tick came late, so that what queued up before it may be old."""
        self._offset = 0.0

    def tick(self, t: float) -> float:
        previous = self.now
        if t + self._offset < previous:
            self._offset = previous + 2.0 * STALL - t
        self.now = t + self._offset
        self.stalled = STALL < self.now - previous < math.inf
        return self.now

    def stamp(self, t: float) -> float:
        """The steady time of something that happened at `t`, before the last tick."""
        return min(t + self._offset, self.now)
