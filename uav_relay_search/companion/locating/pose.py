"""From a pose as published to where the airframe and its antenna are."""

from __future__ import annotations

import math

import numpy as np
from transforms3d.euler import euler2mat
from transforms3d.quaternions import quat2mat

from uav_relay_search.frames import Array, Vec3, ned_to_enu
from uav_relay_search.mavlink.vehicle_state import STILL
from uav_relay_search.mission.inputs import Pose

Quaternion = tuple[float, float, float, float]
"""x, y, z, w, as in ROS."""


def added(a: Vec3, b: Vec3) -> Vec3:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def _vector(array: Array) -> Vec3:
    x, y, z = array.tolist()
    return (x, y, z)


class PoseConverter:
    """Applies the `pose` group. Results are ENU."""

    def __init__(self, pose: Pose) -> None:
        self._pose = pose
        self._rotation = euler2mat(*np.radians(pose.rotation))

    def position(self, raw: Vec3) -> Vec3:
        turned = _vector(self._rotation @ raw) if any(self._pose.rotation) else raw
        return added(turned, self._pose.translation)

    def antenna_arm(self, quaternion: Quaternion | None) -> Vec3:
        """From the airframe to the antenna, given the orientation in the pose topic's frame."""
        if not any(self._pose.antenna_offset) or quaternion is None:
            return STILL
        if not math.isfinite(sum(quaternion)):
            return STILL
        x, y, z, w = quaternion
        return _vector(self._rotation @ quat2mat((w, x, y, z)) @ self._pose.antenna_offset)

    def antenna_arm_at(self, attitude_ned_rad: Vec3 | None) -> Vec3:
        """The same, given the autopilot's roll, pitch and yaw."""
        if not any(self._pose.antenna_offset) or attitude_ned_rad is None:
            return STILL
        forward, left, up = self._pose.antenna_offset
        return ned_to_enu(_vector(euler2mat(*attitude_ned_rad) @ (forward, -left, -up)))
