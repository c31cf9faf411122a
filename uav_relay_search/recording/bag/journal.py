"""Reads a recording of our own, from its journal."""

from array import array
from dataclasses import dataclass

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission, parse_mission
from uav_relay_search.recording import layout
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.log import check_row_count

_TYPES = {
    layout.FORMAT: 'std_msgs/msg/UInt32',
    layout.MISSION: 'std_msgs/msg/String',
    layout.CALLS: 'std_msgs/msg/Float64MultiArray',
}


@dataclass(frozen=True)
class Journal:
    """The mission that was flown, the rows of `layout.Call`, and the phases that they index."""

    mission: Mission
    calls: Array
    phases: list[str]


def has_journal(bag: Bag) -> bool:
    """A bag of ours may have lost these topics to a filter; it is then read like any other."""
    return all(name in bag.topics and bag.topics[name].type == _TYPES[name] for name in _TYPES)


def read_mission(bag: Bag) -> Mission:
    """The mission that was flown. It stands at the start, behind the format's version."""
    for name, _, message in bag.messages([layout.FORMAT, layout.MISSION]):
        if name == layout.MISSION:
            return parse_mission(message.data, f'{bag.path} (its recorded mission)')
        if message.data > layout.FORMAT_VERSION:
            raise InputError(
                f'{bag.path}: has recording format {message.data}, and this release reads up to '
                f'{layout.FORMAT_VERSION}; upgrade uav_relay_search'
            )
    raise InputError(
        f'{bag.path}: its start is damaged; add --signal {layout.GAIN} to read the rest'
    )


def read_journal(bag: Bag) -> Journal:
    """Everything up to the end of the bag, or to where it is cut."""
    mission = read_mission(bag)
    values, phases = array('d'), []
    for name, _, message in bag.messages([layout.CALLS, layout.PHASE]):
        if name == layout.PHASE:
            phases.append(str(message.data))
        elif message.data.size % layout.ROW_WIDTH == 0:
            values.frombytes(message.data.astype(float).tobytes())
            check_row_count(bag.path, len(values) // layout.ROW_WIDTH)
    return Journal(mission, np.frombuffer(values).reshape(-1, layout.ROW_WIDTH), phases)
