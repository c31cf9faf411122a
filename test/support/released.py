"""What users may rely on, as test/released/interfaces.json lists it. Add to that; never remove."""

import json
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[1] / 'released'
FORMAT_1 = FOLDER / 'format_1'
RELEASED = json.loads((FOLDER / 'interfaces.json').read_text())


def key_paths(value, prefix=''):
    """Every key of a JSON value, dotted; the items of a list share their list's path."""
    if isinstance(value, (list, tuple)):
        return {path for item in value for path in key_paths(item, prefix)}
    if not isinstance(value, dict):
        return set()
    own = {f'{prefix}{key}' for key in value}
    return own.union(*(key_paths(item, f'{prefix}{key}.') for key, item in value.items()))


def lost_keys(command, result):
    return set(RELEASED['json'][command].split()) - key_paths(result)
