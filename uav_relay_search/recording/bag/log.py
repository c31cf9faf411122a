"""Reads the pose and the signal of a ROS 2 bag that is not one of ours."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from uav_relay_search.companion.pose import PoseConverter, added
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import field_reader
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.bag.topics import (
    FIX_TYPE,
    POSE_FIELDS,
    TopicField,
    find_pose,
    find_signals,
)
from uav_relay_search.recording.clocks import message_times
from uav_relay_search.recording.log import (
    RADIO_FIELDS,
    Heights,
    Log,
    LoggedSignal,
    Selection,
    Track,
    check_row_count,
)

Reader = Callable[[Any], tuple[float, float, float]]


def read_bag(bag: Bag, mission: Mission, selection: Selection) -> Log:
    """Only the chosen topics are decoded and kept."""
    sources = find_signals(bag, mission, selection.signal)
    pose = find_pose(bag, mission, selection.pose)
    geodetic = bag.topics[pose].type == FIX_TYPE
    readers = [(pose, _read_fix if geodetic else _pose_reader(bag.topics[pose].type, mission))]
    readers += [(source.topic, _signal_reader(source)) for source in sources]
    tables = _tables(bag, readers)
    times, set_aside = message_times([t[:, 0] for t in tables], [t[:, 1] for t in tables])
    rows = [np.column_stack([t, table[:, 2:]]) for t, table in zip(times, tables, strict=True)]
    warnings = bag.warnings + [
        f'the stamps of {topic} are unset or on another clock; using the time of recording'
        for (topic, _), unusable in zip(readers, set_aside, strict=True)
        if unusable
    ]
    if mission.frame and not geodetic:
        origin = f'{mission.frame.latitude:.6f}, {mission.frame.longitude:.6f}'
        warnings.append(
            f'{pose} is taken to count from {origin}; if not, give the mission an origin'
        )
    track = Track(pose, rows[0], geodetic, Heights.SEA if geodetic else Heights.GROUND)
    signals = [LoggedSignal(s.name, own, s.unit) for s, own in zip(sources, rows[1:], strict=True)]
    return Log(track, signals, warnings)


def _tables(bag: Bag, readers: list[tuple[str, Reader]]) -> list[np.ndarray]:
    """For each reader, rows of the time of logging, the header's stamp and three values."""
    tables = [array('d') for _ in readers]
    by_topic = defaultdict(list)
    for (topic, read), table in zip(readers, tables, strict=True):
        by_topic[topic].append((read, table))
    for count, (topic, logged_ns, message) in enumerate(bag.messages(by_topic), 1):
        check_row_count(bag.path, count)
        stamp = getattr(getattr(message, 'header', None), 'stamp', None)
        stamp_s = stamp.sec + stamp.nanosec * 1e-9 if stamp else math.nan
        for read, table in by_topic[topic]:
            table.extend((logged_ns * 1e-9, stamp_s, *read(message)))
    return [np.array(table).reshape(-1, 5) for table in tables]


def _read_fix(fix: Any) -> tuple[float, float, float]:
    if fix.status.status == fix.status.STATUS_NO_FIX:
        return (math.nan, math.nan, math.nan)
    return (fix.latitude, fix.longitude, fix.altitude)


def _pose_reader(type_name: str, mission: Mission) -> Reader:
    converter, pose_of = PoseConverter(mission.pose), attrgetter(POSE_FIELDS[type_name])

    def read(message: Any) -> tuple[float, float, float]:
        pose = pose_of(message)
        p, q = pose.position, pose.orientation
        arm = converter.antenna_arm((q.x, q.y, q.z, q.w))
        return added(converter.position((p.x, p.y, p.z)), arm)

    return read


def _signal_reader(source: TopicField) -> Reader:
    if source.unit in RADIO_FIELDS.values():
        return lambda status: (status.rssi, status.remrssi, 0.0)
    read = field_reader(source.field)
    return lambda message: (read(message), 0.0, 0.0)
