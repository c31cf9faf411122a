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
LOWEST_LEVEL_M = 2.0  # a height that leaves less to each level is not the building's

# Where the column that a mission names is kept, by its unit. No normal key has a colon.
NAMED = {'m': ':m', 'ft': ':ft', 'levels': ':levels'}
HEIGHT_KEYS = {
    NAMED['m']: 1.0,
    NAMED['ft']: FOOT_M,
    'height': 1.0,
    'building_height': 1.0,
    'height_m': 1.0,
    'height_ft': FOOT_M,
    'measuredheight': 1.0,
    'render_height': 1.0,
    'est_height': 1.0,
    # New York's footprints; the last as a shapefile shortens it.
    **dict.fromkeys(['heightroof', 'height_roof', 'height_roo'], FOOT_M),
}
LEVEL_KEYS = (
    NAMED['levels'],
    *('building_levels', 'levels', 'num_floors', 'numfloors', 'floors'),
    *('stories', 'storeys', 'storeysaboveground'),
)
_CELLAR_KEYS = ('building_levels_underground', 'num_floors_underground')
_LAND_KEYS = {'amenity', 'boundary', 'highway', 'landuse', 'leisure', 'place', 'waterway'}
_EMPTY = frozenset(['', 'nan', 'none', 'null', 'n/a'])
_NO = frozenset(['no', 'false', '0'])
_YES = frozenset(['yes', 'y', 'true', 't', '1', '1.0'])
_BELOW_ZERO = re.compile(r'(-[1-9][\d.]*[;, ]*)+')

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
    texts = ((normal_key(key), str(value).strip()) for key, value in properties.items())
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
    """Whether an area is built over. `by_default` decides where the tags do not."""
    if is_marked(tags):
        return True
    if not {'building', 'barrier', 'natural'}.isdisjoint(tags):
        return False
    if NAMED['levels'] in tags or not HEIGHT_KEYS.keys().isdisjoint(tags):
        return True
    return by_default and _LAND_KEYS.isdisjoint(tags)


def is_underground(tags: Tags) -> bool:
    """Whether the tags say so outright, or hint at it and state nothing above the ground."""
    flags = {tags.get(key, '').lower() for key in ('is_underground', 'underground')}
    if tags.get('location', '').lower() == 'underground' or flags & _YES:
        return True
    # A tower may stand on a garage, or on a layer below a bridge.
    low = any(_BELOW_ZERO.fullmatch(tags[key]) for key in ('layer', 'level') if key in tags)
    if (low or tags.get('parking', '').lower() == 'underground') and not flags & _NO:
        return height(tags) in (Height(None), Height(0.0))
    has_cellars = any(_levels(tags[key]) for key in _CELLAR_KEYS if key in tags)
    return has_cellars and height(tags) == Height(0.0)


def height(tags: Tags) -> Height:
    """The greatest stated height; that of the most levels, if they would not fit into it."""
    heights = {key: _metres(tags[key], unit) for key, unit in HEIGHT_KEYS.items() if key in tags}
    counts = {key: _levels(tags[key]) for key in LEVEL_KEYS if key in tags}
    unreadable = next((tags[k] for k, value in (heights | counts).items() if value is None), None)
    metres, levels = _greatest(heights), _greatest(counts)
    if metres and metres >= (levels or 0.0) * LOWEST_LEVEL_M:
        return Height(metres)
    if levels is not None and (total := levels + (_levels(tags.get('roof_levels', '0')) or 0.0)):
        return Height(total * LEVEL_M, True, unreadable)
    is_zero = 0.0 in (metres, levels) and unreadable is None
    return Height(0.0 if is_zero else None, unreadable=unreadable)


def degree(tags: Tags) -> int | None:
    """The `degree` tag. Raises ValueError unless it is a segment's number."""
    if 'degree' not in tags:
        return None
    match = re.fullmatch(r'([1-9]\d{0,2})(?:[.,]0*)?', tags['degree'])
    if not match:
        raise ValueError(tags['degree'])
    return int(match[1])


@lru_cache(maxsize=1024)
def normal_key(key: str) -> str:
    return re.sub(r'[:\s-]+', '_', key.strip().lower())


def _greatest(values: Mapping[str, float | None]) -> float | None:
    return max((value for value in values.values() if value is not None), default=None)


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
