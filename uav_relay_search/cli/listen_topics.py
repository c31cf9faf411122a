"""For `listen`, the readings that come on ROS topics. Nothing is published."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from uav_relay_search.errors import JobError
from uav_relay_search.mission import Mission
from uav_relay_search.radios.reports import RawReading
from uav_relay_search.ros.process import NO_ROS, ros_context, ros_is_installed
from uav_relay_search.ros.topics import reading_topics

if TYPE_CHECKING:
    from uav_relay_search.ros.subscriptions import Subscriptions


@contextmanager
def topic_readings(
    mission: Mission, namespace: str
) -> Iterator[Callable[[float], list[RawReading]]]:
    """Gives a function that takes what has arrived by a time. Without topics, it needs no ROS."""
    if not reading_topics(mission):
        yield lambda _: []
        return
    if not ros_is_installed():
        raise JobError(f'this mission reads topics, but {NO_ROS}')
    from rclpy.node import Node

    from uav_relay_search.ros.inputs import subscribe_readings
    from uav_relay_search.ros.subscriptions import Subscriptions

    with ros_context([]) as context:
        node = Node('relay_listener', namespace=namespace, context=context)
        try:
            subscriptions = Subscriptions(node)
            subscribe_readings(subscriptions, mission)
            yield partial(_take, subscriptions)
        finally:
            node.destroy_node()


def _take(subscriptions: Subscriptions, t: float) -> list[RawReading]:
    items = (item.convert(item.arrival, item.message) for item in subscriptions.take(t))
    return [item for item in items if isinstance(item, RawReading)]
