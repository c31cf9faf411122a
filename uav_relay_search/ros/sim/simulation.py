"""The embedded simulation as a ROS node: a radio, a vehicle behind MAVLink, and the clock."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Float32, Int32, String

from uav_relay_search.frames import Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.ros.markers import show_city
from uav_relay_search.ros.messages import LATCHED
from uav_relay_search.ros.sim.clock import SteppedClock
from uav_relay_search.ros.timing import PERIOD_NS
from uav_relay_search.ros.topics import (
    BACKHAUL_SEGMENT,
    PHASE,
    SEGMENT,
    STATE,
    output_topic,
    reading_topics,
)
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin.autopilot import StandIn
from uav_relay_search.simulation.vehicle import Drift


class SimulatedRadio:
    """Publishes each peer's RSSI, best effort, as a radio's driver would; and walkers' fixes."""

    def __init__(self, node: Node, scenario: Scenario, mission: Mission) -> None:
        self.model = scenario.radio()
        self._mission = mission
        self._publishers = {
            peer: node.create_publisher(Float32, topic, qos_profile_sensor_data)
            for peer, topic in reading_topics(mission).items()
        }
        self._fixes = [
            node.create_publisher(NavSatFix, topic, qos_profile_sensor_data)
            for topic in dict.fromkeys(member.fix_topic for member in mission.members)
        ]

    def is_heard(self) -> bool:
        return all(p.get_subscription_count() for p in (*self._publishers.values(), *self._fixes))

    def publish(self, t: float, position: Vec3) -> list[tuple[int, float]]:
        readings = self.model.poll(t, position)
        for peer, gain_db in readings:
            self._publishers[peer].publish(Float32(data=gain_db + self._mission.power_dbm(peer)))
        if (frame := self._mission.frame) is not None:
            for party, fix in self.model.fixes(t):
                self._fixes[party].publish(fix_message(*frame.to_geodetic(*fix)))
        return readings


def fix_message(latitude: float, longitude: float) -> NavSatFix:
    status = NavSatStatus(status=NavSatStatus.STATUS_FIX)
    return NavSatFix(latitude=latitude, longitude=longitude, status=status)


class NodeOutputs(dict[str, Any]):
    """The node's last state, phase and segments."""

    def __init__(self, node: Node) -> None:
        kinds = {**dict.fromkeys((STATE, PHASE), String), SEGMENT: Int32, BACKHAUL_SEGMENT: Int32}
        for name, kind in kinds.items():
            node.create_subscription(kind, output_topic(name), partial(self._note, name), LATCHED)

    @property
    def phase(self) -> str:
        """Empty unless the search steers."""
        return str(self.get(PHASE, '')) if self.get(STATE) == 'active' else ''

    def segment(self, peer: int) -> int:
        """The one that the node last detected, or 0."""
        return int(self.get(BACKHAUL_SEGMENT if peer == BACKHAUL else SEGMENT, 0))

    def _note(self, name: str, message: Any) -> None:
        self[name] = message.data


class Simulation:
    """Flies in lock step with the node whose parameters are `mission`."""

    def __init__(
        self,
        node: Node,
        scenario: Scenario,
        mission: Mission,
        autopilot: StandIn,
        speed: float,
        stopped: Callable[[], bool],
    ) -> None:
        self.radio = SimulatedRadio(node, scenario, mission)
        self.reported = self.true = autopilot.vehicle.position
        self.said = NodeOutputs(node)
        self.autopilot = autopilot
        self._drift = Drift(scenario.conditions.drift_m, scenario.seed)
        self._now_ns = 0
        if scenario.city is not None:
            show_city(node, scenario.city, scenario.world)
        self._clock = SteppedClock(node, speed, stopped)

    @property
    def t(self) -> float:
        return self._now_ns * 1e-9

    def hurry(self) -> None:
        """From now on, as fast as the node can."""
        self._clock.speed = math.inf

    def step(self) -> list[tuple[int, float]]:
        """Advance by one of the node's periods. Returns the readings: peer and gain."""
        if not self._now_ns:
            self._clock.wait_until(self.radio.is_heard)
        self._now_ns += PERIOD_NS
        self.autopilot.step(STEP_S)
        self.reported = self.autopilot.vehicle.position
        self.true = self._drift.true_position(self.reported, STEP_S)
        readings = self.radio.publish(self.t, self.true)
        self._clock.advance(self._now_ns)
        return readings
