"""What every reader of routes gives: the lines of a file, not yet joined."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from uav_relay_search.frames import Array


class Line(NamedTuple):
    """Rows of time, which may be NaN, and of latitude and longitude, or east and north."""

    rows: Array
    resumes: bool = False  # It goes on with the track of the line before, after a pause.
    file_lines: Array | None = None  # Where each row stands, in a table.
    geodetic: bool = True


def line_of(rows: Iterable[tuple[float, float, float]], resumes: bool = False) -> Line:
    return Line(np.array(list(rows), float).reshape(-1, 3), resumes)
