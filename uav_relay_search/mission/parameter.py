"""How one parameter is declared, and how a given value is checked against that."""

from __future__ import annotations

import dataclasses
import math
import numbers
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.textfile import parse_degrees, parse_number

MAX_LIST_LENGTH = 1000
_HEMISPHERES = {'latitude': 'NS', 'longitude': 'EW'}
_BOOLEANS = {'true': True, 'yes': True, 'on': True, 'false': False, 'no': False, 'off': False}


class ParameterError(InputError):
    """A problem with one key; whoever knows the file and line puts them in front."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f'{self.key}: {self.problem}'


@dataclass(frozen=True)
class Parameter:
    """One entry of the schema. `kind` is the type of the value, or of each item of a list."""

    name: str
    kind: type
    is_list: bool
    default: Any
    doc: str
    unit: str
    within: tuple[float, float] | None
    choices: tuple[str, ...]
    length: int | None

    def convert(self, value: Any) -> Any:
        """Return `value` in this parameter's type; it may be text, as it stood in a file."""
        if not self.is_list:
            return self._convert_item(value)
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if isinstance(value, (str, bytes, dict)) or not hasattr(value, '__len__'):
            raise self._error(f'expected a list in square brackets, not {reprlib.repr(value)}')
        if len(value) > MAX_LIST_LENGTH:
            raise self._error(f'{len(value)} entries; give at most {MAX_LIST_LENGTH}')
        if self.length is not None and len(value) != self.length:
            raise self._error(f'{len(value)} entries; give {self.length}: {self.doc}')
        return tuple(self._convert_item(item) for item in value)

    def _convert_item(self, value: Any) -> Any:
        if self.kind is bool:
            if str(value).lower() not in _BOOLEANS:
                raise self._error(f'{reprlib.repr(value)} is neither true nor false')
            return _BOOLEANS[str(value).lower()]
        return self._text(value) if self.kind is str else self._number(value)

    def _text(self, value: Any) -> str:
        if not isinstance(value, str):
            raise self._error(f'{reprlib.repr(value)} is not text; put it in quotes')
        if not self.choices:
            return value
        for choice in self.choices:
            if choice.lower() == value.strip().lower():
                return choice
        raise self._error(f'{reprlib.repr(value)} is unknown; use {" or ".join(self.choices)}')

    def _number(self, value: Any) -> float:
        number = math.nan
        hemispheres = next((h for end, h in _HEMISPHERES.items() if self.name.endswith(end)), '')
        try:
            if isinstance(value, str):
                number = parse_degrees(value, hemispheres) if hemispheres else parse_number(value)
            elif isinstance(value, numbers.Real) and not isinstance(value, bool):
                number = float(value)
        except (ValueError, OverflowError):
            pass
        if not math.isfinite(number):
            degrees = ', in decimal degrees, south and west negative' * bool(hemispheres)
            raise self._error(
                f'{reprlib.repr(value)} is not a number; write it like 12.5, bare{degrees}'
            )
        if self.within and not self.within[0] <= number <= self.within[1]:
            low, high = self.within
            cure = f'give {low:g} to {high:g} {self.unit}'.rstrip()
            if hemispheres:
                cure += ' (WGS 84, not projected metres; are latitude and longitude swapped?)'
            raise self._error(f'{number:.10g} is out of range; {cure}')
        if self.kind is int and not number.is_integer():
            raise self._error(f'{number:g} is not a whole number')
        return int(number) if self.kind is int else number

    def _error(self, problem: str) -> ParameterError:
        return ParameterError(self.name, problem)


def parameter(
    default: Any,
    doc: str,
    unit: str = '',
    *,
    within: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
    length: int | None = None,
) -> Any:
    """Declare a field of a parameter group. A default of None makes it optional."""
    metadata = {'doc': doc, 'unit': unit, 'within': within, 'choices': choices, 'length': length}
    return dataclasses.field(default=default, metadata=metadata)


def declared_in(group: Any, prefix: str = '') -> Iterator[Parameter]:
    """Yield the parameters of a dataclass and of the groups inside it, with dotted names."""
    for field in dataclasses.fields(group):
        if callable(field.default_factory):
            yield from declared_in(field.default_factory, f'{prefix}{field.name}.')
        if not field.metadata:
            continue
        annotation = str(field.type)
        kind = next((t for t in (bool, str, int) if t.__name__ in annotation), float)
        is_list = 'tuple' in annotation or 'Vec' in annotation
        yield Parameter(prefix + field.name, kind, is_list, field.default, **field.metadata)
