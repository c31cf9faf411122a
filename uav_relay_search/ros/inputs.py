"""The node's subscriptions, and what each message tells the companion."""

from __future__ import annotations

from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Float32

from uav_relay_search.companion.companion import Companion
from uav_relay_search.companion.inputs import RawPose
from uav_relay_search.mission.inputs import Signal, field_reader
from uav_relay_search.radios.reports import RawReading, UserFix
from uav_relay_search.ros.message_types import message_class, signal_class, type_name
from uav_relay_search.ros.subscriptions import Subscriptions
from uav_relay_search.ros.topics import GAIN, POSE_TYPES, USER_FIX, signal_topics
from uav_relay_search.safety.decision import State


class Inputs:
    def __init__(self, node: Node, companion: Companion) -> None:
        self.subscriptions = Subscriptions(node)
        self.warnings: list[str] = []
        self._node, self._companion = node, companion
        mission = companion.mission
        self._pose_topic = mission.pose.topic
        self._read = field_reader(mission.signal.field)
        self._subscribe_pose(PoseStamped)
        self.subscriptions.subscribe(USER_FIX, NavSatFix, _user_fix)
        self._signal_topics = signal_topics(mission)
        for user, topic in enumerate(self._signal_topics):
            convert = partial(self._reading, peer=user)
            self.subscriptions.subscribe(topic, signal_class(mission.signal), convert)
        if self._signal_topics == [Signal.topic]:
            self.subscriptions.subscribe(GAIN, Float32, _gain)

    def check_publishers(self) -> None:
        """Follow the pose topic's type, and name what would otherwise pass for radio silence."""
        self.warnings = []
        unpublished = {}
        for topic, subscription in self.subscriptions.by_topic.items():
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
        has_gain = GAIN in self.subscriptions.by_topic.keys() - unpublished.keys()
        missing = [unpublished[topic] for topic in self._signal_topics if topic in unpublished]
        if missing and not has_gain and self._companion.status.state is not State.WAITING:
            self.warnings.append(f'nobody publishes {", ".join(missing)}; start the radio driver')

    def _subscribe_pose(self, kind: type) -> None:
        self.subscriptions.subscribe(self._pose_topic, kind, _pose, is_pose=True)

    def _reading(self, t: float, message: Any, peer: int) -> RawReading:
        return RawReading(t, self._read(message), peer)


def _pose(t: float, message: PoseStamped | Odometry) -> RawPose:
    pose = message.pose.pose if isinstance(message, Odometry) else message.pose
    p, q = pose.position, pose.orientation
    return RawPose(t, (p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


def _gain(t: float, message: Float32) -> RawReading:
    return RawReading(t, message.data, is_gain=True)


def _user_fix(t: float, message: NavSatFix) -> UserFix | None:
    has_fix = message.status.status != NavSatStatus.STATUS_NO_FIX
    return UserFix(t, message.latitude, message.longitude) if has_fix else None
