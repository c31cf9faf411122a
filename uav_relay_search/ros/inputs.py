"""The node's subscriptions, and what each message tells the companion."""

from __future__ import annotations

from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Float32

from uav_relay_search.autopilot.companion import Companion
from uav_relay_search.autopilot.vehicle_state import State
from uav_relay_search.mission.inputs import Signal, field_reader
from uav_relay_search.ros.inbox import Inbox
from uav_relay_search.ros.message_types import message_class, signal_class, type_name
from uav_relay_search.ros.topics import GAIN, POSE_TYPES, USER_FIX, signal_topics


class Inputs:
    def __init__(self, node: Node, companion: Companion) -> None:
        self.inbox = Inbox(node)
        self.warnings: list[str] = []
        self._node, self._companion = node, companion
        mission = companion.mission
        self._pose_topic = mission.pose.topic
        self._read = field_reader(mission.signal.field)
        self._subscribe_pose(PoseStamped)
        self.inbox.subscribe(USER_FIX, NavSatFix, self._on_user_fix)
        self._signal_topics = signal_topics(mission)
        for user, topic in enumerate(self._signal_topics):
            handler = partial(self._on_signal, user=user)
            self.inbox.subscribe(topic, signal_class(mission.signal), handler)
        if self._signal_topics == [Signal.topic]:
            self.inbox.subscribe(GAIN, Float32, self._on_gain)

    def check_publishers(self) -> None:
        """Follow the pose topic's type, and name what would otherwise pass for radio silence."""
        self.warnings = []
        unpublished = {}
        for topic, subscription in self.inbox.subscriptions.items():
            name, expected = subscription.topic_name, type_name(subscription.msg_type)
            offered = {info.topic_type for info in self._node.get_publishers_info_by_topic(name)}
            if not offered:
                unpublished[topic] = name
            elif expected in offered:
                continue
            elif topic == self._pose_topic and min(offered) in POSE_TYPES:
                self._subscribe_pose(message_class(min(offered)))
            else:
                self.warnings.append(f'{name} carries {min(offered)}, not {expected}: ignored')
        has_gain = GAIN in self.inbox.subscriptions.keys() - unpublished.keys()
        missing = [unpublished[topic] for topic in self._signal_topics if topic in unpublished]
        if missing and not has_gain and self._companion.status.state is not State.WAITING:
            self.warnings.append(f'nobody publishes {", ".join(missing)}; start the radio driver')

    def _subscribe_pose(self, kind: type) -> None:
        self.inbox.subscribe(self._pose_topic, kind, self._on_pose, is_pose=True)

    def _on_pose(self, t: float, message: PoseStamped | Odometry) -> None:
        pose = message.pose.pose if isinstance(message, Odometry) else message.pose
        p, q = pose.position, pose.orientation
        self._companion.add_pose(t, (p.x, p.y, p.z), (q.x, q.y, q.z, q.w))

    def _on_signal(self, t: float, message: Any, user: int) -> None:
        self._companion.add_signal(t, self._read(message), user)

    def _on_gain(self, t: float, message: Float32) -> None:
        self._companion.add_gain(t, message.data)

    def _on_user_fix(self, t: float, message: NavSatFix) -> None:
        if message.status.status != NavSatStatus.STATUS_NO_FIX:
            self._companion.add_user_fix(t, message.latitude, message.longitude)
