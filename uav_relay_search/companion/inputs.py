"""What the companion is given besides its mission and the time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from uav_relay_search.companion.clock import SteadyClock
from uav_relay_search.companion.locating.pose import Quaternion
from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.transport import ByteStream
from uav_relay_search.radios.reports import RawReading, UserFix


class RawPose(NamedTuple):
    """A message of the pose topic, as published."""

    t: float
    position: Vec3
    quaternion: Quaternion | None = None


Input = RawPose | RawReading | UserFix


class Rig(NamedTuple):
    """What a simulation in one process gives the companion, in place of the machine's own."""

    link: ByteStream
    memory: Path


class Batch(NamedTuple):
    """One step's inputs by kind, on the steady clock."""

    poses: list[RawPose]
    readings: list[RawReading]
    fixes: list[UserFix]

    @classmethod
    def of(cls, inputs: Iterable[Input], clock: SteadyClock) -> Batch:
        batch = cls([], [], [])
        # Nobody knows how old a message is that sat out a stall or a jump of the clock.
        for item in () if clock.stalled else inputs:
            item = item._replace(t=clock.stamp(item.t))
            if isinstance(item, RawReading):
                batch.readings.append(item)
            elif isinstance(item, UserFix):
                batch.fixes.append(item)
            elif math.hypot(*item.position) < 1e7:  # Not NaN, and on this earth.
                batch.poses.append(item)
        return batch
