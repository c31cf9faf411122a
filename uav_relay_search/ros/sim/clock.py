"""A simulated clock that waits for the node, so that a slow machine only makes it slower."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

from builtin_interfaces.msg import Time
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from uav_relay_search.ros.messages import LATCHED, to_nanoseconds, to_stamp
from uav_relay_search.ros.topics import STEPPED, output_topic

_RESEND_S = 0.2


class SteppedClock:
    """Publishes `/clock` at up to `speed` times real time. Spins its node while it waits."""

    def __init__(self, node: Node, speed: float, stopped: Callable[[], bool]) -> None:
        self.speed = speed
        self._stopped = stopped
        self._publisher = node.create_publisher(Clock, '/clock', 1)
        node.create_subscription(Time, output_topic(STEPPED), self._on_stepped, LATCHED)
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        # A bound method would be held weakly, and a collected executor complains on stderr.
        node.context.on_shutdown(partial(_shut_down, self._executor))
        self._stepped_ns = -1
        self._last: tuple[int, float] | None = None

    def advance(self, now_ns: int) -> None:
        """Set the time, and return once the node has stepped at it.

        The node's timer fires on multiples of its period, so move by a period or more.
        """
        self._pace(now_ns)
        resend_at = 0.0
        while self._stepped_ns < now_ns and not self._stopped():
            if time.monotonic() >= resend_at:  # Nodes read /clock as best effort.
                self._publisher.publish(Clock(clock=to_stamp(now_ns)))
                resend_at = time.monotonic() + _RESEND_S
            self._executor.spin_once(_RESEND_S)

    def wait_until(self, ready: Callable[[], bool]) -> None:
        """Spin, with time standing still."""
        while not ready() and not self._stopped():
            self._executor.spin_once(_RESEND_S)

    def _pace(self, now_ns: int) -> None:
        due = time.monotonic()
        if self._last is not None:
            last_ns, last_due = self._last
            # Time that was lost is not made up for, beyond a moment.
            due = max(last_due + (now_ns - last_ns) * 1e-9 / self.speed, due - _RESEND_S)
        self._last = (now_ns, due)
        while (wait := due - time.monotonic()) > 0.0 and not self._stopped():
            time.sleep(min(wait, _RESEND_S))

    def _on_stepped(self, stamp: Time) -> None:
        self._stepped_ns = to_nanoseconds(stamp)


def _shut_down(executor: SingleThreadedExecutor) -> None:
    executor.shutdown()
