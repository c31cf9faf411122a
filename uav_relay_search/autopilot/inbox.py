"""Inputs that wait for the next tick, when it is known what time it is and where we are."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple, TypeVar

from uav_relay_search.autopilot.clock import SteadyClock
from uav_relay_search.autopilot.pose import Quaternion
from uav_relay_search.frames import Vec3

_CAPACITY = 1000


class RawPose(NamedTuple):
    t: float
    position: Vec3
    quaternion: Quaternion | None


class Reading(NamedTuple):
    t: float
    gain_db: float
    user: int


_Item = TypeVar('_Item', RawPose, Reading)


class Inbox:
    def __init__(self, clock: SteadyClock) -> None:
        self._clock = clock
        self._poses: deque[RawPose] = deque(maxlen=_CAPACITY)
        self._readings: deque[Reading] = deque(maxlen=_CAPACITY)

    def put_pose(self, pose: RawPose) -> None:
        if math.hypot(*pose.position) < 1e7:  # Not NaN, and on this earth.
            self._poses.append(pose)

    def put_gain(self, t: float, gain_db: float | None, user: int) -> None:
        if gain_db is not None:
            self._readings.append(Reading(t, gain_db, user))

    def take_poses(self) -> list[RawPose]:
        return self._take(self._poses)

    def take_readings(self) -> list[Reading]:
        return self._take(self._readings)

    def _take(self, queue: deque[_Item]) -> list[_Item]:
        # Nobody knows how old a message is that sat out a stall or a jump of the clock.
        items = [] if self._clock.stalled else list(queue)
        queue.clear()
        return [item._replace(t=self._clock.stamp(item.t)) for item in items]
