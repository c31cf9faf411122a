"""The life of a ROS process: start, stop on a signal, and fail in one line."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from uav_relay_search.errors import InputError, JobError, report_failure

if TYPE_CHECKING:
    from rclpy.context import Context
    from rclpy.node import Node

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
NO_ROS = (
    'rclpy is not installed; source a ROS 2 installation, '
    'or install this package with its "ros" extra (x86-64 Linux)'
)


def ros_is_installed() -> bool:
    try:
        import rclpy.node  # noqa: F401
    except ImportError:
        return False
    return True


def run_process(name: str, work: Callable[[threading.Event], None]) -> int:
    """Run `work`, which returns when its event is set, and give the exit status."""
    for number in _STOP_SIGNALS:  # Restored afterwards: launch repeats a terminal's Ctrl-C.
        signal.signal(number, signal.SIG_IGN)
    try:
        with stop_on_signal() as stop:
            if not ros_is_installed():
                raise JobError(NO_ROS)
            work(stop)
    except (InputError, JobError) as error:
        return report_failure(name, error)
    return 0


@contextmanager
def stop_on_signal() -> Iterator[threading.Event]:
    """Turn Ctrl-C into a flag: an exception could cut a step, or the final hold, in half."""
    stop = threading.Event()
    numbers = list(_STOP_SIGNALS)
    if hasattr(signal, 'SIGHUP') and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        numbers.append(signal.SIGHUP)  # A lost SSH session, unless under nohup.
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def ros_context(args: Sequence[str]) -> Iterator[Context]:
    """Start rclpy without its signal handlers, which would shut it down under our feet."""
    from rclpy.context import Context

    context = Context()
    try:
        context.init(list(args))
    except RuntimeError as error:
        raise InputError(f'{error}; check the arguments after --ros-args') from None
    try:
        yield context
    finally:
        context.try_shutdown()


def spin(node: Node, stop: threading.Event) -> None:
    """Run a node until `stop` is set, which is noticed at its next callback; then destroy it."""
    from rclpy.executors import SingleThreadedExecutor

    executor = SingleThreadedExecutor(context=node.context)
    try:
        executor.add_node(node)
        while not stop.is_set():
            executor.spin_once()
    finally:
        node.destroy_node()
        executor.shutdown()
