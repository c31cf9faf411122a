"""Poses in north, east and down, as autopilots count, among ROS's east, north and up."""

from __future__ import annotations

import math
import re
from functools import lru_cache
from typing import Any

from transforms3d.quaternions import qmult

from uav_relay_search.companion.locating.pose import Quaternion
from uav_relay_search.frames import Vec3, ned_to_enu
from uav_relay_search.mission.inputs import Pose

UNDERGROUND_M = 5.0
"""Deeper than an estimator drifts on the ground."""

_FRAME = re.compile(r'(?<![A-Za-z])(ned|enu)(?![a-z])|(?<![A-Z])(NED|ENU|Ned|Enu)(?![A-Za-z])')
_NED_TO_ENU = (0.0, math.sqrt(0.5), math.sqrt(0.5), 0.0)
_HALF_ROLL = (0.0, 1.0, 0.0, 0.0)


@lru_cache(maxsize=64)
def named_frame(*names: str) -> str | None:
    """'ned' or 'enu', by the first of these names that says, as `odom_ned` does."""
    for name in names:
        if found := _FRAME.findall(name):
            return ''.join(found[-1]).lower()
    return None


class PoseReader:
    """Reads a ROS pose message, and turns it to ENU if it is NED."""

    def __init__(self, pose: Pose, topic: str, frame: str | None = None) -> None:
        self.frame: str | None = None
        """How the last one was read; None where `pose.rotation` does all the turning."""
        self._is_turned, self._topic, self._told = any(pose.rotation), topic, frame

    def read(self, message: Any) -> tuple[Vec3, Quaternion]:
        pose = getattr(message.pose, 'pose', message.pose)
        p, q = pose.position, pose.orientation
        found = (p.x, p.y, p.z), (q.x, q.y, q.z, q.w)
        if not self._is_turned:
            self.frame = self._told or named_frame(message.header.frame_id, self._topic) or 'enu'
        return _to_enu(*found) if self.frame == 'ned' else found


def _to_enu(position: Vec3, quaternion: Quaternion) -> tuple[Vec3, Quaternion]:
    """The body's axes may point forward, right and down, or forward, left and up.

    A multicopter flies upright, which tells the two apart.
    """
    x, y, z, w = quaternion
    turned = qmult(_NED_TO_ENU, (w, x, y, z))
    if x * x + y * y < w * w + z * z:
        turned = qmult(turned, _HALF_ROLL)
    w, x, y, z = turned.tolist()
    return ned_to_enu(position), (x, y, z, w)
