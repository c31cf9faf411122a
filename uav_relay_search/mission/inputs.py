"""Parameter groups for what the node listens to."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from uav_relay_search.frames import Vec3
from uav_relay_search.mission.aircraft import Endpoint
from uav_relay_search.mission.parameter import ParameterError, declared_in, parameter

# A header stamp farther than this from its message's arrival is taken to be on another clock.
STAMP_TOLERANCE_S = 2.0

# A reading's peer is the index of a user, from 0, or this for the base station.
BACKHAUL = -1

_NAME = r'[A-Za-z_]\w*'
_TOPIC = re.compile(rf'(~?/)?{_NAME}(/{_NAME})*', re.ASCII)
_TYPE = re.compile(rf'{_NAME}/(msg/)?{_NAME}', re.ASCII)
_FIELD = re.compile(rf'{_NAME}(\[\d+\])?(\.{_NAME}(\[\d+\])?)*', re.ASCII)
MAC_ADDRESS = re.compile(r'[0-9a-f]{2}(?::[0-9a-f]{2}){5}')
MESHTASTIC_ID = re.compile('![0-9a-f]{8}')
_MEANT_AS_MAC = re.compile(r'\w{1,2}(:\w{1,2}){2,}')
_INTERFACE = re.compile(r'[^\s/:]{1,15}')
_SOURCES = ('topic', 'mavlink', 'wifi', 'command')


def check_topic(key: str, name: str) -> None:
    if not _TOPIC.fullmatch(name):
        raise ParameterError(
            key, f'{name!r} is no ROS topic name; use letters, digits, _ and /, as in /radio/rssi'
        )


def plain_address(address: str) -> str:
    """A MAC address as Linux prints it."""
    return address.strip().lower().replace('-', ':')


def check_address(key: str, address: str, *, needs_mac: bool = False) -> None:
    """Other radios than Wi-Fi may know their neighbours by any one word."""
    plain = plain_address(address)
    is_word = len(plain.split()) == 1 and not _MEANT_AS_MAC.fullmatch(plain)
    if not MAC_ADDRESS.fullmatch(plain) and (needs_mac or not is_word):
        raise ParameterError(
            key, f'{address!r} is no MAC address; write it like "02:1a:2b:3c:4d:5e", in quotes'
        )


def _check_interface(key: str, name: str) -> None:
    if not _INTERFACE.fullmatch(name):
        raise ParameterError(key, f'{name!r} is no interface; `iw dev` or `ip link` lists them')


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
        'topic',
        "A ROS topic, MAVLink `RADIO_STATUS`, Linux Wi-Fi, or a program's lines.",
        choices=_SOURCES,
    )
    topic: str = parameter('rssi', 'The topic that carries the readings.')
    type: str = parameter('std_msgs/msg/Float32', 'The message type of each signal topic.')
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
    address: str | None = parameter(
        None,
        "The neighbour's MAC address, its Meshtastic id, or the word that a program knows it by.",
    )
    url: str | None = parameter(
        None, "A telemetry radio's own port, written like `autopilot.url`, which is the default."
    )
    command: tuple[str, ...] = parameter(
        (), 'A program that keeps printing levels, and its arguments. No shell reads them.'
    )

    @property
    def endpoint(self) -> Endpoint | None:
        return None if self.url is None else Endpoint.parse(self.url, f'{self.group}.url')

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
        _check_interface(f'{group}.interface', self.interface)
        if self.address is not None:
            is_node = self.source == 'topic' and MESHTASTIC_ID.fullmatch(
                plain_address(self.address)
            )
            needs_mac = not (is_node or self.source == 'command')
            check_address(f'{group}.address', self.address, needs_mac=needs_mac)
        if self.url is not None:
            Endpoint.parse(self.url, f'{group}.url')
        if self.source == 'command' and not (self.command and self.command[0].strip()):
            raise ParameterError(
                f'{group}.command',
                'missing; give the program and its arguments, as in [ssh, radio]',
            )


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
        (0.0, 0.0, 0.0),
        "The antenna on the airframe: forward, left, up. It is what flies the search's path.",
        'm',
        length=3,
    )

    def check(self, group: str) -> None:
        check_topic(f'{group}.topic', self.topic)


@dataclass(frozen=True)
class Tak:
    url: str | None = parameter(
        None,
        'Cursor on Target: `udp://` a multicast group or an address of this computer, or `tcp://` '
        'or `tls://` a server. Unset, no socket is opened.',
    )
    interface: str | None = parameter(
        None, 'The network interface for a multicast group. Default: by the routing table.'
    )
    marker_url: str | None = parameter(
        None, 'With `udp://`, where the marker goes. Default: to the group, or back to the senders.'
    )
    callsign: str | None = parameter(None, "The vehicle's name on the map. Default: `Relay`.")
    ca_file: str | None = parameter(
        None, "The PEM certificate that vouches for the server. Default: the system's."
    )
    cert_file: str | None = parameter(None, "The vehicle's PEM certificate.")
    key_file: str | None = parameter(
        None, 'Its key, with no passphrase. Default: in `tak.cert_file`.'
    )
    server_name: str | None = parameter(
        None, "The name in the server's certificate. Default: the host of `tak.url`."
    )

    @property
    def endpoint(self) -> Endpoint | None:
        return None if self.url is None else _tak_endpoint('tak.url', self.url)

    @property
    def marker_endpoint(self) -> Endpoint | None:
        return None if self.marker_url is None else _tak_endpoint('tak.marker_url', self.marker_url)

    def check(self, group: str) -> None:
        if self.interface is not None:
            _check_interface(f'{group}.interface', self.interface)
        if self.callsign is not None and not (
            self.callsign.isprintable() and 0 < len(self.callsign.strip()) <= 32
        ):
            raise ParameterError(f'{group}.callsign', 'give 1 to 32 printable characters')
        if self.marker_endpoint is not None and self.marker_endpoint.scheme != 'udp':
            raise ParameterError(f'{group}.marker_url', 'write it like udp://10.0.0.1:4242')
        if self.key_file and not self.cert_file:
            raise ParameterError(f'{group}.cert_file', f'missing, though {group}.key_file is set')
        if (endpoint := self.endpoint) is None:
            return
        for scheme, keys in (
            ('udp', ['interface', 'marker_url']),
            ('tls', ['ca_file', 'cert_file']),
        ):
            for key in keys:
                if getattr(self, key) and endpoint.scheme != scheme:
                    raise ParameterError(f'{group}.{key}', f'needs a {group}.url with {scheme}://')


def _tak_endpoint(key: str, url: str) -> Endpoint:
    with suppress(ValueError):
        parts = urlsplit(url.strip())
        scheme = 'tls' if parts.scheme == 'ssl' else parts.scheme  # As ATAK calls it.
        is_bare = not (parts.username or parts.path.strip('/') or parts.query)
        if scheme in ('udp', 'tcp', 'tls') and parts.hostname and parts.port and is_bare:
            return Endpoint(scheme, parts.hostname, parts.port)
    raise ParameterError(
        key, f'cannot read {url!r}; write udp://239.2.3.1:6969, tcp://HOST:8087 or tls://HOST:8089'
    )


def plain_inputs(measures_backhaul: bool) -> dict[str, str | None]:
    """Changes to a mission that put every input back on its default topic, in its default unit.

    The latencies stay, for it is the search that allows for them.
    """
    groups = {'signal.': Signal, 'backhaul.': Backhaul, 'pose.': Pose, 'tak.': Tak}
    names = (entry.name for prefix, group in groups.items() for entry in declared_in(group, prefix))
    changes: dict[str, str | None] = {name: None for name in names if not name.endswith('.latency')}
    source = 'topic' if measures_backhaul else 'model'
    return {**changes, 'backhaul.source': source, 'user.system_id': None, 'user.uid': None}
