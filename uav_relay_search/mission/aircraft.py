"""Parameter groups for the autopilot link and the safety supervisor."""

from __future__ import annotations

import re
from dataclasses import dataclass

from uav_relay_search.frames import Vec2
from uav_relay_search.mission.parameter import ParameterError, parameter
from uav_relay_search.mission.places import METRES

NO_LINK = 'none'
NETWORK_SCHEMES = ('udp', 'udpin', 'udpout', 'tcp', 'tcpin')
_PERCENT = (0.0, 100.0)


@dataclass(frozen=True)
class Endpoint:
    """A parsed URL: a host and its port, or a serial device and its baud rate."""

    scheme: str
    name: str
    number: int

    @classmethod
    def parse(cls, url: str) -> Endpoint:
        url = url.strip()
        scheme, _, address = url.partition(':')
        if scheme in NETWORK_SCHEMES:
            host, _, port = address.partition(':')
            if host and '/' not in host and port.isdecimal() and 0 < int(port) < 65536:
                return cls(scheme, host, int(port))
        elif url.startswith('/'):
            device, comma, baud = (part.strip() for part in url.partition(','))
            # mavros writes device:baud. Names in /dev/serial/by-path end in a dotted number.
            if (baud.isdecimal() or not comma) and not device.rpartition(':')[2].isdecimal():
                return cls('serial', device, int(baud or 115200))
        raise ParameterError(
            'autopilot.url',
            f'cannot read {url!r}; write it like udpin:127.0.0.1:14540, udpout:HOST:PORT, '
            f'tcp:HOST:PORT, /dev/ttyAMA0,921600 or {NO_LINK}',
        )


@dataclass(frozen=True)
class Autopilot:
    url: str = parameter(
        'udpin:127.0.0.1:14540',
        'A pymavlink URL (`udpin:`, `udpout:`, `tcp:`, `tcpin:`), `DEVICE,BAUD`, or `none`.',
    )
    system_id: int = parameter(
        0, "The vehicle's MAVLink system; 0 takes the only multicopter heard.", within=(0, 255)
    )
    signing_key_file: str = parameter(
        '', 'A file with the MAVLink signing key: 64 hexadecimal digits, or the passphrase.'
    )
    take_off: bool = parameter(
        False, 'Arm and take off: on `~/start`, and once unasked within 120 s of launch.'
    )
    face: str = parameter(
        'keep',
        'Keep the heading at hand-over, or face `autopilot.heading`, the user or the way flown.',
        choices=('keep', 'heading', 'user', 'travel'),
    )
    heading: float = parameter(0.0, 'Clockwise from north.', 'deg', within=(-360.0, 360.0))

    @property
    def endpoint(self) -> Endpoint | None:
        return None if self.url.strip().lower() == NO_LINK else Endpoint.parse(self.url)

    def check(self, group: str) -> None:
        if self.endpoint is None and self.take_off:
            raise ParameterError(f'{group}.take_off', f'needs an autopilot; set {group}.url')
        if re.fullmatch(r'[0-9a-fA-F]{64}', self.signing_key_file.strip()):
            raise ParameterError(
                f'{group}.signing_key_file',
                'is the key itself, which recordings would copy; put it in a file, and name that',
            )
        if self.heading and self.face != 'heading':
            raise ParameterError(f'{group}.heading', f'has no effect; set {group}.face to heading')


@dataclass(frozen=True)
class Safety:
    pose_timeout: float = parameter(1.0, 'A pose this old is stale.', 's', within=(0.1, 10.0))
    heartbeat_timeout: float = parameter(
        3.0, 'The link is lost after this long without a heartbeat.', 's', within=(1.5, 30.0)
    )
    position_jump: float = parameter(
        5.0, 'A step in position that speed does not explain.', 'm', within=(0.5, 100.0)
    )
    pose_disagreement: float = parameter(
        10.0, "How far the pose topic may be from the autopilot's.", 'm', within=(0.5, 100.0)
    )
    climb_speed: float = parameter(
        2.5, 'To the altitude, and up a slope.', 'm/s', within=(0.2, 10.0)
    )
    descent_speed: float = parameter(1.5, 'Down a slope.', 'm/s', within=(0.2, 10.0))
    return_height: float | None = parameter(
        None,
        "Of the autopilot's return, above home. With a `map`, the search keeps to places from "
        "which that return is clear. The node takes the autopilot's.",
        'm',
        within=(0.0, 10_000.0),
    )
    ceiling: float | None = parameter(
        None,
        "Above home, with a `map`. The node takes the autopilot's if that is lower.",
        'm',
        within=(2.0, 10_000.0),
    )
    home: Vec2 | None = parameter(
        None,
        "[east, north] to return to. Default: the base station. The node takes the autopilot's.",
        'm',
        within=METRES,
        length=2,
    )
    battery_finish: float = parameter(
        40.0, 'Below this charge, go to the best point so far.', '%', within=_PERCENT
    )
    battery_stop: float = parameter(
        25.0, 'Below this charge, stop and take `safety.battery_action`.', '%', within=_PERCENT
    )
    battery_action: str = parameter(
        'hover',
        "Hover and tell the pilot to land, or ask for the autopilot's return, early if far out.",
        choices=('hover', 'return'),
    )
    endurance: float | None = parameter(
        None, 'Flight time on one battery, for the minutes on station.', 's', within=(10.0, 1e6)
    )
