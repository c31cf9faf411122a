"""Parameter groups for the autopilot link and the safety supervisor."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from uav_relay_search.frames import Vec2
from uav_relay_search.mission.parameter import ParameterError, parameter
from uav_relay_search.mission.places import LATITUDES, LONGITUDES, METRES

NO_LINK = 'none'
NETWORK_SCHEMES = ('udp', 'udpin', 'udpout', 'tcp', 'tcpin')
USUAL_AIRSPEED = 10.0  # Of both autopilots' stock airframes.
MAX_RALLY_POINTS, MAX_WIND = 64, 50.0
_PERCENT = (0.0, 100.0)


def wind_velocity(speed: float, from_deg: float) -> Vec2:
    """East and north of the air's movement, from the figures of a forecast."""
    return -speed * math.sin(math.radians(from_deg)), -speed * math.cos(math.radians(from_deg))


@dataclass(frozen=True)
class Endpoint:
    """A parsed URL: a host and its port, or a serial device and its baud rate."""

    scheme: str
    name: str
    number: int

    @classmethod
    def parse(cls, url: str, key: str = 'autopilot.url') -> Endpoint:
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
            key,
            f'cannot read {url!r}; write it like udpin:127.0.0.1:14540, udpout:HOST:PORT, '
            'tcp:HOST:PORT, /dev/ttyAMA0,921600' + f' or {NO_LINK}' * (key == 'autopilot.url'),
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
    home_height: float = parameter(
        0.0,
        "Of home above the ground there, if it was set so. The node takes the autopilot's.",
        'm',
        within=(-10_000.0, 10_000.0),
    )
    cone_slope: float = parameter(
        1.0,
        'Near its end, a return climbs no more than this for each metre that it has to go. '
        "The node takes the autopilot's.",
        within=(0.01, 1000.0),
    )
    cone_radius: float | None = parameter(
        None, 'How far that holds. Default: everywhere.', 'm', within=(0.0, 100_000.0)
    )
    rally_latitude: tuple[float, ...] = parameter(
        (),
        'Rally points, to which a return may go instead. `fence.plan` adds its own. The node takes '
        "the autopilot's.",
        'deg',
        within=LATITUDES,
    )
    rally_longitude: tuple[float, ...] = parameter(
        (), 'See `safety.rally_latitude`.', 'deg', within=LONGITUDES
    )
    rally_height: tuple[float, ...] = parameter(
        (), 'Of each, above home. Default: 0.', 'm', within=(-10_000.0, 10_000.0)
    )
    rally_limit: float | None = parameter(
        None, 'A rally point counts only within this distance.', 'm', within=(0.0, 1e7)
    )
    rally_first: bool = parameter(False, 'A rally point counts even where home is nearer.')
    airspeed: float | None = parameter(
        None,
        'The most that the vehicle makes through the air. Default: 10, or `search.speed` if that '
        'is more.',
        'm/s',
        within=(1.0, 60.0),
    )
    wind: Vec2 | None = parameter(
        None,
        'A forecast for the altitude: [m/s, the degrees that it comes from].',
        within=(-360.0, 360.0),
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
        "When it is time to go home: hover and tell the pilot, or ask for the autopilot's return.",
        choices=('hover', 'return'),
    )
    endurance: float | None = parameter(
        None, 'How long one battery lasts in a calm hover.', 's', within=(10.0, 1e6)
    )

    def check(self, group: str) -> None:
        if self.wind is not None and not 0.0 <= self.wind[0] <= MAX_WIND:
            raise ParameterError(
                f'{group}.wind',
                f'give the speed first, 0 to {MAX_WIND:g} m/s, and then the degrees that it '
                'comes from',
            )
        count = len(self.rally_latitude)
        if len(self.rally_longitude) != count or len(self.rally_height) not in (0, count):
            raise ParameterError(
                f'{group}.rally_latitude',
                'give each rally point one latitude, one longitude and one height',
            )
        if count > MAX_RALLY_POINTS:
            raise ParameterError(
                f'{group}.rally_latitude', f'{count} rally points; give at most {MAX_RALLY_POINTS}'
            )
