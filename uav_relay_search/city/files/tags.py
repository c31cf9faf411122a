"""What a feature's tags say: whether it is a building, how tall, and of what degree."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

Tags = Mapping[str, str]

LEVEL_M = 3.0
FOOT_M = 0.3048
HIGHEST_M = 1000.0  # above any building: a larger number is a code or in another unit

_HEIGHT_KEYS = {
    'height': 1.0,
    'building_height': 1.0,
    'height_m': 1.0,
    'height_ft': FOOT_M,
    'measuredheight': 1.0,
    'render_height': 1.0,
    'est_height': 1.0,
}
_LEVEL_KEYS = ('building_levels', 'levels', 'num_floors', 'floors')
_LAND_KEYS = {'amenity', 'boundary', 'highway', 'landuse', 'leisure', 'place', 'waterway'}
_EMPTY = frozenset(['', 'nan', 'none', 'null', 'n/a'])
_NO = frozenset(['no', 'false', '0'])

_NUMBER = r'(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?'
_LENGTH = re.compile(
    rf'(?P<number>{_NUMBER})\s*(?:(?P<metres>m\.?|met(?:er|re)s?)|'
    rf"(?P<feet>'|ft\.?|feet|foot)\s*(?:(?P<inches>{_NUMBER})\s*(?:\"|''|in\.?|inch(?:es)?)?)?)?"
)
_QUOTES = str.maketrans('\u2019\u2032\u201d\u2212\u2013', "''\"--")
_LONGEST_VALUE = 100


@dataclass(frozen=True)
class Height:
    """A height with its provenance. `metres` is None where the tags give none that is usable."""

    metres: float | None
    from_levels: bool = False
    unreadable: str | None = None


def normalised(properties: Mapping[str, object]) -> dict[str, str]:
    """Tags as text under keys such as `building_levels`, without the empty ones."""
    texts = ((_key(key), str(value).strip()) for key, value in properties.items())
    return {key: text for key, text in texts if text.lower() not in _EMPTY}


def is_outline(tags: Tags) -> bool:
    """Whether the feature is tagged as a whole building."""
    return tags.get('building', 'no').lower() not in _NO


def is_part(tags: Tags) -> bool:
    """Whether the feature is a `building:part` and no building of its own."""
    return tags.get('building_part', 'no').lower() not in _NO and not is_outline(tags)


def is_marked(tags: Tags) -> bool:
    """Whether the feature is tagged as a building or as a part of one."""
    return is_outline(tags) or is_part(tags)


def is_building(tags: Tags, *, by_default: bool) -> bool:
    """Whether an area stands in the way. `by_default` decides where the tags do not."""
    if tags.get('location', '').lower() == 'underground':
        return False
    if is_marked(tags):
        return True
    if not {'building', 'barrier', 'natural'}.isdisjoint(tags):
        return False
    if any(key in tags for key in _HEIGHT_KEYS):
        return True
    return by_default and _LAND_KEYS.isdisjoint(tags)


def height(tags: Tags) -> Height:
    """The stated height, or else that of the stated levels."""
    unreadable = None
    for key, unit in _HEIGHT_KEYS.items():
        if key in tags:
            metres = _metres(tags[key], unit)
            if metres is not None:
                return Height(metres)
            unreadable = unreadable or tags[key]
    for key in _LEVEL_KEYS:
        if key in tags:
            levels = _levels(tags[key])
            if levels is not None:
                levels += _levels(tags.get('roof_levels', '0')) or 0.0
                return Height(levels * LEVEL_M, True, unreadable)
            unreadable = unreadable or tags[key]
    return Height(None, unreadable=unreadable)


def degree(tags: Tags) -> int | None:
    """The `degree` tag. Raises ValueError unless it is a segment's number."""
    if 'degree' not in tags:
        return None
    match = re.fullmatch(r'([1-9]\d{0,2})(?:[.,]0*)?', tags['degree'])
    if not match:
        raise ValueError(tags['degree'])
    return int(match[1])


@lru_cache(maxsize=1024)
def _key(key: str) -> str:
    return re.sub(r'[:\s-]+', '_', key.strip().lower())


def _metres(text: str, unit: float) -> float | None:
    """`12 m`, `12,5` or `40'6"`; of several, such as `3;4` or `10-12`, the greatest."""
    matches = [_LENGTH.fullmatch(value) for value in _values(text, r';|(?<=[^e;])-')]
    lengths = [match for match in matches if match]
    if not lengths or len(lengths) < len(matches):
        return None
    if lengths[-1]['feet']:  # in `30-40 ft` the last unit is that of all
        unit = FOOT_M
    metres = max(_length(match, unit) for match in lengths)
    return metres if metres <= HIGHEST_M else None


def _length(match: re.Match[str], unit: float) -> float:
    number = match['number']
    if match['metres'] or not (match['feet'] or unit == FOOT_M):
        return _number(number)
    if re.fullmatch(r'[1-3],\d{3}', number):  # who counts in feet writes 1,250 for 1250
        number = number.replace(',', '')
    return (_number(number) + _number(match['inches'] or '0') / 12) * FOOT_M


def _levels(text: str) -> float | None:
    """Levels are counted, so a comma lists them: `2,4` is a building of two and four levels."""
    values = _values(text, r'[;,]|(?<=\d)\s*-')
    if not values or not all(re.fullmatch(_NUMBER, value) for value in values):
        return None
    levels = max(map(_number, values))
    return levels if levels * LEVEL_M <= HIGHEST_M else None


def _values(text: str, separators: str) -> list[str]:
    if len(text) > _LONGEST_VALUE:
        return []
    plain = unicodedata.normalize('NFKC', text).translate(_QUOTES).lower()
    values = (value.strip().lstrip('~+ ') for value in re.split(separators, plain))
    return [value for value in values if value]


def _number(text: str) -> float:
    return float(text.replace(',', '.'))
