"""Whom the relay serves: one `user`, a `cluster` that moves as one, or named `users`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from uav_relay_search.frames import Vec2
from uav_relay_search.mission.inputs import check_address, check_topic, plain_address
from uav_relay_search.mission.parameter import ParameterError, parameter
from uav_relay_search.mission.places import POWERS, End

MAX_USERS, MAX_NAME = 8, 32
USER_FIX = 'user/fix'


@dataclass(frozen=True)
class User(End):
    power_dbm: float | None = parameter(
        None,
        "The user's transmit power plus antenna gains: gain is RSSI less this. "
        'Default: `link.uav_power_dbm`.',
        'dBm',
        within=POWERS,
    )
    system_id: int | None = parameter(
        None, 'Follow the position that this MAVLink system sends.', within=(1, 255)
    )
    uid: str | None = parameter(
        None, 'Follow the Cursor on Target reports with this `uid`, on `tak.url`.'
    )

    def check(self, group: str) -> None:
        super().check(group)
        if self.uid is not None and not (self.uid.strip() and self.uid.isprintable()):
            raise ParameterError(f'{group}.uid', 'is no uid; `listen` lists those that it hears')


@dataclass(frozen=True)
class NamedUser(User):
    topic: str | None = parameter(None, "This user's readings. Default: `users/NAME/rssi`.")
    address: str | None = parameter(None, "This user's radio, where the source tells them apart.")

    def check(self, group: str) -> None:
        super().check(group)
        if self.topic is not None:
            check_topic(f'{group}.topic', self.topic)
        if self.address is not None:
            check_address(f'{group}.address', self.address)


@dataclass(frozen=True)
class Users:
    names: tuple[str, ...] = parameter(
        (), f'Instead of `user`: up to {MAX_USERS} users, each with the keys `users.NAME.*`.'
    )
    each: tuple[NamedUser, ...] = ()

    def check(self, group: str) -> None:
        for name, user in zip(self.names, self.each, strict=True):
            user.check(f'{group}.{name}')


def check_names(names: tuple[str, ...]) -> None:
    if len(names) > MAX_USERS:
        raise ParameterError('users.names', f'{len(names)} users; give at most {MAX_USERS}')
    for index, name in enumerate(names):
        if not (name.isprintable() and 0 < len(name) <= MAX_NAME and name == name.strip()):
            problem = f'give 1 to {MAX_NAME} printable characters, with no space at either end'
        elif '.' in name or name.lower() == 'names':
            problem = 'would be taken for another key; choose a name without a dot, and not "names"'
        elif name.lower() in (earlier.lower() for earlier in names[:index]):
            problem = 'stands twice; give each user a name of their own'
        else:
            continue
        raise ParameterError('users.names', f'{name!r:.80}: {problem}')


def ros_tokens(names: Iterable[str]) -> list[str]:
    """The names as parts of a topic's name, which allows only ASCII letters, digits and _."""
    tokens: list[str] = []
    for number, name in enumerate(names, 1):
        token = '_'.join(re.findall('[A-Za-z0-9]+', name))
        if not token[:1].isalpha():
            token = f'user_{token or number}'
        while token in tokens:
            token += f'_{number}'
        tokens.append(token)
    return tokens


@dataclass(frozen=True)
class Cluster:
    topics: tuple[str, ...] = parameter((), 'One signal topic per user of a cluster.')
    east: tuple[float, ...] = parameter(
        (), "Each user's offset from `user`, the centre. Default: 0.", 'm', within=(-500.0, 500.0)
    )
    north: tuple[float, ...] = parameter((), 'See `cluster.east`.', 'm', within=(-500.0, 500.0))
    addresses: tuple[str, ...] = parameter(
        (), 'One address per user, with `signal.source: wifi` or `command`.'
    )

    def __post_init__(self) -> None:
        if not self.topics:  # Simulations and recordings know each user by a topic.
            names = tuple(f'rssi_{n}' for n, _ in enumerate(self.addresses, 1))
            object.__setattr__(self, 'topics', names)

    def check(self, group: str) -> None:
        for address in self.addresses:
            check_address(f'{group}.addresses', address)
        if len(set(map(plain_address, self.addresses))) != len(self.addresses):
            raise ParameterError(f'{group}.addresses', 'one stands twice; give each user its own')
        for topic in self.topics:
            check_topic(f'{group}.topics', topic)
        if len(set(self.topics)) != len(self.topics):
            raise ParameterError(f'{group}.topics', 'a topic stands twice; give each user its own')
        if (self.east or self.north) and not len(self.east) == len(self.north) == len(self.topics):
            raise ParameterError(
                f'{group}.east',
                f'{len(self.east)} east and {len(self.north)} north offsets for '
                f'{len(self.topics)} topics; give one of each per topic',
            )

    @property
    def offsets(self) -> list[Vec2]:
        """One per user; a mission without a cluster has one user, at the centre."""
        given = list(zip(self.east, self.north, strict=True))
        return given or [(0.0, 0.0)] * max(len(self.topics), 1)


class Member(NamedTuple):
    """One user, in whichever of the three ways the mission gives them."""

    name: str  # Any text.
    token: str  # The name as a part of a topic's name.
    key: str  # The group that holds `keys`, for messages.
    keys: User
    topic: str  # Of their readings.
    address: str  # As given, or empty.
    fix_topic: str
    party: int  # Whose fixes move them. A cluster is one party, and any other user their own.
    offset: Vec2 = (0.0, 0.0)  # From those fixes.


def members_of(
    user: User, cluster: Cluster, users: Users, topic: str, address: str | None
) -> list[Member]:
    """`topic` and `address` are those of `signal`."""
    if users.names:
        named = enumerate(zip(users.names, ros_tokens(users.names), users.each, strict=True))
        return [
            Member(
                name,
                token,
                f'users.{name}',
                keys,
                keys.topic or f'users/{token}/rssi',
                keys.address or '',
                f'users/{token}/fix',
                party,
            )
            for party, (name, token, keys) in named
        ]
    if not cluster.topics:
        return [Member('user', 'user', 'user', user, topic, address or '', USER_FIX, 0)]
    addresses = (*cluster.addresses, *[''] * len(cluster.topics))
    each = enumerate(zip(cluster.topics, addresses, cluster.offsets, strict=False), 1)
    return [
        Member(f'user {n}', f'user_{n}', 'user', user, topic, address, USER_FIX, 0, offset)
        for n, (topic, address, offset) in each
    ]


def plain_users(cluster: Cluster, users: Users) -> dict[str, list[str] | None]:
    """Changes that cut each user's ties to hardware, as `plain_inputs` does for the rest."""
    keys = ('topic', 'address', 'system_id', 'uid')
    topics = [f'rssi_{user}' for user, _ in enumerate(cluster.topics)]
    named = {f'users.{name}.{key}': None for name in users.names for key in keys}
    return {'cluster.topics': topics or None, **named}


def check_apart(members: list[Member]) -> None:
    """Two named users with one source would pass for each other."""
    for key, of in (
        ('topic', lambda member: member.topic),
        ('address', lambda member: plain_address(member.address)),
        ('system_id', lambda member: member.keys.system_id),
        ('uid', lambda member: member.keys.uid),
    ):
        owners: dict[object, str] = {}
        for member in filter(of, members):
            if (owner := owners.setdefault(of(member), member.name)) != member.name:
                raise ParameterError(
                    f'{member.key}.{key}', f"is {owner}'s too; give each user their own"
                )
