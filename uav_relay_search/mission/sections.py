"""Which sections of a ROS 2 parameter file address a node, by the rules of rcl."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import yaml

from uav_relay_search.errors import InputError
from uav_relay_search.mission.schema import parameters

NODE_NAME = 'relay_search'
_WILDCARDS = ('*', '**')
_TOKEN = r'[A-Za-z_][A-Za-z0-9_]*'
_PATTERN = re.compile(rf'(/({_TOKEN}|\*\*?))+')
_NAMESPACE = re.compile(rf'(/{_TOKEN})*')

Name = tuple[str, ...]  # a node's full name: /uav1/relay_search is ('uav1', 'relay_search')


@dataclass(eq=False)
class Section:
    """One `ros__parameters` block: the name or pattern above it, and its dotted keys."""

    source: str
    line: int
    title: str
    entries: list[tuple[str, yaml.Node]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not _PATTERN.fullmatch('/' + self.title.removeprefix('/')):
            raise InputError(
                f'{self.place}: {self.title!r:.80} is no name of a node; write it like '
                f'/uav1/{NODE_NAME} or /**, and check the indentation'
            )

    @property
    def place(self) -> str:
        return f'{self.source}:{self.line}'

    @cached_property
    def pattern(self) -> Name:
        *namespace, node = self.title.removeprefix('/').split('/')
        return (*namespace, node.lower())

    @property
    def is_shared(self) -> bool:
        """Whether it addresses nodes of any name."""
        return self.pattern[-1] in _WILDCARDS

    def matches(self, name: Name) -> bool:
        """`*` stands for one part of the name, and `**` for any number, or none."""
        ends = {0}
        for part in self.pattern:
            if part == '**':
                ends = set(range(min(ends), len(name) + 1))
            else:
                ends = {n + 1 for n in ends if n < len(name) and part in ('*', name[n])}
            if not ends:
                return False
        return len(name) in ends


def full_name(namespace: str, node: str = NODE_NAME) -> Name:
    path = f'/{namespace.strip().strip("/")}'.rstrip('/')
    if not _NAMESPACE.fullmatch(path):
        raise InputError(
            f'namespace {namespace!r:.80}: write it like /uav1, in letters, digits and underscores'
        )
    return (*path.split('/')[1:], node.lower())


def written(name: Name) -> str:
    return '/' + '/'.join(name)


def vehicles(sections: Sequence[Section]) -> list[Name]:
    """The nodes of ours that these sections tell apart."""
    ours = [s for s in sections if _is_ours(s)]
    names = dict.fromkeys(_simplest_name(section) for section in ours)
    given = {name: {s for s in ours if s.matches(name)} for name in names}
    # A name that gets only what another gets too stands for what they share.
    return [name for name in names if not any(given[name] < other for other in given.values())]


def addressed_to(name: Name, sections: Sequence[Section], notes: list[str]) -> list[Section]:
    """The sections for this node. `notes` is told of each that seems meant for it, yet is not."""
    found = [section for section in sections if section.matches(name)]
    plain = [section for section in sections if section.pattern == (NODE_NAME,)]
    known = vehicles(sections)
    if plain and known == [(NODE_NAME,)] and all(section.is_shared for section in found):
        # Unlike in rcl, a mission that names no vehicle flies in any namespace.
        found = [section for section in sections if section in found or section in plain]
    passed_over = any(_is_ours(section) and section not in found for section in sections)
    if passed_over and not any(_singles_out(section) for section in found):
        notes.append(
            f'{sections[0].source}: has no section for {written(name)}, only for '
            f'{listed(known)}; check the namespace'
        )
    notes += [
        f'{section.place}: {section.title} does not address {written(name)}, so it is not read; '
        f'if it should be, call it /**/{NODE_NAME}'
        for section in sections
        if section not in found and (section in plain or _is_misspelt(section))
    ]
    return found


def listed(names: Sequence[Name]) -> str:
    return ', '.join(map(written, names[:8])) + ', ...' * (len(names) > 8)


def _is_ours(section: Section) -> bool:
    return section.pattern[-1] == NODE_NAME or (section.is_shared and _has_our_keys(section))


def _singles_out(section: Section) -> bool:
    """Whether it names a namespace, be that the root."""
    return section.pattern == (NODE_NAME,) or not set(section.pattern[:-1]) <= set(_WILDCARDS)


def _has_our_keys(section: Section) -> bool:
    return any(key in parameters() for key, _ in section.entries)


def _is_misspelt(section: Section) -> bool:
    """Such as `relay_serach`, or a namespace without the node's name."""
    if _is_ours(section) or not _has_our_keys(section):
        return False
    similar = difflib.get_close_matches(section.pattern[-1], [NODE_NAME])
    return bool(similar) or all(key in parameters() for key, _ in section.entries)


def _simplest_name(section: Section) -> Name:
    return (*(part for part in section.pattern[:-1] if part != '**'), NODE_NAME)
