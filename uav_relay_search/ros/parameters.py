"""The mission as ROS parameters, declared from the one schema."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from uav_relay_search.mission import Mission, mission_to_dict, parameters
from uav_relay_search.mission.file import MAX_BYTES, NoMissionError, parse_values
from uav_relay_search.mission.parameter import Parameter, ParameterError, declared_in
from uav_relay_search.mission.schema import build_mission
from uav_relay_search.textfile import read_text

Options = TypeVar('Options')
_FILE_FLAG = '--params-file'
_json = partial(json.dumps, ensure_ascii=False)


def mission_files(args: Sequence[str]) -> dict[int, str]:
    """The parameter files on a command line, by position."""
    return {i + 1: args[i + 1] for i, arg in enumerate(args[:-1]) if arg == _FILE_FLAG}


def with_plain_files(args: Sequence[str], folder: Path) -> list[str]:
    """Swap each mission file for a copy in `folder` that rcl reads as `load_mission` does.

    rcl refuses `[310.5, 405, 0]` for its mixed types. In the copies the values are
    text, which the schema converts.
    """
    plain = list(args)
    for index, path in mission_files(args).items():
        try:
            values, _ = parse_values(read_text(path, MAX_BYTES), path)
        except NoMissionError:
            continue  # It is meant for other nodes, or for this one under another name.
        lines = [f'    {_json(k)}: {_literal(k, v)}\n' for k, v in values.items() if v != []]
        copy = folder / f'{index}.yaml'
        copy.write_text('/**:\n  ros__parameters:\n' + ''.join(lines), encoding='utf-8')
        plain[index] = str(copy)
    return plain


def _literal(key: str, value: object) -> str:
    """Quote everything but the switches that rclpy itself reads."""
    is_switch = key not in parameters() and str(value).lower() in ('true', 'false')
    return str(value).lower() if is_switch else _json(value)


def declare_mission(node: Node) -> Mission:
    """Check what the node was given, then declare the parameters with the values in force."""
    mission = build_mission(_given(node))
    _declare(node, parameters().values(), mission_to_dict(mission))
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
