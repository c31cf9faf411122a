"""Finds the vehicle's position among the topics of a bag, and reads it."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from uav_relay_search.companion.locating.ned import PoseReader
from uav_relay_search.companion.locating.pose import PoseConverter, added
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import Pose, field_reader
from uav_relay_search.recording.autopilot import px4
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.bag.topics import named_in_mission, not_found
from uav_relay_search.recording.log import Heights, Track, choose, wants_degrees
from uav_relay_search.recording.names import NOT_THE_VEHICLE, words

FIX_TYPE = 'sensor_msgs/msg/NavSatFix'
_POSE_TYPES = (
    'geometry_msgs/msg/PoseStamped',
    'geometry_msgs/msg/PoseWithCovarianceStamped',
    'nav_msgs/msg/Odometry',
)
_PX4_TYPES = {
    'px4_msgs/msg/VehicleLocalPosition': px4.LOCAL,
    'px4_msgs/msg/VehicleGlobalPosition': px4.GLOBAL,
    'px4_msgs/msg/VehicleOdometry': px4.ODOMETRY,
}
_GEODETIC_TYPES = (FIX_TYPE, 'px4_msgs/msg/VehicleGlobalPosition')
# MAVROS and PX4 publish the estimate beside its inputs and its variants.
_ESTIMATE = re.compile(
    r'.*/(local_position/pose|global_position/global|vehicle_(local|global)_position(_v\d+)?)'
)


def find_pose(bag: Bag, mission: Mission, wanted: str | None) -> str:
    """Unless told, take the kind of position that the mission is written in."""
    types = {name: topic.type for name, topic in bag.topics.items() if topic.count}
    names = [name for name in types if types[name] in (*_POSE_TYPES, *_PX4_TYPES, FIX_TYPE)]
    if not names:
        raise not_found(bag, "no pose topic (PoseStamped, Odometry, NavSatFix or PX4's position)")
    if wanted is None:
        names = named_in_mission(names, mission.pose.topic, Pose.topic)
        names = [name for name in names if not NOT_THE_VEHICLE & set(words(name))] or names
        names = [name for name in names if bag.knows(bag.topics[name])] or names
        geodetic = wants_degrees(mission)
        names = [name for name in names if (types[name] in _GEODETIC_TYPES) == geodetic] or names
        if len({name.split('/')[1 if name[0] == '/' else 0] for name in names}) == 1:
            names = [name for name in names if _ESTIMATE.fullmatch(name)] or names
    return choose(bag.path, 'pose', names, wanted)


class PoseTopic:
    """`read` gives `width` numbers of each message, and `track` makes sense of them all."""

    def __init__(self, name: str, type_name: str, pose: Pose, frame: str | None) -> None:
        self._name, self._type = name, type_name
        self._reader, self._converter = PoseReader(pose, name, frame), PoseConverter(pose)
        self._px4_fields = px4.POSITION_FIELDS.get(_PX4_TYPES.get(type_name, ''), ())
        self.width = len(self._px4_fields) or 3
        self.read: Callable[[Any], Sequence[float]] = _read_fix
        if self._px4_fields:
            readers = [field_reader(field) for field in self._px4_fields]
            self.read = lambda message: [read(message) for read in readers]
        elif type_name != FIX_TYPE:
            self.read = self._read_pose

    def track(self, times: Array, values: Array) -> Track:
        if self._px4_fields:
            columns = dict(zip(self._px4_fields, values.T, strict=True))
            return px4.px4_track(self._name, _PX4_TYPES[self._type], times, columns.__getitem__)
        track = Track(self._name, np.column_stack([times, values]), False, frame=self._reader.frame)
        if self._type == FIX_TYPE:
            return replace(track, geodetic=True, heights=Heights.SEA)
        return track

    def _read_pose(self, message: Any) -> Sequence[float]:
        position, quaternion = self._reader.read(message)
        return added(self._converter.position(position), self._converter.antenna_arm(quaternion))


def _read_fix(fix: Any) -> Sequence[float]:
    if fix.status.status == fix.status.STATUS_NO_FIX:
        return (math.nan, math.nan, math.nan)
    return (fix.latitude, fix.longitude, fix.altitude)
