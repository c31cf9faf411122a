"""Parameter groups for what the node listens to."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from uav_relay_search.frames import Vec3
from uav_relay_search.mission.parameter import ParameterError, declared_in, parameter

# A header stamp farther than this from its message's arrival is taken to be on another clock.
STAMP_TOLERANCE_S = 2.0

# A reading's peer is the index of a user, from 0, or this for the base station.
BACKHAUL = -1

_NAME = r'[A-Za-z_]\w*'
_TOPIC = re.compile(rf'(~?/)?{_NAME}(/{_NAME})*', re.ASCII)
_TYPE = re.compile(rf'{_NAME}/(msg/)?{_NAME}', re.ASCII)
_FIELD = re.compile(rf'{_NAME}(\[\d+\])?(\.{_NAME}(\[\d+\])?)*', re.ASCII)


def check_topic(key: str, name: str) -> None:
    if not _TOPIC.fullmatch(name):
        raise ParameterError(
            key, f'{name!r} is no ROS topic name; use letters, digits, _ and /, as in /radio/rssi'
        )


def field_reader(path: str) -> Callable[[Any], float]:
    """Read the number at a path such as `links[0].rssi`; NaN from a message that lacks it."""
    parts = [int(part) if part.isdecimal() else part for part in re.findall(r'\w+', path)]

    def read(value: Any) -> float:
        try:
            for part in parts:
                value = value[part] if isinstance(part, int) else getattr(value, part)
        except (AttributeError, IndexError, TypeError):
            return math.nan
        return float(value) if isinstance(value, numbers.Real) else math.nan

    return read


@dataclass(frozen=True)
class Signal:
    source: str = parameter(
        'topic', 'A ROS topic, or MAVLink `RADIO_STATUS`.', choices=('topic', 'mavlink')
    )
    topic: str = parameter('rssi', 'The topic that carries the readings.')
    type: str = parameter('std_msgs/msg/Float32', 'Message type of it, and of cluster topics.')
    field: str = parameter('data', 'The field that holds the reading, as in `links[0].rssi`.')
    unit: str = parameter(
        'dbm', 'Received power, or channel gain, after scale and offset.', choices=('dbm', 'db')
    )
    scale: float = parameter(1.0, 'A reading is the raw value times this, plus the offset.')
    offset: float = parameter(0.0, 'See `signal.scale`.', 'dB')
    latency: float = parameter(0.0, 'How old a reading is on arrival.', 's', within=(0.0, 5.0))

    def check(self, group: str) -> None:
        check_topic(f'{group}.topic', self.topic)
        if not _TYPE.fullmatch(self.type):
            raise ParameterError(
                f'{group}.type', f'{self.type!r} is no message type; write it like {Signal.type}'
            )
        if not _FIELD.fullmatch(self.field):
            raise ParameterError(
                f'{group}.field', f'{self.field!r} is no field; write it like data or links[0].rssi'
            )
        if self.scale == 0.0:
            raise ParameterError(f'{group}.scale', '0 erases every reading; give 1 for no scaling')


@dataclass(frozen=True)
class Backhaul(Signal):
    """The keys of `signal`, for the link to the base station."""

    source: str = parameter(
        'model',
        'Not measured, but taken from eq. (1); or as `signal.source`.',
        choices=('model', 'topic', 'mavlink'),
    )
    topic: str = parameter('backhaul/rssi', "The topic that carries the base station's readings.")


@dataclass(frozen=True)
class Pose:
    topic: str = parameter('pose', 'An optional `PoseStamped` or `Odometry` topic.')
    rotation: Vec3 = parameter(
        (0.0, 0.0, 0.0), "Roll, pitch and yaw from the pose topic's frame to ENU.", 'deg', length=3
    )
    translation: Vec3 = parameter(
        (0.0, 0.0, 0.0), "The pose frame's origin in the autopilot's local ENU.", 'm', length=3
    )
    antenna_offset: Vec3 = parameter(
        (0.0, 0.0, 0.0), 'The antenna on the airframe: forward, left, up.', 'm', length=3
    )

    def check(self, group: str) -> None:
        check_topic(f'{group}.topic', self.topic)


def plain_inputs(measures_backhaul: bool) -> dict[str, str | None]:
    """Changes to a mission that put every input back on its default topic, in its default unit.

    The latencies stay, for it is the search that allows for them.
    """
    groups = {'signal.': Signal, 'backhaul.': Backhaul, 'pose.': Pose}
    names = (entry.name for prefix, group in groups.items() for entry in declared_in(group, prefix))
    changes: dict[str, str | None] = {name: None for name in names if not name.endswith('.latency')}
    return {**changes, 'backhaul.source': 'topic' if measures_backhaul else 'model'}
