"""Finds the signals among the topics of a bag."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rosbags.interfaces import Nodetype

from uav_relay_search.errors import InputError
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL, Backhaul, Signal
from uav_relay_search.radios.scales import field_of
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.log import RADIO_FIELDS, Selection, Unit, choose, listing
from uav_relay_search.recording.names import (
    names_a_signal,
    names_a_transmitter,
    names_the_backhaul,
    words,
)

_PLAIN_NUMBER = re.compile(r'std_msgs/msg/(Float|U?Int)\d+')
_MAX_DEPTH = 4


class TopicField(NamedTuple):
    """A number in the messages of a topic."""

    topic: str
    field: str
    unit: Unit

    @property
    def name(self) -> str:
        return self.topic if self.field == 'data' else f'{self.topic}:{self.field}'


def find_signals(bag: Bag, mission: Mission, selection: Selection) -> dict[int, TopicField]:
    """By peer. A flag gives a topic, or `topic:field`."""
    known = [name for name, topic in bag.topics.items() if topic.count and bag.knows(topic)]
    backhaul = _backhaul(bag, known, mission, selection.backhaul_signal)
    if mission.users.names and not selection.signal:  # Some may never have been heard.
        own = {peer: _ending_in(known, user.topic) for peer, user in enumerate(mission.members)}
        if named := {p: _asked_for(bag, t[0], mission.signal) for p, t in own.items() if t}:
            return named | ({BACKHAUL: backhaul} if backhaul else {})
    asked = [selection.signal] if selection.signal else mission.cluster.topics
    users = [_asked_for(bag, name, mission.signal) for name in asked]
    users = users or [_discovered(bag, known, mission.signal, backhaul)]
    return dict(enumerate(users)) | ({BACKHAUL: backhaul} if backhaul else {})


def transmitter_fields(bag: Bag, source: TopicField, asked: Sequence[str]) -> list[str]:
    """The fields beside the signal's that say who was heard, as `links[0].mac` does."""
    parent = source.field[: source.field.rfind('.') + 1]
    start = _first_entries(parent)
    beside = (field for field, _ in _fields(bag, bag.topics[source.topic].type, 0))
    names = [field[len(start) :].removesuffix('[0]') for field in beside if field.startswith(start)]
    found = [name for name in names if '.' not in name and names_a_transmitter(name)]
    found += [name for name in names if parent + name in asked and name not in found]
    has_header = 'header' in dict(bag.types.fielddefs[bag.topics[source.topic].type][1])
    return [parent + name for name in found] + ['header.frame_id'] * has_header


def named_in_mission(names: list[str], topic: str, default: str) -> list[str]:
    """Narrow the choice to the topic that the mission names, if it names one of its own."""
    return (_ending_in(names, topic) if topic != default else []) or names


def not_found(bag: Bag, problem: str) -> InputError:
    topics = [f'{topic.name} ({topic.type}, {topic.count})' for topic in bag.topics.values()]
    return InputError(f'{bag.path}: {problem}; the topics are {listing(topics)}')


def _ending_in(names: list[str], topic: str) -> list[str]:
    return [name for name in names if f'/{name}'.endswith('/' + topic.lstrip('~/'))]


def _backhaul(
    bag: Bag, known: list[str], mission: Mission, wanted: str | None
) -> TopicField | None:
    group = mission.backhaul
    if wanted or not mission.measures_backhaul:
        return _asked_for(bag, wanted, group) if wanted else None
    topics = _ending_in(known, group.topic)
    if not topics and group.source == 'mavlink' and mission.signal.source != 'mavlink':
        topics = [name for name in known if _is_radio_status(bag, name)]
    if not topics and group.topic == Backhaul.topic:
        topics = [name for name in known if names_the_backhaul(name) and names_a_signal(name)]
    sources = [source for topic in topics for source in _likely(bag, topic, group)]
    return _one(bag, sources, None, group) if sources else None


def _discovered(
    bag: Bag, known: list[str], signal: Signal, backhaul: TopicField | None
) -> TopicField:
    known = [name for name in known if not names_the_backhaul(name)]
    topics = named_in_mission(known, signal.topic, Signal.topic)
    sources = [s for topic in topics for s in _likely(bag, topic, signal) if s != backhaul]
    stated = [s for s in sources if topics != known or s.field == signal.field != Signal.field]
    if found := stated or [source for source in sources if names_a_signal(source.name)]:
        return _one(bag, found, None, signal)
    for name, topic in bag.topics.items():
        if topic.count and (names_a_signal(name) or _is_radio_status(bag, name)):
            bag.require(name)
    # A bare number under another name may be a voltage, so it is offered but not taken.
    offer = f' (--signal could take {listing([s.name for s in sources])})' if sources else ''
    raise not_found(bag, f'no signal topic{offer}')


def _asked_for(bag: Bag, wanted: str, signal: Signal) -> TopicField:
    asked, _, field = wanted.partition(':')
    topic = choose(bag.path, signal.group, list(bag.topics), asked)
    bag.require(topic)
    if not (sources := _all(bag, topic)):
        raise not_found(bag, f'{topic} holds no number; give another --{signal.group}')
    if field:
        return next(iter(_with_field(sources, field)), None) or _one(bag, sources, wanted, signal)
    return _one(bag, _likely(bag, topic, signal) or sources, None, signal)


def _one(bag: Bag, sources: list[TopicField], wanted: str | None, signal: Signal) -> TopicField:
    by_name = {source.name: source for source in sources}
    return by_name[choose(bag.path, signal.group, list(by_name), wanted)]


def _first_entries(field: str) -> str:
    return re.sub(r'\[\d+\]', '[0]', field)


def _with_field(sources: list[TopicField], field: str) -> list[TopicField]:
    return [s._replace(field=field) for s in sources if s.field == _first_entries(field)]


def _likely(bag: Bag, topic: str, signal: Signal) -> list[TopicField]:
    sources = _all(bag, topic)
    if _PLAIN_NUMBER.fullmatch(bag.topics[topic].type):
        return sources
    stated = _with_field(sources, signal.field)
    radio = [s for s in sources if s.unit is RADIO_FIELDS[field_of(signal)]]
    return stated or radio or [source for source in sources if names_a_signal(source.field)]


def _is_radio_status(bag: Bag, topic: str) -> bool:
    return bag.topics[topic].type.endswith('/RadioStatus')


def _all(bag: Bag, topic: str) -> list[TopicField]:
    def unit(field: str) -> Unit:
        radio = RADIO_FIELDS.get(field.replace('remote_', 'rem'))
        if radio and _is_radio_status(bag, topic):
            return radio
        name = topic.rpartition('/')[2] if field == 'data' else field
        return Unit.GAIN if 'gain' in words(name) else Unit.MISSION

    fields = _fields(bag, bag.topics[topic].type, 0)
    numbers = (field for field, kind in fields if kind.startswith(('float', 'int', 'uint')))
    return [TopicField(topic, field, unit(field)) for field in numbers]


def _fields(bag: Bag, type_name: str, depth: int) -> Iterator[tuple[str, str]]:
    """The path and the base type of each field, with `[0]` for the entries of a list."""
    fields: list[Any] = bag.types.fielddefs[type_name][1]
    for name, (kind, detail) in fields:
        if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            name, (kind, detail) = f'{name}[0]', detail[0]
        if kind == Nodetype.BASE:
            yield name, detail[0]
        elif kind == Nodetype.NAME and name != 'header' and depth < _MAX_DEPTH:
            yield from ((f'{name}.{path}', base) for path, base in _fields(bag, detail, depth + 1))
