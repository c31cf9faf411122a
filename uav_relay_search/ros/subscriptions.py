"""Subscriptions that are emptied once per step, instead of waking the node for each message.

A step so sees everything that has arrived, however long the node stalled, and the
executor, which costs more than the search, runs 20 times a second at any message rate.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from uav_relay_search.ros.messages import to_nanoseconds, to_seconds
from uav_relay_search.ros.timing import Convert, Received

QUEUE_DEPTH = 1000
# A best-effort reader hears reliable and best-effort publishers alike.
_QOS = QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)


class _Unscheduled(CallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Subscriptions:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._group = _Unscheduled()
        self._routes: dict[str, tuple[Subscription, Convert, bool]] = {}
        self._emptied_at = math.inf

    @property
    def by_topic(self) -> dict[str, Subscription]:
        return {topic: route[0] for topic, route in self._routes.items()}

    def subscribe(self, topic: str, kind: type, convert: Convert, *, is_pose: bool = False) -> None:
        """Route a topic to `convert(t, message)`, in place of any earlier route."""
        if topic in self._routes:
            self._node.destroy_subscription(self._routes.pop(topic)[0])
        subscription = self._node.create_subscription(
            kind, topic, lambda _: None, _QOS, callback_group=self._group
        )
        self._routes[topic] = (subscription, convert, is_pose)

    def take(self, now: float) -> list[Received]:
        """Everything since the last call. A topic's arrivals are spread evenly over that time."""
        elapsed, self._emptied_at = max(now - self._emptied_at, 0.0), now
        batch = []
        for subscription, convert, is_pose in self._routes.values():
            queue = list(_queued(subscription))
            for count, (message, info) in enumerate(queue, 1):
                arrival = now - elapsed * (1.0 - count / len(queue))
                sent_ns = info['source_timestamp']
                batch.append(Received(convert, message, is_pose, _stamp(message), arrival, sent_ns))
        return batch


def _queued(subscription: Subscription) -> Iterator[tuple[Any, dict[str, int]]]:
    with subscription.handle:
        for _ in range(QUEUE_DEPTH):  # Bounded, lest a flood starve the step.
            taken = subscription.handle.take_message(subscription.msg_type, False)
            if taken is None:
                return
            yield taken


def _stamp(message: Any) -> float | None:
    stamp = getattr(getattr(message, 'header', None), 'stamp', None)
    return None if stamp is None else to_seconds(to_nanoseconds(stamp))
