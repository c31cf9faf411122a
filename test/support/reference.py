"""The table in docs/parameters.md, made from the schema. `make docs` rewrites it."""

import re
from dataclasses import replace
from pathlib import Path

from uav_relay_search.mission import parameters
from uav_relay_search.mission.places import LATITUDES, LONGITUDES, METRES

PAGE = Path(__file__).resolve().parents[2] / 'docs' / 'parameters.md'
HEAD = '| key | default | allowed | meaning |\n|---|---|---|---|\n'
MODELS = {'backhaul': 'signal', 'users.NAME': 'user'}


def _default(value):
    if value in (None, '', ()):
        return ''
    if isinstance(value, tuple):
        return f'`{list(value)}`'
    return f'`{str(value).lower() if isinstance(value, bool) else value}`'


def _allowed(entry):
    if entry.within and entry.within not in (METRES, LATITUDES, LONGITUDES):
        return f'{entry.within[0]:,.10g} to {entry.within[1]:,.10g} {entry.unit}'.strip()
    return ', '.join(f'`{choice}`' for choice in entry.choices) or entry.unit


def _cells(entry, entries):
    """Keys with the same cells share a row, so a section that copies another takes only one."""
    section, _, key = entry.name.rpartition('.')
    model = entries.get(f'{MODELS.get(section)}.{key}')
    if model and replace(model, name=entry.name) == entry:
        return ('', '', f'As in `{MODELS[section]}`.')
    own, see = (_default(entry.default), _allowed(entry)), re.fullmatch(r'See `(.+)`\.', entry.doc)
    if see and (cells := _cells(entries[see[1]], entries))[:2] == own:
        return cells
    return (*own, entry.doc)


def page():
    entries, rows = parameters(('NAME',)), {}
    for name, entry in entries.items():
        rows.setdefault((name.rpartition('.')[0], _cells(entry, entries)), []).append(f'`{name}`')
    table = (
        f'| {" | ".join((", ".join(names), *cells))} |\n' for (_, cells), names in rows.items()
    )
    return PAGE.read_text('utf-8').split(HEAD)[0] + HEAD + ''.join(table)


if __name__ == '__main__':
    PAGE.write_text(page(), 'utf-8')
