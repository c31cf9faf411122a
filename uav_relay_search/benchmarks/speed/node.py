"""What the node costs in flight, beside an empty rclpy node that hears the same topics."""

from __future__ import annotations

import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from uav_relay_search.errors import JobError
from uav_relay_search.frames import ned_to_enu
from uav_relay_search.mission import Mission
from uav_relay_search.ros.messages import to_point
from uav_relay_search.ros.process import ros_context
from uav_relay_search.ros.sim.child import Child, private_ros_args
from uav_relay_search.ros.sim.simulation import SimulatedRadio
from uav_relay_search.ros.subscriptions import Subscriptions
from uav_relay_search.ros.topics import SETPOINT, SIMULATOR, output_topic
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.simulation.rehearsal import simulated_mission
from uav_relay_search.simulation.scenario import Scenario, load_scenario
from uav_relay_search.simulation.standin.autopilot import StandIn

_POSE_PERIOD_S = 0.02
_START_TIMEOUT_S = 90.0
_WARM_UP_S = 3.0


class NodeCost(NamedTuple):
    """CPU as a share of one core, over all threads; memory as the peak resident set."""

    cpu: float
    empty_cpu: float
    memory_mib: float
    empty_memory_mib: float
    setpoints_per_s: float


def measure_node_cost(flown: Mission, seconds: float) -> NodeCost:
    """Fly in real time, with 20 readings a hop and 50 poses a second. Linux only."""
    scenario, args = load_scenario(flown), private_ros_args()
    with ExitStack() as stack:
        autopilot = stack.enter_context(closing(StandIn(scenario.mission, position=scenario.start)))
        mission = simulated_mission(scenario.mission, autopilot.port)
        ours = stack.enter_context(closing(Child('ros.node', args, mission)))
        empty = stack.enter_context(
            closing(Child('benchmarks.speed.empty_node', [str(STEP_S), *args], alone=True))
        )
        node = Node(SIMULATOR, context=stack.enter_context(ros_context(args)))
        stack.callback(node.destroy_node)
        world = _World(node, scenario, autopilot)
        deadline = time.monotonic() + _START_TIMEOUT_S
        while not (world.run(0.2) and world.listeners == 2):
            ours.check()
            empty.check()
            if time.monotonic() > deadline:
                raise JobError('the nodes did not answer over DDS; check that loopback is up')
        world.run(_WARM_UP_S)
        before, started = [ours.cpu_seconds, empty.cpu_seconds], time.monotonic()
        setpoints = world.run(seconds)
        elapsed = time.monotonic() - started
        return NodeCost(
            cpu=(ours.cpu_seconds - before[0]) / elapsed,
            empty_cpu=(empty.cpu_seconds - before[1]) / elapsed,
            memory_mib=_peak_mib(ours),
            empty_memory_mib=_peak_mib(empty),
            setpoints_per_s=setpoints / elapsed,
        )


class _World:
    """The radio, a pose source and the autopilot, on the wall clock."""

    def __init__(self, node: Node, scenario: Scenario, autopilot: StandIn) -> None:
        self._node, self._autopilot = node, autopilot
        self._radio = SimulatedRadio(node, scenario, scenario.mission)
        self._pose = node.create_publisher(PoseStamped, 'pose', qos_profile_sensor_data)
        self._subscriptions = Subscriptions(node)
        self._subscriptions.subscribe(output_topic(SETPOINT), PoseStamped, lambda t, message: None)
        self._t = time.monotonic()

    @property
    def listeners(self) -> int:
        return int(self._pose.get_subscription_count())

    def run(self, seconds: float) -> int:
        """Returns how many setpoints the node published meanwhile."""
        end, setpoints = self._t + seconds, 0
        while self._t < end:
            self._t += _POSE_PERIOD_S
            time.sleep(max(self._t - time.monotonic(), 0.0))
            self._autopilot.step(_POSE_PERIOD_S)
            position = self._autopilot.vehicle.position
            pose = PoseStamped()
            pose.header.stamp = self._node.get_clock().now().to_msg()
            pose.pose.position = to_point(ned_to_enu(self._autopilot.placement.to_ned(position)))
            self._pose.publish(pose)
            self._radio.publish(self._t, position)
            setpoints += len(self._subscriptions.take(self._t))
        return setpoints


def _peak_mib(child: Child) -> float:
    status = Path(f'/proc/{child.process.pid}/status').read_text()
    return int(status.partition('VmHWM:')[2].split()[0]) / 1024
