"""Reads a recording of our own, from its journal."""

import zlib
from array import array
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from zipfile import BadZipFile

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.geo.maps import Maps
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
    """The missions that were flown, the rows of `layout.Call`, and the texts that they index."""

    missions: list[Mission]
    calls: Array
    phases: list[str]
    states: list[str]


def has_journal(bag: Bag) -> bool:
    """A bag of ours may have lost these topics to a filter; it is then read like any other."""
    return all(name in bag.topics and bag.topics[name].type == _TYPES[name] for name in _TYPES)


def read_format(bag: Bag) -> int:
    """1 also where the bag's start is lost."""
    return next((int(message.data) for _, _, message in bag.messages([layout.FORMAT])), 1)


def read_missions(bag: Bag) -> list[Mission]:
    """One per search. A later one has been narrowed, as by the autopilot's fence."""
    if (version := read_format(bag)) > layout.FORMAT_VERSION:
        raise InputError(
            f'{bag.path}: has recording format {version}, and this release reads up to '
            f'{layout.FORMAT_VERSION}; upgrade uav_relay_search'
        )
    messages = islice(bag.messages([layout.MISSION]), bag.topics[layout.MISSION].count)
    texts = [message.data for _, _, message in messages]
    if not texts:
        raise InputError(
            f'{bag.path}: its start is damaged; add --signal {layout.GAIN} to read the rest'
        )
    missions = [parse_mission(text, f'{bag.path} (its recorded mission)') for text in texts]
    if not missions[0].map.has_files:
        return missions
    maps = _read_maps(bag)
    return [mission.with_maps(maps) for mission in missions]


def _read_maps(bag: Bag) -> Maps:
    """Never the files that the mission names: they may have changed since."""
    topics = [layout.MAP] if layout.MAP in bag.topics else []
    for _, _, message in bag.messages(topics) if topics else ():
        with suppress(ValueError, KeyError, OSError, BadZipFile, zlib.error):
            return Maps.unpacked(message.data.tobytes())
    raise InputError(
        f'{bag.path}: the map that was flown, on {layout.MAP}, is missing or damaged; '
        f'add --signal {layout.GAIN} and --mission to read the rest'
    )


def read_journal(bag: Bag) -> Journal:
    """Everything up to the end of the bag, or to where it is cut."""
    missions = read_missions(bag)
    values = array('d')
    texts: dict[str, list[str]] = {layout.PHASE: [], layout.STATE: []}
    for name, _, message in bag.messages([layout.CALLS, *texts]):
        if name in texts:
            texts[name].append(str(message.data))
        elif message.data.size % layout.ROW_WIDTH == 0:
            values.frombytes(message.data.astype(float).tobytes())
            check_row_count(bag.path, len(values) // layout.ROW_WIDTH)
    return Journal(missions, np.frombuffer(values).reshape(-1, layout.ROW_WIDTH), *texts.values())
