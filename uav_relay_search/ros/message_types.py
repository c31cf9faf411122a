"""Message types by name, and the check that a reading can be found in one."""

from __future__ import annotations

import importlib
import re
from typing import Any

from uav_relay_search.mission.inputs import Signal
from uav_relay_search.mission.parameter import ParameterError

_NUMBER = re.compile(r'(sequence<)?(u?int\d+|float|double)\b')


def message_class(name: str) -> Any:
    """The class of `package/msg/Type` or `package/Type`; None if it is not installed."""
    package, *_, kind = name.split('/')
    try:
        return getattr(importlib.import_module(f'{package}.msg'), kind, None)
    except ImportError:
        return None


def type_name(kind: Any) -> str:
    return f'{kind.__module__.partition(".")[0]}/msg/{kind.__name__}'


def signal_class(signal: Signal) -> Any:
    """The class of the signal's messages, once it is sure to have a number at `signal.field`."""
    kind, group = message_class(signal.type), signal.group
    if not hasattr(kind, 'get_fields_and_field_types'):
        raise ParameterError(
            f'{group}.type',
            f'{signal.type} is not installed; '
            'check the spelling, and source the workspace that has it',
        )
    _check(kind, signal.field, f'{group}.field')
    return kind


def _check(kind: Any, path: str, key: str) -> None:
    step, _, rest = path.partition('.')
    name, indexed, _ = step.partition('[')
    fields = kind.get_fields_and_field_types()
    if name not in fields:
        raise ParameterError(
            key, f'{kind.__name__} has no field {name}; it has {", ".join(fields)}'
        )
    declared = fields[name]
    if bool(indexed) != (declared.startswith('sequence<') or declared.endswith(']')):
        cure = f'write {name} without an index' if indexed else f'choose an entry, as in {name}[0]'
        raise ParameterError(key, f'{name} is {declared}; {cure}')
    nested = re.search(r'\w+/\w+', declared)
    if rest and nested:
        _check(message_class(nested[0]), rest, key)
    elif rest or not _NUMBER.match(declared):
        raise ParameterError(key, f'{name} is {declared}; end the path at a number')
