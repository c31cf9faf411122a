"""The `gazebo_bridge` executable: Gazebo's clock and gains into ROS, and the city as markers."""

from __future__ import annotations

import sys
import threading

from uav_relay_search.ros.process import ros_context, run_process, spin

BRIDGE = 'gazebo_bridge'


def main() -> int:
    return run_process(BRIDGE, _run)


def _run(stop: threading.Event) -> None:
    from uav_relay_search.gazebo.bridge_node import BridgeNode

    with ros_context(sys.argv) as context:
        spin(BridgeNode(BRIDGE, context), stop)


if __name__ == '__main__':
    sys.exit(main())
