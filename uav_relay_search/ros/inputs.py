"""The node's subscriptions, and what each message tells the companion."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Float32

from uav_relay_search.companion.companion import Companion
from uav_relay_search.companion.inputs import RawPose
from uav_relay_search.companion.locating.ned import UNDERGROUND_M, PoseReader
from uav_relay_search.companion.locating.pose import PoseConverter
from uav_relay_search.frames import Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL, Pose, field_reader
from uav_relay_search.radios.reports import RawReading, UserFix
from uav_relay_search.ros.message_types import message_class, signal_class, type_name
from uav_relay_search.ros.subscriptions import Subscriptions
from uav_relay_search.ros.topics import BACKHAUL_GAIN, GAIN, POSE_TYPES, fix_topics, reading_topics
from uav_relay_search.safety.decision import State


class Inputs:
    def __init__(self, node: Node, companion: Companion) -> None:
        self.subscriptions = Subscriptions(node)
        self.warnings: list[str] = []
        self._node, self._companion = node, companion
        mission = companion.mission
        self._pose_topic = mission.pose.topic
        self._poses = _Poses(mission.pose, node.get_logger().info)
        self._subscribe_pose(PoseStamped)
        for party, topic in enumerate(fix_topics(mission)):
            self.subscriptions.subscribe(topic, NavSatFix, partial(_user_fix, user=party))
        self._alternatives = subscribe_readings(self.subscriptions, mission)

    def check_publishers(self) -> None:
        """Follow the pose topic's type, and name what would otherwise pass for radio silence."""
        self.warnings = self._poses.warnings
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
        missing = [
            unpublished[topics[0]]
            for topics in self._alternatives
            if unpublished.keys() >= set(topics)
        ]
        if missing and self._companion.status.state is not State.WAITING:
            self.warnings.append(f'nobody publishes {", ".join(missing)}; start the radio driver')

    def _subscribe_pose(self, kind: type) -> None:
        self.subscriptions.subscribe(self._pose_topic, kind, self._poses.convert, is_pose=True)


class _Poses:
    """Says when the pose is read as NED, and questions one that is underground."""

    def __init__(self, pose: Pose, log: Callable[[str], object]) -> None:
        self._topic, self._log = pose.topic, log
        self._reader, self._converter = PoseReader(pose, pose.topic), PoseConverter(pose)
        self._position: Vec3 | None = None

    @property
    def warnings(self) -> list[str]:
        up = 0.0 if self._position is None else self._converter.position(self._position)[2]
        cure = 'check its frame_id, pose.rotation and pose.translation'
        if self._reader.frame == 'enu':
            cure = 'if it is NED, end its frame_id in _ned, or set pose.rotation to [180, 0, 90]'
        return [f'{self._topic} is underground; {cure}'] if up < -UNDERGROUND_M else []

    def convert(self, t: float, message: Any) -> RawPose:
        before = self._reader.frame
        self._position, quaternion = self._reader.read(message)
        if self._reader.frame == 'ned' != before:
            self._log(f'{self._topic}, in the frame {message.header.frame_id!r}, is read as NED')
        return RawPose(t, self._position, quaternion)


def subscribe_readings(subscriptions: Subscriptions, mission: Mission) -> list[list[str]]:
    """Return, for each peer, the topics that may carry its readings."""
    alternatives = []
    for peer, topic in reading_topics(mission).items():
        signal = mission.signal_of(peer)
        convert = partial(_reading, read=field_reader(signal.field), peer=peer)
        subscriptions.subscribe(topic, signal_class(signal), convert)
        alternatives.append([topic])
        if topic == type(signal).topic and (peer == BACKHAUL or len(mission.members) == 1):
            gain = BACKHAUL_GAIN if peer == BACKHAUL else GAIN
            subscriptions.subscribe(gain, Float32, partial(_gain, peer=peer))
            alternatives[-1].append(gain)
    return alternatives


def _reading(t: float, message: Any, read: Callable[[Any], float], peer: int) -> RawReading:
    return RawReading(t, read(message), peer)


def _gain(t: float, message: Float32, peer: int) -> RawReading:
    return RawReading(t, message.data, peer, is_gain=True)


def _user_fix(t: float, message: NavSatFix, user: int = 0) -> UserFix | None:
    if message.status.status == NavSatStatus.STATUS_NO_FIX:
        return None
    sigma_m = None
    if message.status.status < NavSatStatus.STATUS_FIX:  # Jazzy's STATUS_UNKNOWN
        sigma_m = math.inf
    elif variance := float(max(message.position_covariance[[0, 4]])):
        sigma_m = math.sqrt(variance) if variance > 0.0 else math.inf
    return UserFix(t, message.latitude, message.longitude, sigma_m, user)
