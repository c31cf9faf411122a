"""The radio plugin's SDF elements: written by `world`, read by the plugin."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, fields, replace

from uav_relay_search.errors import InputError
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.routes.sortie import FIX_PERIODS_S, NULLS_DB
from uav_relay_search.simulation.conditions import CONDITIONS, Conditions

GAIN_TOPIC = '/gain'
STEPPED_TOPIC = '/relay_search/stepped'  # In Gazebo: the bridge repeats the node's `~/stepped`.
# The stand-in's: its `Vitals` as JSON, and the word to its pilot that the sortie is over.
VITALS_TOPIC, RECALL_TOPIC = '/stand_in/vitals', '/stand_in/recall'
VERSION = '1'
_TOPIC = re.compile(r'(/[A-Za-z_]\w*)+', re.ASCII)
_NUMBER = re.compile(r'\d{1,4}(\.\d+)?', re.ASCII)


@dataclass(frozen=True)
class RadioSettings:
    """Each field is the text of the element of that name."""

    model_name: str
    mission: str
    city: str = ''
    conditions: str = 'field'
    seed: str = '0'
    topic: str = GAIN_TOPIC
    version: str = VERSION
    terrain: str = ''  # Default: the mission's map.
    route: str = ''  # The element stands once for each user who walks; here, each is a line.
    rate_hz: str = ''  # Default: that of the conditions.
    fix_period: str = ''
    lose_fixes: str = ''
    null_db: str = ''  # Default: the mission's.

    @classmethod
    def parse(cls, elements: Mapping[str, str]) -> RadioSettings:
        given = {name: text.strip() for name, text in elements.items() if name != 'module_name'}
        if given.get('version', VERSION) != VERSION:
            raise InputError('<version> is of a later release; upgrade, or write the world again')
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in given if name not in known]:
            raise InputError(f'<{unknown[0]}> is unknown; the elements are {", ".join(known)}')
        for field in fields(cls):
            if field.default is MISSING and not given.get(field.name):
                raise InputError(f'<{field.name}> is missing; add it inside <plugin>')
        if not (given.get('city') or given.get('terrain')):
            raise InputError('<city> is missing; add it inside <plugin>')
        return cls(**given)

    def __post_init__(self) -> None:
        if self.conditions not in CONDITIONS:
            choices = ', '.join(CONDITIONS)
            raise InputError(f'conditions: {self.conditions!r} is unknown; give one of {choices}')
        if not self.seed.isdecimal():
            raise InputError(f'seed: {self.seed!r} is not a whole number; give 0 or more')
        if self.rate_hz and not (_NUMBER.fullmatch(self.rate_hz) and float(self.rate_hz)):
            raise InputError(f'rate_hz: {self.rate_hz!r} is no rate; give a number above 0')
        for name, (least, most) in (('fix_period', FIX_PERIODS_S), ('null_db', NULLS_DB)):
            text = getattr(self, name)
            if text and not (_NUMBER.fullmatch(text) and least <= float(text) <= most):
                raise InputError(f'{name}: {text!r} will not do; give {least:g} to {most:g}')
        if self.lose_fixes not in ('', 'true', 'false', '1', '0'):
            raise InputError(f'lose_fixes: {self.lose_fixes!r} is unknown; give true or false')
        if not _TOPIC.fullmatch(self.topic):
            raise InputError(f'topic: {self.topic!r} is no topic name; write it like {GAIN_TOPIC}')

    @property
    def flown(self) -> Conditions:
        usual = CONDITIONS[self.conditions]
        return replace(
            usual,
            rate_hz=float(self.rate_hz or usual.rate_hz),
            fix_period_s=float(self.fix_period or usual.fix_period_s),
            loses_fixes=self.lose_fixes in ('true', '1'),
            null_db=float(self.null_db) if self.null_db else None,
        )

    def flying(self, conditions: Conditions) -> RadioSettings:
        """With an element for each way in which these differ from those of their name."""
        usual = CONDITIONS[conditions.name]

        def text(key: str) -> str:
            value = getattr(conditions, key)
            return '' if value == getattr(usual, key) else f'{round(value, 3):g}'

        return replace(
            self,
            rate_hz=text('rate_hz'),
            fix_period=text('fix_period_s'),
            lose_fixes='true' * conditions.loses_fixes,
            null_db=text('null_db'),
        )

    def elements(self) -> list[tuple[str, str]]:
        """Without the empty ones, so that a flat world with a standing user suits any release."""
        return [(name, line) for name, text in asdict(self).items() for line in text.splitlines()]


def peer_topics(mission: Mission, topic: str = GAIN_TOPIC) -> dict[int, str]:
    """By peer: `topic` itself, numbered for a cluster, or in a folder for each named end."""
    folder, _, name = topic.rpartition('/')
    users = [f'{topic}_{n}' for n, _ in enumerate(mission.cluster.topics, 1)] or [topic]
    if mission.users.names:
        users = [f'{folder}/users/{member.token}/{name}' for member in mission.members]
    topics = dict(enumerate(users))
    if mission.measures_backhaul:
        topics[BACKHAUL] = f'{folder}/backhaul/{name}'
    return topics


def gain_topics(mission: Mission) -> list[str]:
    return list(peer_topics(mission).values())


def fix_topics(mission: Mission) -> list[str]:
    """By party."""
    return list(dict.fromkeys(f'/{member.fix_topic}' for member in mission.members))


def user_models(mission: Mission) -> list[str]:
    """By party. A name itself might be another model's, or unfit for a topic."""
    return [f'user_{m.token}' for m in mission.members] if mission.users.names else ['user']
