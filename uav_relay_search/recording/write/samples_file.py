"""Writes samples.csv, which the CSV reader takes back."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.recording.model import Samples

NAME = 'samples.csv'
_COLUMNS = ('time', 'east', 'north', 'up', 'gain_db', 'segment')
_FORMATS = ('%.6f', '%.3f', '%.3f', '%.3f', '%.3f', '%d')


def write_samples(folder: Path, parts: Sequence[Samples], segments: Array) -> None:
    """One row per reading, in the mission frame."""
    rows = np.vstack([np.column_stack([p.time, p.position, p.gain_db]) for p in parts])
    table, header = np.column_stack([rows, segments]), ','.join(_COLUMNS)
    np.savetxt(folder / NAME, table, _FORMATS, delimiter=',', header=header, comments='')
