"""Heights under names that we do not know: take the one that the mission names, or suggest one."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from uav_relay_search.geo.files.city import tags as tagging
from uav_relay_search.geo.region import HeightColumn

_LOOKS_LIKE = re.compile(
    r'height|heigth|hgt|hght|(^|_)(ht?|z|agl|top)(_|\d|$)|relh|[hz]_?max|max_?[hz]t?$|bldg?ht|elev'
    r'|h(oe?|ö)he|hauteur|altura|altezza|hoogte|h(oe?|ø|ö)[jy]d|korkeus|wysoko|v[yý][sš]ka'
    r'|высот|高|floor|flr|stor(e?y|ies)|levels|[eé]tage|geschoss|piso|planta|piani|bouwla'
)
# Of the ground, of a building's underside or of its roof alone; or no length at all.
_SOMETHING_ELSE = re.compile(
    r'(ground|grnd|gnd|base)_?(el|h|z|l)|underground|(^|_)min|min$|^roof_(height|levels)$'
    r'|^maxheight|area|source|date|year|conf|accura|(^|_)id$|history|elevator'
)
_MOST_SUGGESTED = 3


def with_column(tags: dict[str, str], columns: HeightColumn) -> dict[str, str]:
    """The tags, with the mission's column moved to the key that stands for its unit."""
    key = tagging.normal_key(columns.name)
    if key not in tags or columns == HeightColumn():
        return tags
    others = {name: text for name, text in tags.items() if name != key}
    return others | {tagging.NAMED[columns.unit]: tags[key]}


def lacks_column(all_tags: Iterable[tagging.Tags], columns: HeightColumn) -> bool:
    """Whether the mission names a column that none of these buildings has."""
    named = tagging.NAMED[columns.unit]
    return columns != HeightColumn() and not any(named in tags for tags in all_tags)


def height_hint(all_tags: Iterable[tagging.Tags]) -> str:
    """What to do about the unread columns that look like heights; empty if there are none."""
    counts, examples = Counter[str](), dict[str, str]()
    likely: dict[str, bool] = {}
    for tags in all_tags:
        for key, text in tags.items():
            if key not in likely:
                likely[key] = _looks_like_height(key)
            if likely[key] and re.match(r'[0.,]*[1-9]', text):
                counts[key] += 1
                examples.setdefault(key, text)
    if not counts:
        return ''
    best = counts.most_common(_MOST_SUGGESTED)
    found = ' or '.join(f'{key!r:.40} (such as {examples[key]!r:.20})' for key, _ in best)
    return (
        f'the column {found} may hold heights but is not read; if they count from the ground, '
        'set city.height_column in the mission, and city.height_unit to m, ft or levels'
    )


def _looks_like_height(key: str) -> bool:
    is_read = key in tagging.HEIGHT_KEYS or key in tagging.LEVEL_KEYS
    return not is_read and bool(_LOOKS_LIKE.search(key)) and not _SOMETHING_ELSE.search(key)
