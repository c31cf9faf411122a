"""The radio plugin's SDF elements: written by `world`, read by the plugin."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, fields

from uav_relay_search.errors import InputError
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.simulation.conditions import CONDITIONS

GAIN_TOPIC = '/gain'
FIX_TOPIC = '/user/fix'
STEPPED_TOPIC = '/relay_search/stepped'  # In Gazebo: the bridge repeats the node's `~/stepped`.
# The stand-in's: its `Vitals` as JSON, and the word to its pilot that the sortie is over.
VITALS_TOPIC, RECALL_TOPIC = '/stand_in/vitals', '/stand_in/recall'
VERSION = '1'
_TOPIC = re.compile(r'(/[A-Za-z_]\w*)+', re.ASCII)
_NUMBER = re.compile(r'\d{1,3}(\.\d+)?', re.ASCII)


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
    route: str = ''
    rate_hz: str = ''  # Default: that of the conditions.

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
        if not _TOPIC.fullmatch(self.topic):
            raise InputError(f'topic: {self.topic!r} is no topic name; write it like {GAIN_TOPIC}')

    def elements(self) -> dict[str, str]:
        """Without the empty ones, so that a flat world with a standing user suits any release."""
        return {name: text for name, text in asdict(self).items() if text}


def peer_topics(mission: Mission, topic: str = GAIN_TOPIC) -> dict[int, str]:
    """By peer: `topic` itself, or numbered from 1 for a cluster, and a measured backhaul's."""
    users = [f'{topic}_{n}' for n, _ in enumerate(mission.cluster.topics, 1)] or [topic]
    topics = dict(enumerate(users))
    if mission.measures_backhaul:
        folder, _, name = topic.rpartition('/')
        topics[BACKHAUL] = f'{folder}/backhaul/{name}'
    return topics


def gain_topics(mission: Mission) -> list[str]:
    """All that a world of ours publishes."""
    return list(peer_topics(mission).values())
