"""The YAML of a ROS 2 parameter file, split into sections, with the line of every key."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import yaml

from uav_relay_search.errors import InputError
from uav_relay_search.mission.sections import NODE_NAME, Section

MAX_BYTES = 256 * 1024
MAX_DEPTH = 16
MAX_VALUES = 20_000
MAX_SECTIONS = 500
PARAMETERS = 'ros__parameters'
# No-break spaces, as a web page gives them, where YAML needs plain ones.
_PASTED_SPACES = re.compile('(^|(?<=:))[ \N{NO-BREAK SPACE}]+', re.MULTILINE)
HOW_TO_BEGIN = (
    f'begin with "{NODE_NAME}:", then an indented "{PARAMETERS}:" with the parameters under it'
)


def read_sections(text: str, source: str) -> list[Section]:
    """The sections in the file's order. Like rcl, it refuses a value that stands in none."""
    root = _compose(_PASTED_SPACES.sub(lambda found: ' ' * len(found[0]), text), source)
    if root is None:
        return []
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f'{source}: no mission here; {HOW_TO_BEGIN}')
    sections = list(_sections(root, '', 1, source))
    if len(sections) > MAX_SECTIONS:
        raise InputError(f'{source}: over {MAX_SECTIONS} sections; give the mission its own file')
    return sections


def value_of(node: yaml.Node, place: str) -> Any:
    """Scalars stay text: the schema knows better than YAML what `1e3` or `no` means."""
    if isinstance(node, yaml.ScalarNode):
        if node.tag.endswith(':null'):
            raise InputError(f'{place}: has no value; give one, or remove the line')
        return node.value
    if not all(isinstance(item, yaml.ScalarNode) for item in node.value):
        raise InputError(f'{place}: give a flat list, such as [1.0, 2.0, 3.0]')
    items = [item.value for item in node.value]
    # [1,5; 2,5] has decimal commas. A command's arguments may hold semicolons too.
    if any(';' in item for item in items) and not re.search('[A-Za-z]{2}', ' '.join(items)):
        return ','.join(items).split(';')
    return items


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


def _items(node: yaml.MappingNode, source: str) -> Iterator[tuple[str, int, yaml.Node]]:
    for key, value in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f'{source}:{line}: a key must be a plain name')
        yield key.value.strip(), line, value


def _sections(node: yaml.MappingNode, title: str, line: int, source: str) -> Iterator[Section]:
    for key, key_line, value in _items(node, source):
        place = f'{source}:{key_line}: {key:.80}'
        is_block = key.lower() == PARAMETERS
        if is_block and not title:
            raise InputError(f'{place}: stands under no node; {HOW_TO_BEGIN}')
        if isinstance(value, yaml.MappingNode):
            if is_block:
                yield Section(source, line, title, list(_entries(value, '', source)))
            else:
                name = f'{title.removesuffix("/")}/{key}' if title else key
                yield from _sections(value, name, key_line, source)
        elif is_block:
            raise InputError(f'{place}: holds no parameters; indent them under it')
        else:
            cure = 'indent it under that, or check its spelling' if title else HOW_TO_BEGIN
            raise InputError(f'{place}: stands outside "{PARAMETERS}:"; {cure}')


def _entries(node: yaml.MappingNode, prefix: str, source: str) -> Iterator[tuple[str, yaml.Node]]:
    for key, line, value in _items(node, source):
        if key.lower() == PARAMETERS:
            raise InputError(
                f'{source}:{line}: {key}: stands among the parameters of another section; '
                "move its node's name to the left"
            )
        if isinstance(value, yaml.MappingNode):
            yield from _entries(value, f'{prefix}{key.lower()}.', source)
        else:
            yield prefix + key.lower(), value
