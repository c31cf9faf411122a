"""The last few seconds of the vehicle's track, to say where it was at a reading's time."""

from __future__ import annotations

import math
from collections import deque

from uav_relay_search.frames import Vec3

_KEPT_S = 12.0
_MAX_POSES = 4096
_MAX_EXTRAPOLATION_S = 0.5
# A pose this far back in time is not late: the clock was set back.
_CLOCK_JUMP_S = 1.0
_MAX_COORDINATE_M = 1e7


class PoseHistory:
    def __init__(self) -> None:
        self._poses: deque[tuple[float, Vec3]] = deque(maxlen=_MAX_POSES)
        self.newest_t = -math.inf

    def __bool__(self) -> bool:
        return bool(self._poses)

    def add(self, t: float, position: Vec3) -> None:
        east, north, up = float(position[0]), float(position[1]), float(position[2])
        if not (math.isfinite(t) and abs(east) + abs(north) + abs(up) < _MAX_COORDINATE_M):
            return
        poses = self._poses
        if t < self.newest_t - _CLOCK_JUMP_S:
            poses.clear()
        elif t < self.newest_t:
            return
        elif t == self.newest_t:
            poses.pop()
        poses.append((t, (east, north, up)))
        self.newest_t = t
        while len(poses) > 2 and poses[1][0] < t - _KEPT_S:
            poses.popleft()

    def covers(self, t: float, ahead: float) -> bool:
        return bool(self._poses) and self._poses[0][0] <= t <= self.newest_t + ahead

    def at(self, t: float) -> Vec3:
        """Interpolate, or extrapolate a little past the newest pose."""
        later_t, later = self._poses[-1]
        if t == later_t:
            return later
        ahead = t > later_t
        t = min(t, later_t + _MAX_EXTRAPOLATION_S)
        for earlier_t, earlier in reversed(self._poses):
            # Poses that came in one burst say nothing of the velocity.
            if earlier_t <= (later_t - 0.04 if ahead else t):
                share = (t - earlier_t) / (later_t - earlier_t)
                return (
                    earlier[0] + share * (later[0] - earlier[0]),
                    earlier[1] + share * (later[1] - earlier[1]),
                    earlier[2] + share * (later[2] - earlier[2]),
                )
            if not ahead:
                later_t, later = earlier_t, earlier
        return later
