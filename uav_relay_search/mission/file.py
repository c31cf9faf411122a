"""Mission files: ordinary ROS 2 parameter files, read with the line of every key."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from uav_relay_search.errors import InputError
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.mission.schema import Mission, build_mission, mission_to_dict
from uav_relay_search.textfile import read_text

NODE_NAME = 'relay_search'
MAX_BYTES = 256 * 1024
MAX_DEPTH = 16
MAX_VALUES = 20_000
_SECTION = 'ros__parameters'


class NoMissionError(InputError):
    """A parameter file with nothing for this node."""


def load_mission(path: str | Path) -> Mission:
    """Read and check a mission file. Raises ValueError, with one line, for a bad one."""
    return parse_mission(read_text(path, MAX_BYTES), str(path))


def parse_mission(text: str, source: str) -> Mission:
    values, lines = parse_values(text, source)
    try:
        return build_mission(values)
    except ParameterError as error:
        near = [error.key, error.key.split('.')[0]]
        line = next((n for key in near for k, n in lines.items() if k.startswith(key)), None)
        raise InputError(f'{source}{f":{line}" if line else ""}: {error}') from None


def parse_values(text: str, source: str) -> tuple[dict[str, Any], dict[str, int]]:
    """Return the unchecked values that a file gives our node, and their lines, by dotted key."""
    sections: dict[bool, dict[str, tuple[Any, int]]] = {}
    for path, node in _leaves(_compose(text, source), (), source):
        if _SECTION not in path[:-1]:
            continue
        split = path.index(_SECTION)
        owner = '/'.join(path[:split]).split('/')[-1]
        if owner not in (NODE_NAME, '**', '*'):
            continue
        section = sections.setdefault(owner == NODE_NAME, {})
        key, line = '.'.join(path[split + 1 :]), node.start_mark.line + 1
        if key in section:
            raise InputError(f'{source}:{line}: {key}: given twice; keep one')
        section[key] = (_value(node, f'{source}:{line}: {key}'), line)
    if not sections:
        raise NoMissionError(
            f'{source}: no mission here; begin with "{NODE_NAME}:", '
            f'then an indented "{_SECTION}:" with the parameters under it'
        )
    entries = {**sections.get(False, {}), **sections.get(True, {})}  # The name beats a wildcard.
    return {k: v for k, (v, _) in entries.items()}, {k: n for k, (_, n) in entries.items()}


def dump_mission(mission: Mission) -> str:
    """Return a mission file with every value spelt out, so that later defaults cannot alter it."""
    tree: dict[str, Any] = {}
    for name, value in mission_to_dict(mission).items():
        group, _, key = name.rpartition('.')
        (tree.setdefault(group, {}) if group else tree)[key] = value
    return yaml.dump({NODE_NAME: {_SECTION: tree}}, Dumper=_Dumper, sort_keys=False)


class _Dumper(yaml.SafeDumper):
    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)


def _compose(text: str, source: str) -> yaml.Node | None:
    try:
        _check_size(text, source)
        root: yaml.Node | None = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(
            f'{source}:{line}: not valid YAML ({error.problem}); '
            'check the brackets, and indent with spaces'
        ) from None
    except yaml.YAMLError:
        raise InputError(f'{source}: not a text file; give the mission as YAML') from None
    return root


def _check_size(text: str, source: str) -> None:
    """Count values as aliases would expand them, before anything recurses."""
    count = 0
    open_at: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in yaml.parse(text, Loader=yaml.SafeLoader):
        if isinstance(event, yaml.AliasEvent):
            count += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.ScalarEvent):
            count += 1
        elif isinstance(event, yaml.CollectionStartEvent):
            open_at.append((event.anchor, count))
            sizes[event.anchor] = MAX_VALUES  # An alias inside its own anchor never ends.
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = open_at.pop()
            sizes[anchor] = count - start
        if count > MAX_VALUES or len(open_at) > MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(
                f'{source}:{line}: over the limit of {MAX_VALUES:,} values, aliases expanded, '
                f'or {MAX_DEPTH} levels; write the mission out plainly'
            )


def _leaves(
    node: yaml.Node | None, path: tuple[str, ...], source: str
) -> Iterator[tuple[tuple[str, ...], yaml.Node]]:
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f'{source}:{key.start_mark.line + 1}: a key must be a plain name')
            yield from _leaves(value, (*path, key.value.strip().lower()), source)
    elif node is not None:
        yield path, node


def _value(node: yaml.Node, place: str) -> Any:
    """Scalars stay text: the schema knows better than YAML what `1e3` or `no` means."""
    if isinstance(node, yaml.ScalarNode):
        if node.tag.endswith(':null'):
            raise InputError(f'{place}: has no value; give one, or remove the line')
        return node.value
    if not all(isinstance(item, yaml.ScalarNode) for item in node.value):
        raise InputError(f'{place}: give a flat list, such as [1.0, 2.0, 3.0]')
    items = [item.value for item in node.value]
    if any(';' in item for item in items):  # [1,5; 2,5] has decimal commas.
        return ','.join(items).split(';')
    return items
