"""Reads the pose and the signals of a ROS 2 bag that is not one of ours."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import field_reader
from uav_relay_search.recording.autopilot.px4 import RADIO_STATUS_FIELDS
from uav_relay_search.recording.bag.poses import PoseTopic, find_pose
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.bag.topics import TopicField, find_signals, transmitter_fields
from uav_relay_search.recording.clocks import message_times
from uav_relay_search.recording.log import (
    RADIO_FIELDS,
    Log,
    LoggedSignal,
    Remarks,
    Selection,
    check_row_count,
)
from uav_relay_search.recording.transmitters import label


class _SignalTopic:
    """As `PoseTopic`, for one field of a topic."""

    def __init__(self, bag: Bag, source: TopicField, selection: Selection) -> None:
        fields: Sequence[str] = [source.field]
        if source.unit in RADIO_FIELDS.values():
            from_px4 = bag.topics[source.topic].type.startswith('px4_msgs/')
            fields = RADIO_STATUS_FIELDS if from_px4 else ('rssi', 'remrssi', 'remnoise')
        self.width = len(fields)
        self._source, self._readers = source, [field_reader(field) for field in fields]
        names = transmitter_fields(bag, source, selection.transmitter_columns)
        self._labels: dict[str, list[str]] = {name: [] for name in names}

    def read(self, message: Any) -> Sequence[float]:
        for name, labels in self._labels.items():
            labels.append(_text_at(message, name))
        return [read(message) for read in self._readers]

    def signal(self, times: Array, values: Array) -> LoggedSignal:
        rows = np.column_stack([times, np.nan_to_num(values) if self.width > 1 else values])
        labels = {name: np.array(texts, dtype=object) for name, texts in self._labels.items()}
        return LoggedSignal(self._source.name, rows, self._source.unit, labels)


def read_bag(bag: Bag, mission: Mission, selection: Selection) -> Log:
    """Only the chosen topics are decoded and kept."""
    sources = find_signals(bag, mission, selection)
    name = find_pose(bag, mission, selection.pose)
    pose = PoseTopic(name, bag.topics[name].type, mission.pose, selection.frame)
    signals = {peer: _SignalTopic(bag, source, selection) for peer, source in sources.items()}
    topics = [name, *(source.topic for source in sources.values())]
    tables = _tables(bag, topics, [pose, *signals.values()])
    times, set_aside = message_times([t[:, 0] for t in tables], [t[:, 1] for t in tables])
    warnings = bag.warnings + [
        f'the stamps of {topic} are unset or on another clock; using the time of recording'
        for topic, unusable in dict(zip(topics, set_aside, strict=True)).items()
        if unusable
    ]
    logged = {
        peer: signal.signal(own, table[:, 2:])
        for (peer, signal), own, table in zip(signals.items(), times[1:], tables[1:], strict=True)
    }
    return Log(pose.track(times[0], tables[0][:, 2:]), logged, Remarks(warnings))


def _tables(bag: Bag, topics: list[str], readers: list[PoseTopic | _SignalTopic]) -> list[Array]:
    """For each reader, rows of the time of logging, the message's stamp and its values."""
    tables = [array('d') for _ in readers]
    by_topic = defaultdict(list)
    for topic, reader, table in zip(topics, readers, tables, strict=True):
        by_topic[topic].append((reader.read, table))
    for count, (topic, logged_ns, message) in enumerate(bag.messages(by_topic), 1):
        check_row_count(bag.path, count)
        for read, table in by_topic[topic]:
            table.extend((logged_ns * 1e-9, _stamp_s(message), *read(message)))
    return [np.array(t).reshape(-1, 2 + r.width) for t, r in zip(tables, readers, strict=True)]


def _stamp_s(message: Any) -> float:
    if stamp := getattr(getattr(message, 'header', None), 'stamp', None):
        return float(stamp.sec + stamp.nanosec * 1e-9)
    from_px4 = message.__msgtype__.startswith('px4_msgs/')
    return getattr(message, 'timestamp', math.nan) * 1e-6 if from_px4 else math.nan


def _text_at(value: Any, path: str) -> str:
    try:
        for part in re.findall(r'\w+', path):
            value = value[int(part)] if part.isdecimal() else getattr(value, part)
    except (AttributeError, IndexError):
        return ''
    return label(value.tobytes().hex(':') if isinstance(value, np.ndarray) else str(value))
