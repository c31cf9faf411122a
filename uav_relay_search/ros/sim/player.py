"""The `relay_player` executable: plays topics of a bag into the node, and waits for it."""

from __future__ import annotations

import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from uav_relay_search.errors import InputError
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.ros.message_types import message_class
from uav_relay_search.ros.process import ros_context, run_process
from uav_relay_search.ros.sim.options import PlayerOptions
from uav_relay_search.ros.sim.playback import check_topics
from uav_relay_search.ros.timing import PERIOD_NS
from uav_relay_search.ros.topics import PLAYER

if TYPE_CHECKING:
    from rclpy.node import Node

_LONGEST_GAP_NS = 2 * 10**9  # Longer pauses, and jumps of the recorder's clock, are cut short.
_FLUSH_STEPS = 3


def main() -> int:
    return run_process(PLAYER, _run)


def _run(stop: threading.Event) -> None:
    from rclpy.node import Node

    from uav_relay_search.ros.parameters import declare_options

    with ros_context(sys.argv) as context:
        node = Node(PLAYER, context=context)
        options = declare_options(node, PlayerOptions)
        play(node, Bag(Path(options.bag)), options.topics, options.speed, stop)


def play(node: Node, bag: Bag, topics: Sequence[str], speed: float, stop: threading.Event) -> None:
    """Unlike `ros2 bag play`, lose nothing at the start, and nothing to a node that is slow."""
    from uav_relay_search.ros.sim.clock import SteppedClock
    from uav_relay_search.ros.subscriptions import QUEUE_DEPTH

    check_topics(bag, topics)
    kinds = {topic: message_class(bag.topics[topic].type) for topic in topics}
    if missing := [bag.topics[topic].type for topic, kind in kinds.items() if kind is None]:
        raise InputError(f'{bag.path}: {missing[0]} is not installed; source its workspace')
    publishers = {t: node.create_publisher(kinds[t], t.lstrip('/'), QUEUE_DEPTH) for t in topics}
    clock = SteppedClock(node, speed, stop.is_set)
    clock.wait_until(lambda: all(p.get_subscription_count() for p in publishers.values()))
    now_ns = stepped_at = None
    for topic, logged_ns, data in bag.raw(topics):
        gap = 0 if stepped_at is None else logged_ns - stepped_at
        if now_ns is None or not -_LONGEST_GAP_NS < gap < PERIOD_NS:
            before = logged_ns if now_ns is None else now_ns
            now_ns, stepped_at = before + min(max(gap, PERIOD_NS), _LONGEST_GAP_NS), logged_ns
            clock.advance(now_ns)
        if stop.is_set():
            return
        publishers[topic].publish(bytes(data))
    for step in range(1, _FLUSH_STEPS + 1):
        clock.advance((now_ns or 0) + step * PERIOD_NS)
    for warning in bag.warnings:
        node.get_logger().warning(warning)


if __name__ == '__main__':
    sys.exit(main())
