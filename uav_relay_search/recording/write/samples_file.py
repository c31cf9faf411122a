"""Writes samples.csv, which the CSV reader takes back."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.recording.model import Samples

NAME = 'samples.csv'
_COLUMNS = ('time', 'east', 'north', 'up', 'gain_db', 'segment')
_FORMATS = ['%.6f', '%.3f', '%.3f', '%.3f', '%.3f', '%.0f']


def write_samples(
    folder: Path,
    parts: Sequence[Samples],
    segments: Array,
    backhaul: Samples | None = None,
    tokens: Sequence[str] = (),
) -> None:
    """One row per reading, in the mission frame. The backhaul's have a column of their own.

    With `tokens`, those of named users, a last column says whose reading it is.
    """
    rows = np.vstack([np.column_stack([p.time, p.position, p.gain_db]) for p in parts])
    table, header = np.column_stack([rows, segments]), ','.join(_COLUMNS)
    formats, users = _FORMATS, np.concatenate([part.user for part in parts])
    if backhaul is not None and len(backhaul.time):
        own = np.full((len(backhaul.time), len(_COLUMNS) + 1), np.nan)
        own[:, 0], own[:, 1:4], own[:, -1] = backhaul.time, backhaul.position, backhaul.gain_db
        table = np.vstack([np.column_stack([table, np.full(len(table), np.nan)]), own])
        order = np.argsort(table[:, 0], kind='stable')
        table, users = table[order], np.append(users, backhaul.user)[order]
        header, formats = f'{header},backhaul_gain_db', [*_FORMATS, '%.3f']
    if tokens:
        names = np.array([*tokens, ''], dtype=object)[users]  # BACKHAUL is the last.
        table, header, formats = np.column_stack([table, names]), f'{header},user', [*formats, '%s']
    np.savetxt(folder / NAME, table, formats, delimiter=',', header=header, comments='')
