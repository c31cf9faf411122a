"""Turns the calls made to a search into the messages of `layout`."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission, dump_mission
from uav_relay_search.recording import layout
from uav_relay_search.recording.layout import Call
from uav_relay_search.recording.write.bag_writer import BagWriter

_LATEST_STAMP_S = 2**31 - 1
_LARGEST_FLOAT32 = 3.4e38


class Entry(NamedTuple):
    """One row of the journal. `text` is a state, or the phase that a step ended in."""

    call: Call
    t: float
    values: tuple[float, ...] = ()
    text: str = ''
    segment: int | None = None
    mission: Mission | None = None
    code: str = ''


class Encoder:
    """Writes each call twice: on an ordinary topic for ROS tools, and in the exact journal."""

    def __init__(self, bag: BagWriter, mission: Mission) -> None:
        self._bag = bag
        self._mission = mission
        self._begun = False
        self._now_ns = 0
        self._phase = ''
        self._phase_index = -1
        self._state_index = -1
        self._segment = 0
        self._level = bag.new('geometry_msgs/msg/Quaternion', 0.0, 0.0, 0.0, 1.0)

    def write(self, entries: Sequence[Entry]) -> None:
        """Write these calls as one chunk."""
        rows = np.full((len(entries), layout.ROW_WIDTH), np.nan)
        for row, entry in zip(rows, entries, strict=True):
            if 0.0 <= entry.t < _LATEST_STAMP_S:
                seconds, fraction = divmod(entry.t, 1.0)
                self._now_ns = int(seconds) * 10**9 + round(fraction * 1e9)
            if not self._begun:
                self._begin()
            self._publish(entry)
            row[: 2 + len(entry.values)] = (entry.call, entry.t, *entry.values)
            if entry.call is Call.STEP:
                row[-1] = self._phase_index
            elif entry.call is Call.STATE:
                row[2] = self._state_index
        self._write(layout.CALLS, 'std_msgs/msg/Float64MultiArray', self._shape(rows), rows.ravel())
        self._bag.end_chunk()

    def _begin(self) -> None:
        self._begun = True
        self._write(layout.FORMAT, 'std_msgs/msg/UInt32', layout.FORMAT_VERSION)
        self._write(layout.MISSION, 'std_msgs/msg/String', dump_mission(self._mission))
        if (maps := self._mission.maps)[:2] != (None, None):
            shape = self._bag.new('std_msgs/msg/MultiArrayLayout', [], 0)
            data = np.frombuffer(maps.packed(), np.uint8)
            self._write(layout.MAP, 'std_msgs/msg/UInt8MultiArray', shape, data)

    def _publish(self, entry: Entry) -> None:
        if entry.call is Call.POSE:
            self._pose(layout.POSE, entry.values)
        elif entry.call in layout.READINGS:
            self._gain(entry.values[0], int(entry.values[1]), used=entry.call is Call.GAIN)
        elif entry.mission is not None:
            self._write(layout.MISSION, 'std_msgs/msg/String', dump_mission(entry.mission))
        elif entry.call is Call.STATE:
            self._state_index += 1
            self._write(layout.STATE, 'std_msgs/msg/String', entry.text)
            self._write(layout.CODE, 'std_msgs/msg/String', entry.code)
        elif entry.call is Call.STEP:
            self._decision(entry)
        elif entry.call is Call.MOVE_USER and self._mission.frame:
            self._fix(self._mission.frame.to_geodetic(*entry.values[:2]), *entry.values[2:])

    def _fix(self, place: Vec2, party: float, accuracy: float) -> None:
        is_stated = not math.isnan(accuracy)
        covariance = np.zeros(9)
        covariance[[0, 4]] = accuracy * accuracy if is_stated else 0.0
        status = self._bag.new('sensor_msgs/msg/NavSatStatus', 0, 0)
        fix = (self._header(), status, *place, math.nan, covariance, int(is_stated))
        topic = self._mission.members[int(party)].fix_topic
        self._write(f'/{topic}', 'sensor_msgs/msg/NavSatFix', *fix)

    def _gain(self, gain_db: float, peer: int, *, used: bool) -> None:
        rounded = gain_db if abs(gain_db) < _LARGEST_FLOAT32 else math.nan
        self._write(
            layout.peer_topic(layout.GAIN, peer, self._mission), 'std_msgs/msg/Float32', rounded
        )
        point = self._bag.new(
            'geometry_msgs/msg/Point', gain_db, gain_db if used else math.nan, 0.0
        )
        topic = layout.peer_topic(layout.GAIN_STAMPED, peer, self._mission)
        self._write(topic, 'geometry_msgs/msg/PointStamped', self._header(), point)

    def _decision(self, entry: Entry) -> None:
        if entry.values:
            self._pose(layout.SETPOINT, entry.values[:3])
        if entry.text != self._phase:
            self._phase = entry.text
            self._phase_index += 1
            self._write(layout.PHASE, 'std_msgs/msg/String', entry.text)
        if entry.segment and entry.segment != self._segment:
            self._segment = entry.segment
            self._write(layout.SEGMENT, 'std_msgs/msg/UInt8', entry.segment)

    def _pose(self, topic: str, enu: Sequence[float]) -> None:
        point = self._bag.new('geometry_msgs/msg/Point', *enu)
        pose = self._bag.new('geometry_msgs/msg/Pose', point, self._level)
        self._write(topic, 'geometry_msgs/msg/PoseStamped', self._header(), pose)

    def _header(self) -> Any:
        stamp = self._bag.new('builtin_interfaces/msg/Time', *divmod(self._now_ns, 10**9))
        return self._bag.new('std_msgs/msg/Header', stamp, self._mission.mission_frame)

    def _shape(self, rows: np.ndarray) -> Any:
        dimensions = [
            self._bag.new('std_msgs/msg/MultiArrayDimension', *dimension)
            for dimension in (
                ('call', len(rows), rows.size),
                ('column', layout.ROW_WIDTH, layout.ROW_WIDTH),
            )
        ]
        return self._bag.new('std_msgs/msg/MultiArrayLayout', dimensions, 0)

    def _write(self, topic: str, type_name: str, *fields: Any) -> None:
        self._bag.write(topic, self._now_ns, self._bag.new(type_name, *fields))
