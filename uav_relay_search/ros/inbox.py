"""Subscriptions that are emptied once per step, instead of waking the node for each message.

A step so sees everything that has arrived, however long the node stalled, and the
executor, which costs more than the search, runs 20 times a second at any message rate.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from uav_relay_search.ros.timing import Received

QUEUE_DEPTH = 1000
# A best-effort reader hears reliable and best-effort publishers alike.
_QOS = QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)

Handler = Callable[[float, Any], None]


class _Unscheduled(CallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class _Instant(NamedTuple):
    ros: float
    wall_ns: int


class Inbox:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._group = _Unscheduled()
        self._routes: dict[str, tuple[Subscription, Handler, bool]] = {}
        self._emptied: _Instant | None = None

    @property
    def subscriptions(self) -> dict[str, Subscription]:
        return {topic: route[0] for topic, route in self._routes.items()}

    def subscribe(self, topic: str, kind: type, handler: Handler, *, is_pose: bool = False) -> None:
        """Route a topic to `handler(t, message)`, in place of any earlier route."""
        if topic in self._routes:
            self._node.destroy_subscription(self._routes.pop(topic)[0])
        subscription = self._node.create_subscription(
            kind, topic, lambda _: None, _QOS, callback_group=self._group
        )
        self._routes[topic] = (subscription, handler, is_pose)

    def take(self, now: float) -> list[Received]:
        """Everything that has arrived since the last call."""
        end = _Instant(now, time.time_ns())
        start, self._emptied = self._emptied or _Instant(now - 1.0, end.wall_ns - 10**9), end
        return [
            Received(
                handler,
                message,
                is_pose,
                stamp=_stamp(message),
                arrival=_ros_time(info['received_timestamp'], start, end),
                sent_ns=info['source_timestamp'],
            )
            for subscription, handler, is_pose in self._routes.values()
            for message, info in _queued(subscription)
        ]


def _queued(subscription: Subscription) -> Iterator[tuple[Any, dict[str, int]]]:
    with subscription.handle:
        for _ in range(QUEUE_DEPTH):  # Bounded, lest a flood starve the step.
            taken = subscription.handle.take_message(subscription.msg_type, False)
            if taken is None:
                return
            yield taken


def _stamp(message: Any) -> float | None:
    stamp = getattr(getattr(message, 'header', None), 'stamp', None)
    if stamp is None or not (stamp.sec or stamp.nanosec):
        return None
    return float(stamp.sec + stamp.nanosec * 1e-9)


def _ros_time(wall_ns: int, start: _Instant, end: _Instant) -> float:
    """DDS notes an arrival on the wall clock, if at all; ROS time may run at any speed."""
    if not 0 < wall_ns < end.wall_ns or start.wall_ns >= end.wall_ns or start.ros > end.ros:
        return end.ros
    share = (end.wall_ns - wall_ns) / (end.wall_ns - start.wall_ns)
    return end.ros - share * (end.ros - start.ros)
