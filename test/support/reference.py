"""The table in docs/parameters.md, made from the schema. `make docs` rewrites it."""

from pathlib import Path

from uav_relay_search.mission import parameters

PAGE = Path(__file__).resolve().parents[2] / 'docs' / 'parameters.md'
HEAD = '| key | default | unit | allowed | meaning |\n|---|---|---|---|---|\n'


def _default(value):
    if value in (None, '', ()):
        return ''
    if isinstance(value, tuple):
        return f'`{list(value)}`'
    return f'`{str(value).lower() if isinstance(value, bool) else value}`'


def _row(entry):
    allowed = ', '.join(f'`{choice}`' for choice in entry.choices)
    if entry.within:
        allowed = f'{entry.within[0]:,.10g} to {entry.within[1]:,.10g}'
    return (
        f'| `{entry.name}` | {_default(entry.default)} | {entry.unit} | {allowed} | {entry.doc} |\n'
    )


def page():
    return (
        PAGE.read_text('utf-8').split(HEAD)[0]
        + HEAD
        + ''.join(map(_row, parameters(('NAME',)).values()))
    )


if __name__ == '__main__':
    PAGE.write_text(page(), 'utf-8')
