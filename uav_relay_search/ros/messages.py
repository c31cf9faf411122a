"""Small conversions to ROS messages."""

from __future__ import annotations

from collections.abc import Sequence

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from rclpy.qos import DurabilityPolicy, QoSProfile

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def to_stamp(nanoseconds: int) -> Time:
    sec, nanosec = divmod(nanoseconds, 10**9)
    return Time(sec=min(sec, 2**31 - 1), nanosec=nanosec)  # A wrong clock may be past 2038.


def to_nanoseconds(stamp: Time) -> int:
    return int(stamp.sec * 10**9 + stamp.nanosec)


def to_seconds(nanoseconds: int) -> float:
    # Exactly rounded, unlike a product with 1e-9, so that a recorded time comes back the same.
    return nanoseconds / 10**9


def to_point(enu: Sequence[float]) -> Point:
    return Point(x=float(enu[0]), y=float(enu[1]), z=float(enu[2]))
