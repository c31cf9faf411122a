"""The mission as ROS parameters, declared from the one schema."""

from __future__ import annotations

import json
import posixpath
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from uav_relay_search.mission import Mission, mission_to_dict, parameters
from uav_relay_search.mission.file import load_sections, log_notes, no_mission, values_in
from uav_relay_search.mission.parameter import Parameter, ParameterError, declared_in
from uav_relay_search.mission.schema import build_mission
from uav_relay_search.mission.sections import NODE_NAME, Name, addressed_to, full_name

Options = TypeVar('Options')
_FILE_FLAG = '--params-file'
_VALUE_FLAGS = {'-p', '--param'}
_REMAP_FLAGS = {'-r', '--remap'}
_REMAP = re.compile(r'((?P<node>\w+):)?__(?P<kind>ns|node|name):=(?P<value>.*)')
_json = partial(json.dumps, ensure_ascii=False)


def mission_files(args: Sequence[str]) -> dict[int, str]:
    """The parameter files on a command line, by position."""
    return {i + 1: args[i + 1] for i, arg in enumerate(args[:-1]) if arg == _FILE_FLAG}


def node_name(args: Sequence[str]) -> Name:
    """The full name that rcl will give the node: of each kind, the first rule that fits."""
    rules = [_REMAP.fullmatch(rule) for flag, rule in pairwise(args) if flag in _REMAP_FLAGS]

    def remapped(kinds: tuple[str, ...], node: str, default: str) -> str:
        fitting = (r for r in rules if r and r['kind'] in kinds and r['node'] in (None, node))
        return next((rule['value'] for rule in fitting), default)

    node = remapped(('node', 'name'), NODE_NAME, NODE_NAME)
    return full_name(remapped(('ns',), node, ''), node)


def launched_namespace(configurations: Mapping[str, str]) -> str | None:
    """Where a launch puts the node: its `namespace` argument, below any that was pushed."""
    names = (configurations.get(key, '') for key in ('ros_namespace', 'namespace'))
    return posixpath.join(*names) or None


def with_plain_files(args: Sequence[str], folder: Path) -> list[str]:
    """Swap each parameter file for a copy in `folder` of what it gives this node.

    rcl refuses `[310.5, 405, 0]` for its mixed types. In the copies the values are
    text, which the schema converts.
    """
    paths, notes = mission_files(args), list[str]()
    files = {index: load_sections(path) for index, path in paths.items()}
    ours = addressed_to(node_name(args), list(chain(*files.values())), notes)
    if paths and not ours and _VALUE_FLAGS.isdisjoint(args):
        raise no_mission(', '.join(paths.values()), notes)
    has_own = any(not section.is_shared for section in ours)
    plain = list(args)
    for index, sections in files.items():
        given = values_in([section for section in sections if section in ours], has_own, notes)
        pairs = [f'{_json(k)}: {_literal(k, v)}' for k, (v, _) in given.items() if v != []]
        copy = folder / f'{index}.yaml'
        copy.write_text(f'/**:\n  ros__parameters: {{{", ".join(pairs)}}}\n', encoding='utf-8')
        plain[index] = str(copy)
    log_notes(notes)
    return plain


def _literal(key: str, value: object) -> str:
    """Quote everything but the switches that rclpy itself reads."""
    is_switch = (
        key not in parameters()
        and not key.startswith('users.')
        and str(value).lower() in ('true', 'false')
    )
    return str(value).lower() if is_switch else _json(value)


def declare_mission(node: Node) -> Mission:
    """Check what the node was given, then declare the parameters with the values in force."""
    mission = build_mission(_given(node)).with_maps_read()
    _declare(node, parameters(mission.users.names).values(), mission_to_dict(mission))
    return mission


def declare_options(node: Node, group: type[Options]) -> Options:
    """The same for the few parameters of a simulator or a player."""
    options = options_from(group, _given(node))
    _declare(node, declared_in(group), options_to_dict(options))
    return options


def options_from(group: type[Options], given: Mapping[str, Any]) -> Options:
    """Check values, which may be text, as those of a mission are checked."""
    entries = {entry.name: entry for entry in declared_in(group)}
    for name in given.keys() - entries.keys() - {'use_sim_time'}:
        raise ParameterError(name, f'unknown key; use {", ".join(entries)}')
    return group(**{k: entries[k].convert(v) for k, v in given.items() if k in entries})


def options_to_dict(options: Any) -> dict[str, Any]:
    """Empty lists are left out: ROS cannot type them."""
    values = vars(options).items()
    return {k: list(v) if isinstance(v, tuple) else v for k, v in values if v != ()}


def _given(node: Node) -> dict[str, Any]:
    # Declaring first would refuse 50 for a float, and pass over a misspelt key in silence.
    return {name: override.value for name, override in node._parameter_overrides.items()}


def _declare(node: Node, entries: Iterable[Parameter], values: Mapping[str, Any]) -> None:
    """What has no value stays undeclared, so that `ros2 param dump` gives a valid mission."""
    for entry in entries:
        if entry.name in values:
            text = f'{entry.doc} [{entry.unit}]' if entry.unit else entry.doc
            descriptor = ParameterDescriptor(description=text, read_only=True)
            node.declare_parameter(entry.name, values[entry.name], descriptor, ignore_override=True)
