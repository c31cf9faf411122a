"""What `ros_gz_bridge` would do for us, for machines that have only the Python bindings."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.context import Context
from rclpy.node import Node
from rclpy.publisher import Publisher
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Float32

from uav_relay_search.errors import JobError
from uav_relay_search.gazebo.bindings import find_release
from uav_relay_search.gazebo.settings import STEPPED_TOPIC, fix_topics, gain_topics
from uav_relay_search.gazebo.world.folder import CITY_FILE, MISSION_FILE
from uav_relay_search.gazebo.world.ground import TERRAIN_FILE, on_true_ground
from uav_relay_search.geo.maps import Maps
from uav_relay_search.mission import load_mission
from uav_relay_search.mission.file import load_city
from uav_relay_search.mission.parameter import parameter
from uav_relay_search.ros.markers import show_city
from uav_relay_search.ros.messages import LATCHED, to_stamp
from uav_relay_search.ros.parameters import declare_options
from uav_relay_search.ros.sim.simulation import fix_message
from uav_relay_search.ros.topics import STEPPED, output_topic

CLOCK_TOPIC = '/clock'
_CLOCK_PERIOD_NS = 10_000_000  # A Python node cannot afford Gazebo's 1,000 ticks a second.
_PLUGIN_DUE_NS = 5 * 10**9


@dataclass(frozen=True)
class BridgeOptions:
    world: str = parameter('.', 'The folder that `uav-relay-search world` wrote.')


class BridgeNode(Node):
    def __init__(self, name: str, context: Context) -> None:
        # First, for Kilted's rclpy destroys even a node that was refused.
        self._open, self._lock = True, threading.Lock()
        self._subscribed: list[str] = []
        super().__init__(name, context=context)
        folder = Path(declare_options(self, BridgeOptions).world)
        mission = load_mission(folder / MISSION_FILE).with_maps(Maps())
        if (folder / TERRAIN_FILE).is_file():
            mission = on_true_ground(mission, folder / TERRAIN_FILE)
        if (folder / CITY_FILE).is_file() or mission.maps.terrain is None:
            show_city(self, load_city(folder / CITY_FILE, mission)[0], mission)
        self._topics = gain_topics(mission)
        self._now_ns = 0

        release = find_release()
        self._gazebo = release.load('transport').Node()
        clock, gain = release.load('msgs', 'clock_pb2'), release.load('msgs', 'float_pb2')
        publisher = self.create_publisher(Clock, CLOCK_TOPIC, 1)
        self._gazebo.subscribe(clock.Clock, CLOCK_TOPIC, partial(self._on_clock, publisher))
        for topic in self._topics:
            publisher = self.create_publisher(Float32, topic, 10)
            self._gazebo.subscribe(gain.Float, topic, partial(self._on_gain, publisher))
        fix = release.load('msgs', 'navsat_pb2')
        for topic in fix_topics(mission):
            publisher = self.create_publisher(NavSatFix, topic, 10)
            self._gazebo.subscribe(fix.NavSat, topic, partial(self._on_fix, publisher))
        self._subscribed = [CLOCK_TOPIC, *fix_topics(mission), *self._topics]
        self._time = release.load('msgs', 'time_pb2').Time
        self._stepped = self._gazebo.advertise(STEPPED_TOPIC, self._time)
        self.create_subscription(Time, output_topic(STEPPED), self._on_stepped, LATCHED)
        self._watchdog = self.create_timer(1.0, self._check_plugin)

    def destroy_node(self) -> None:
        with self._lock:  # Gazebo calls from a thread of its own.
            self._open = False
        for topic in self._subscribed:
            self._gazebo.unsubscribe(topic)
        super().destroy_node()

    def _on_clock(self, publisher: Publisher, message: Any) -> None:
        before_ns, self._now_ns = self._now_ns, message.sim.sec * 10**9 + message.sim.nsec
        if self._now_ns // _CLOCK_PERIOD_NS != before_ns // _CLOCK_PERIOD_NS:
            self._publish(publisher, Clock(clock=to_stamp(self._now_ns)))

    def _on_gain(self, publisher: Publisher, message: Any) -> None:
        self._publish(publisher, Float32(data=message.data))

    def _on_fix(self, publisher: Publisher, message: Any) -> None:
        self._publish(publisher, fix_message(message.latitude_deg, message.longitude_deg))

    def _on_stepped(self, stamp: Time) -> None:
        self._stepped.publish(self._time(sec=stamp.sec, nsec=stamp.nanosec))

    def _publish(self, publisher: Publisher, message: Any) -> None:
        with self._lock:
            if self._open:
                publisher.publish(message)

    def _check_plugin(self) -> None:
        """Gazebo runs on without a plugin that failed, and its silence would pass for shadow."""
        if self._now_ns < _PLUGIN_DUE_NS:
            return
        self._watchdog.cancel()
        if missing := set(self._topics) - set(self._gazebo.topic_list()):
            raise JobError(
                f'Gazebo does not offer {min(missing)}, so the radio plugin did not load; '
                "Gazebo's own output says why"
            )
