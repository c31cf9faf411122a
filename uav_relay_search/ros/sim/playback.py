"""The mission with which the node listens to a bag, and the topics that it needs of it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from uav_relay_search.errors import InputError
from uav_relay_search.mission import Mission
from uav_relay_search.mission.aircraft import NO_LINK
from uav_relay_search.mission.inputs import BACKHAUL, Signal, plain_inputs
from uav_relay_search.mission.users import plain_users
from uav_relay_search.recording import layout
from uav_relay_search.recording.bag.journal import read_format
from uav_relay_search.recording.bag.poses import FIX_TYPE
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.load import recorded_mission
from uav_relay_search.ros.topics import BACKHAUL_GAIN, GAIN, POSE_TYPES, fix_topics, signal_topics

_Types = tuple[str, ...]


def playback_mission(bag: Bag, mission: Mission | None) -> Mission:
    """Without `mission`, the one that a bag of ours holds. It never has an autopilot."""
    recorded = recorded_mission(bag.path)
    mission = mission or recorded
    if mission is None:
        raise InputError(f'{bag.path}: holds no mission; give one as mission:=FILE')
    mission = mission.updated(
        {
            'autopilot.url': NO_LINK,
            'autopilot.take_off': False,
            'recording.directory': None,
            'tak.url': None,
        }
    )
    if recorded is not None:
        mission = _with_recorded_inputs(mission, read_format(bag))
    for group, signal in (('signal', mission.signal), ('backhaul', mission.backhaul)):
        if signal.source not in ('topic', 'model'):
            raise InputError(f'{bag.path}: a bag holds only topics; set {group}.source to topic')
    # The player publishes below its namespace, where no flying node need hear it.
    return mission.updated(
        {
            'pose.topic': mission.pose.topic.lstrip('/'),
            'signal.topic': mission.signal.topic.lstrip('/'),
            'backhaul.topic': mission.backhaul.topic.lstrip('/'),
            **_with_topics(mission, [member.topic.lstrip('/') for member in mission.members]),
        }
    )


def playback_topics(bag: Bag, mission: Mission) -> list[str]:
    """Those that the node reads. Nothing else is played: it might command a real vehicle."""
    wanted = _carriers(mission.signal, signal_topics(mission), GAIN)
    # One of several users may never have been heard; but some signal there must be.
    types = {f'/{mission.pose.topic}': POSE_TYPES, **(_present(bag, wanted) or wanted)}
    if mission.measures_backhaul:  # It too may never have been heard.
        types |= _present(bag, _carriers(mission.backhaul, [mission.backhaul.topic], BACKHAUL_GAIN))
    types.update(_present(bag, {f'/{topic}': (FIX_TYPE,) for topic in fix_topics(mission)}))
    check_topics(bag, types)
    for topic, allowed in types.items():
        if (found := bag.topics[topic].type) not in allowed:
            raise InputError(
                f'{bag.path}: {topic} is {found}, not {" or ".join(allowed)}; '
                "check the mission's topics and types"
            )
    return list(types)


def _carriers(signal: Signal, topics: list[str], gain_topic: str) -> dict[str, _Types]:
    """Where the node listens for a signal: beside the default topic, to the gain's too."""
    kind = re.sub('/(msg/)?', '/msg/', signal.type)
    wanted: dict[str, _Types] = {f'/{name}': (kind,) for name in topics}
    if topics == [type(signal).topic]:
        wanted[f'/{gain_topic}'] = (Signal.type,)
    return wanted


def _present(bag: Bag, wanted: dict[str, _Types]) -> dict[str, _Types]:
    return {topic: types for topic, types in wanted.items() if topic in bag.topics}


def check_topics(bag: Bag, topics: Iterable[str]) -> None:
    for topic in topics:
        if topic not in bag.topics:
            found = ', '.join(f'{name} ({entry.type})' for name, entry in bag.topics.items())
            raise InputError(
                f'{bag.path}: has no {topic}; set pose.topic and signal.topic from {found}'
            )


def _with_topics(mission: Mission, topics: list[str]) -> dict[str, object]:
    """The changes that give named users, or those of a cluster, these topics."""
    if mission.cluster.topics:
        return {'cluster.topics': topics}
    return {
        f'users.{n}.topic': topic for n, topic in zip(mission.users.names, topics, strict=False)
    }


def _with_recorded_inputs(mission: Mission, version: int) -> Mission:
    """Our bags hold what the search was told, with frames and units already applied."""
    peers = (*range(len(mission.members)), BACKHAUL)
    *topics, backhaul = (layout.peer_topic(layout.GAIN_STAMPED, peer, mission) for peer in peers)
    field = 'point.x' if version == 1 else 'point.y'
    stamped = {'type': 'geometry_msgs/msg/PointStamped', 'field': field, 'unit': 'db'}
    return mission.updated(
        {
            **plain_inputs(mission.measures_backhaul),
            'signal': {**stamped, 'topic': layout.GAIN_STAMPED},
            'backhaul': {**stamped, 'topic': backhaul},
            **plain_users(mission.cluster, mission.users),
            **_with_topics(mission, topics),
        }
    )
