"""Mission files: ordinary ROS 2 parameter files, which other nodes and vehicles may share."""

from __future__ import annotations

import difflib
import logging
import os
import re
from collections.abc import Iterable, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from uav_relay_search.errors import InputError
from uav_relay_search.geo.city import City
from uav_relay_search.geo.files.city.load import read_city
from uav_relay_search.mission.document import (
    HOW_TO_BEGIN,
    MAX_BYTES,
    PARAMETERS,
    read_sections,
    value_of,
)
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.mission.schema import (
    ROS_KEYS,
    Mission,
    build_mission,
    mission_to_dict,
    parameters,
)
from uav_relay_search.mission.sections import (
    NODE_NAME,
    Name,
    Section,
    addressed_to,
    full_name,
    listed,
    vehicles,
)
from uav_relay_search.textfile import read_text

__all__ = ['NODE_NAME', 'dump_mission', 'load_mission', 'parse_mission']

Given = dict[str, tuple[Any, int]]  # unchecked values and their lines, by dotted key
_PATHS = (
    'fence.plan',
    'autopilot.signing_key_file',
    'map.terrain',
    'map.buildings',
    'tak.ca_file',
    'tak.cert_file',
    'tak.key_file',
)
_MISSPELT = 0.85  # difflib's ratio: one or two letters of a dotted key


def load_mission(path: str | Path, namespace: str | None = None) -> Mission:
    """Read and check a mission file. Raises ValueError, with one line, for a bad one.

    `namespace` chooses among several vehicles. What is passed over is logged as a warning.
    """
    mission, notes = load_with_notes(path, namespace)
    log_notes(notes)
    return mission


def load_with_notes(path: str | Path, namespace: str | None) -> tuple[Mission, list[str]]:
    mission, notes = _mission(load_sections(path), str(path), namespace)
    mission = mission.with_maps_read()
    return mission, [*notes, *mission.maps.notes]


def load_city(path: str | Path, mission: Mission) -> tuple[City, Mission]:
    """Return the city, and the mission anchored at its centre if nothing else placed it."""
    city, frame = read_city(Path(path), mission.region)
    return city, mission if mission.frame else mission.anchored(frame.latitude, frame.longitude)


def parse_mission(text: str, source: str) -> Mission:
    """Its maps are not read."""
    return _mission(read_sections(text, source), source, None)[0]


def load_sections(path: str | Path) -> list[Section]:
    return read_sections(read_text(path, MAX_BYTES), str(path))


def log_notes(notes: Iterable[str]) -> None:
    for note in notes:
        logging.getLogger(__name__).warning('warning: %s', note)


def no_mission(source: str, notes: Sequence[str]) -> InputError:
    return InputError(notes[0] if notes else f'{source}: no mission here; {HOW_TO_BEGIN}')


def values_in(sections: Sequence[Section], has_own: bool, notes: list[str]) -> Given:
    """Merge the sections of one file that address a node: the later wins, and a name always.

    If the node `has_own` section, unknown keys under a wildcard are taken to be other nodes'.
    """
    given: Given = {}
    seen: dict[tuple[Name, str], int] = {}
    titles = [section.title for section in sections]  # rcl joins a repeated title to its first.
    for section in sorted(sections, key=lambda s: (not s.is_shared, titles.index(s.title))):
        for key, node in section.entries:
            line = node.start_mark.line + 1
            place = f'{section.source}:{line}: {key}'
            if has_own and section.is_shared and _is_foreign(key):
                notes.append(f'{place}: not a key of {NODE_NAME}, so it is left to other nodes')
                continue
            if (section.pattern, key) in seen:
                raise InputError(f'{place}: given twice; keep one')
            seen[section.pattern, key] = line
            value = value_of(node, place)
            if key in _PATHS:
                value = _beside(section.source, value)
            earlier, earlier_line = given.get(key, (value, line))
            if not section.is_shared and earlier_line > line and earlier != value:
                notes.append(
                    f'{place}: overrides line {earlier_line}, whereas other '
                    'nodes let the later one win; put wildcards first'
                )
            given[key] = value, line
    return given


def _mission(
    sections: Sequence[Section], source: str, namespace: str | None
) -> tuple[Mission, list[str]]:
    name = _only_vehicle(sections, source) if namespace is None else full_name(namespace)
    notes: list[str] = []
    ours = addressed_to(name, sections, notes)
    if not ours:
        raise no_mission(source, notes)
    given = values_in(ours, any(not section.is_shared for section in ours), notes)
    try:
        return build_mission({key: value for key, (value, _) in given.items()}), notes
    except ParameterError as error:
        near = [key.lower() for key in (error.key, error.key.rpartition('.')[0] or error.key)]
        line = next((n for key in near for k, (_, n) in given.items() if k.startswith(key)), None)
        why = ''.join(f' ({note})' for note in notes[:1] if line is None)
        raise InputError(f'{source}{f":{line}" if line else ""}: {error}{why}') from None


def _only_vehicle(sections: Sequence[Section], source: str) -> Name:
    names = vehicles(sections)
    if len(names) > 1:
        raise InputError(
            f'{source}: holds several vehicles ({listed(names)}); choose one by its namespace, '
            'with --namespace, or namespace:= in a launch'
        )
    return names[0] if names else (NODE_NAME,)


def _beside(source: str, path: Any) -> Any:
    """A path counts from the mission file. A pasted key stays, to be refused without an echo."""
    if not isinstance(path, str) or not path or re.fullmatch('[0-9a-fA-F]{64}', path):
        return path
    return os.path.abspath(Path(source).parent / os.path.expanduser(path))


def _is_foreign(key: str) -> bool:
    """A near miss inside one of our groups, such as `fence.radus`, is no other node's key."""
    if key in parameters() or key.startswith(('users.', *ROS_KEYS)):
        return False
    group = [name for name in parameters() if name.startswith(key.split('.')[0] + '.')]
    return not ('.' in key and difflib.get_close_matches(key, group, 1, _MISSPELT))


def dump_mission(mission: Mission) -> str:
    """Return a mission file with every value spelt out, so that later defaults cannot alter it."""
    tree: dict[str, Any] = {}
    for name, value in mission_to_dict(mission).items():
        *groups, key = name.split('.')
        reduce(lambda branch, group: branch.setdefault(group, {}), groups, tree)[key] = value
    return yaml.dump({NODE_NAME: {PARAMETERS: tree}}, Dumper=_Dumper, sort_keys=False)


class _Dumper(yaml.SafeDumper):
    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)
