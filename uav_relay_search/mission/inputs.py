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
_ADDRESS = re.compile(r'[0-9a-f]{2}(:[0-9a-f]{2}){5}')
_INTERFACE = re.compile(r'[^\s/:]{1,15}')
_SOURCES = ('topic', 'mavlink', 'wifi')


def check_topic(key: str, name: str) -> None:
    if not _TOPIC.fullmatch(name):
        raise ParameterError(
            key, f'{name!r} is no ROS topic name; use letters, digits, _ and /, as in /radio/rssi'
        )


def plain_address(address: str) -> str:
    """A MAC address as Linux prints it."""
    return address.strip().lower().replace('-', ':')


def check_address(key: str, address: str) -> None:
    if not _ADDRESS.fullmatch(plain_address(address)):
        raise ParameterError(
            key, f'{address!r} is no MAC address; write it like "02:1a:2b:3c:4d:5e", in quotes'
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
        'topic', 'A ROS topic, MAVLink `RADIO_STATUS`, or Linux Wi-Fi.', choices=_SOURCES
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
    radio: str | None = parameter(
        None,
        "Whose `RADIO_STATUS` it is. Default: SiK's scale, with a warning for other senders.",
        choices=('sik', 'wfb_ng', 'expresslrs', 'mlrs'),
    )
    system_id: int | None = parameter(
        None, 'Read `RADIO_STATUS` from this MAVLink system only.', within=(0, 255)
    )
    component_id: int | None = parameter(
        None, 'Read `RADIO_STATUS` from this MAVLink component only.', within=(0, 255)
    )
    interface: str = parameter('wlan0', 'The Wi-Fi interface that hears the neighbour.')
    address: str | None = parameter(None, "The Wi-Fi neighbour's MAC address.")

    @property
    def group(self) -> str:
        """What its keys begin with."""
        return type(self).__name__.lower()

    @property
    def is_rescaled(self) -> bool:
        return (self.scale, self.offset) != (1.0, 0.0)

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
        if (self.radio, self.field) == ('expresslrs', 'rssi'):
            raise ParameterError(
                f'{group}.field', 'ExpressLRS puts its link quality in rssi; remove this key'
            )
        if not _INTERFACE.fullmatch(self.interface):
            raise ParameterError(
                f'{group}.interface', f'{self.interface!r} is no interface; `iw dev` lists them'
            )
        if self.address is not None:
            check_address(f'{group}.address', self.address)


@dataclass(frozen=True)
class Backhaul(Signal):
    """The keys of `signal`, for the link to the base station."""

    source: str = parameter(
        'model',
        'Not measured, but taken from eq. (1); or as `signal.source`.',
        choices=('model', *_SOURCES),
    )
    topic: str = parameter('backhaul/rssi', "The topic that carries the base station's readings.")


@dataclass(frozen=True)
class Pose:
    topic: str = parameter(
        'pose',
        'An optional `PoseStamped`, `PoseWithCovarianceStamped` or `Odometry` topic; '
        'NED if its `frame_id` says so.',
    )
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
    source = 'topic' if measures_backhaul else 'model'
    return {**changes, 'backhaul.source': source, 'user.system_id': None}
