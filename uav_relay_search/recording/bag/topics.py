"""Finds the pose and the signal among the topics of a bag."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from rosbags.interfaces import Nodetype

from uav_relay_search.errors import InputError
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import Pose, Signal
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.csv.columns import names_a_signal, words
from uav_relay_search.recording.log import RADIO_FIELDS, Unit, choose, listing

FIX_TYPE = 'sensor_msgs/msg/NavSatFix'
POSE_FIELDS = {
    'geometry_msgs/msg/PoseStamped': 'pose',
    'geometry_msgs/msg/PoseWithCovarianceStamped': 'pose.pose',
    'nav_msgs/msg/Odometry': 'pose.pose',
}
_NOT_THE_VEHICLE = {'setpoint', 'goal', 'target', 'best', 'user', 'initialpose', 'home', 'origin'}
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


def find_pose(bag: Bag, mission: Mission, wanted: str | None) -> str:
    """Unless told, take the kind of position that the mission is written in."""
    types = {name: topic.type for name, topic in bag.topics.items() if topic.count}
    names = [name for name in types if types[name] in (*POSE_FIELDS, FIX_TYPE)]
    if not names:
        raise _missing(bag, 'no pose topic (PoseStamped, Odometry or NavSatFix)')
    if wanted is None:
        names = _named_in_mission(names, mission.pose.topic, Pose.topic)
        names = [name for name in names if not _NOT_THE_VEHICLE & set(words(name))] or names
        geodetic = mission.frame is not None or mission.needs_origin
        names = [name for name in names if (types[name] == FIX_TYPE) == geodetic] or names
    return choose(bag.path, 'pose', names, wanted)


def find_signals(bag: Bag, mission: Mission, wanted: str | None) -> list[TopicField]:
    """One source per user. `wanted` is a topic, or `topic:field`."""
    asked = [wanted] if wanted else mission.cluster.topics
    sources = [_asked_for(bag, name, mission.signal.field) for name in asked]
    return sources or [_discovered(bag, mission.signal)]


def _discovered(bag: Bag, signal: Signal) -> TopicField:
    known = [name for name, topic in bag.topics.items() if topic.count and bag.knows(topic)]
    topics = _named_in_mission(known, signal.topic, Signal.topic)
    sources = [source for topic in topics for source in _likely(bag, topic, signal.field)]
    stated = [s for s in sources if topics != known or s.field == signal.field != Signal.field]
    if found := stated or [source for source in sources if names_a_signal(source.name)]:
        return _one(bag, found, None)
    # A bare number under another name may be a voltage, so it is offered but not taken.
    offer = f' (--signal could take {listing([s.name for s in sources])})' if sources else ''
    raise _missing(bag, f'no signal topic{offer}')


def _asked_for(bag: Bag, wanted: str, mission_field: str) -> TopicField:
    asked, _, field = wanted.partition(':')
    topic = choose(bag.path, 'signal', list(bag.topics), asked)
    bag.require(topic)
    if not (sources := _all(bag, topic)):
        raise _missing(bag, f'{topic} holds no number; give another --signal')
    if field:
        return next(iter(_with_field(sources, field)), None) or _one(bag, sources, wanted)
    return _one(bag, _likely(bag, topic, mission_field) or sources, None)


def _one(bag: Bag, sources: list[TopicField], wanted: str | None) -> TopicField:
    by_name = {source.name: source for source in sources}
    return by_name[choose(bag.path, 'signal', list(by_name), wanted)]


def _with_field(sources: list[TopicField], field: str) -> list[TopicField]:
    first_entries = re.sub(r'\[\d+\]', '[0]', field)
    return [source._replace(field=field) for source in sources if source.field == first_entries]


def _named_in_mission(names: list[str], topic: str, default: str) -> list[str]:
    """Narrow the choice to the topic that the mission names, if it names one of its own."""
    suffix = '/' + topic.lstrip('~/')
    return [name for name in names if topic != default and f'/{name}'.endswith(suffix)] or names


def _likely(bag: Bag, topic: str, mission_field: str) -> list[TopicField]:
    sources = _all(bag, topic)
    if _PLAIN_NUMBER.fullmatch(bag.topics[topic].type):
        return sources
    stated = _with_field(sources, mission_field)
    radio = [s for s in sources if s.unit is Unit.RSSI]
    return stated or radio or [source for source in sources if names_a_signal(source.field)]


def _all(bag: Bag, topic: str) -> list[TopicField]:
    type_name = bag.topics[topic].type

    def unit(field: str) -> Unit:
        if type_name.endswith('/RadioStatus') and field in RADIO_FIELDS:
            return RADIO_FIELDS[field]
        name = topic.rpartition('/')[2] if field == 'data' else field
        return Unit.GAIN if 'gain' in words(name) else Unit.MISSION

    return [TopicField(topic, field, unit(field)) for field in _numeric_fields(bag, type_name, 0)]


def _numeric_fields(bag: Bag, type_name: str, depth: int) -> Iterator[str]:
    fields: list[Any] = bag.types.fielddefs[type_name][1]
    for name, (kind, detail) in fields:
        if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            name, (kind, detail) = f'{name}[0]', detail[0]
        if kind == Nodetype.BASE and detail[0].startswith(('float', 'int', 'uint')):
            yield name
        elif kind == Nodetype.NAME and name != 'header' and depth < _MAX_DEPTH:
            yield from (f'{name}.{inner}' for inner in _numeric_fields(bag, detail, depth + 1))


def _missing(bag: Bag, problem: str) -> InputError:
    topics = [f'{topic.name} ({topic.type}, {topic.count})' for topic in bag.topics.values()]
    return InputError(f'{bag.path}: {problem}; the topics are {listing(topics)}')
