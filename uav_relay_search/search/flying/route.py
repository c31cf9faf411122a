"""Follow a polyline by pure pursuit, slowing for its bends and its end."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from uav_relay_search.frames import Vec2
from uav_relay_search.search.flying.guidance import PLANNED_SHARE, approach_speed

_LOOK_AHEAD_S = 0.4
_MIN_LOOK_AHEAD_M = 0.3
# A corner is rounded over this length at most.
_CORNER_M = 6.0
_MERGE_COSINE = 0.7


class Route:
    def __init__(self, points: Sequence[Vec2], acceleration: float, stop: bool) -> None:
        self._points, self._acceleration, self._stop = points, acceleration, stop
        self._braking = 2.0 * PLANNED_SHARE * acceleration
        self._speeds_squared = self._corner_speeds_squared()
        self.index = 0

    def is_done(self, position: Vec2, within: float) -> bool:
        last = self.index == len(self._points) - 1
        if last and not self._stop:
            return True
        return last and math.dist(position, self._points[-1]) <= within

    def velocity(self, position: Vec2, speed_now: float, top_speed: float, dt: float) -> Vec2:
        last = len(self._points) - 1
        while self.index < last and self._is_passed(position, speed_now, dt):
            self.index += 1
        target = self._points[self.index]
        distance = max(math.dist(position, target), 1e-9)
        if self.index == last and self._stop:
            speed = approach_speed(distance, self._acceleration)
        else:
            speed = math.sqrt(self._speeds_squared[self.index] + self._braking * distance)
        scale = min(speed, top_speed, distance / dt) / distance
        return (scale * (target[0] - position[0]), scale * (target[1] - position[1]))

    def _is_passed(self, position: Vec2, speed_now: float, dt: float) -> bool:
        target, following = self._points[self.index], self._points[self.index + 1]
        look_ahead = max(_MIN_LOOK_AHEAD_M, max(_LOOK_AHEAD_S, 1.5 * dt) * speed_now)
        distance = math.dist(position, target)
        if distance < look_ahead:
            return True
        # Making for a point of a curve inside the turning circle would fly a loop; merge instead.
        leg = math.dist(target, following)
        if leg > _CORNER_M or distance > look_ahead + speed_now**2 / self._acceleration:
            return False
        return math.dist(position, following) < distance + _MERGE_COSINE * leg

    def _corner_speeds_squared(self) -> list[float]:
        """The fastest pass of each point that still allows for every later bend."""
        legs = np.diff(np.array(self._points), axis=0)
        lengths = np.hypot(legs[:, 0], legs[:, 1])
        turns = np.diff(np.arctan2(legs[:, 1], legs[:, 0]))
        turns = np.abs((turns + math.pi) % math.tau - math.pi)
        radii = np.minimum(0.5 * (lengths[1:] + lengths[:-1]), _CORNER_M) / np.maximum(turns, 1e-6)
        limits = np.full(len(self._points), 1e6)
        limits[2:-1] = 0.5 * self._braking * radii[1:]
        if len(lengths) > 1 and lengths[1] > _CORNER_M:  # A curve is merged into, not turned into.
            limits[1] = 0.5 * self._braking * radii[0]
        if self._stop:
            limits[-1] = 0.0
        braked = self._braking * np.concatenate([[0.0], np.cumsum(lengths)])
        return list((np.minimum.accumulate((limits + braked)[::-1])[::-1] - braked).tolist())
