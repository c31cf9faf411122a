"""Finds the definition of a message type: sqlite3 bags up to Humble do not hold them."""

import os
import re
from pathlib import Path
from typing import Any

from rosbags.typesys import get_types_from_idl, get_types_from_msg

_IDL_HEADING = re.compile(r'^=+\nIDL: .*\n', re.MULTILINE)
_TYPE = re.compile(r'\w+/msg/\w+', re.ASCII)
# The same in every release. PX4's types are not, so they cannot stand here.
_STABLE = {
    'mavros_msgs/msg/RadioStatus': (
        'std_msgs/Header header',
        *(f'uint8 {name}' for name in ('rssi', 'remrssi', 'txbuf', 'noise', 'remnoise')),
        *(f'uint16 {name}' for name in ('rxerrors', 'fixed')),
        *(f'float32 {name}' for name in ('rssi_dbm', 'remrssi_dbm')),
    )
}


def types_of(name: str, recorded: str) -> dict[str, Any]:
    """From the bag's own text; failing that, from a sourced workspace or from memory."""
    if _IDL_HEADING.match(recorded):
        parts = _IDL_HEADING.split(recorded)[1:]
        return {key: fields for part in parts for key, fields in get_types_from_idl(part).items()}
    text = recorded or _installed(name) or '\n'.join(_STABLE.get(name, ()))
    return dict(get_types_from_msg(text, name)) if text else {}


def _installed(name: str) -> str:
    prefixes = filter(None, os.environ.get('AMENT_PREFIX_PATH', '').split(os.pathsep))
    for prefix in prefixes if _TYPE.fullmatch(name) else ():
        if (file := Path(prefix, 'share', f'{name}.msg')).is_file():
            return file.read_text('utf-8', errors='replace')
    return ''
