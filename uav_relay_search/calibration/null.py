"""The depth of the antennas' null, from how the level falls where the signal comes steeply."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from uav_relay_search.calibration.mixture import PLACE_M, cells
from uav_relay_search.calibration.regression import Estimate
from uav_relay_search.channel.antennas import WHIP_NULL_DB, pattern_db
from uav_relay_search.frames import Array

DEPTHS_DB = np.arange(41.0)
_LEAST_STEEP_PLACES = 4  # Above 45 degrees, where a pair of whips loses 6 dB.
# In twice the log-likelihood: two standard errors, and three.
_PLAUSIBLE, _RULED_OUT = 4.0, 9.0
_NO_NULL_DB = 6.0
_USUAL_SPREAD_DB = 10.0  # Deep nulls differ only straight overhead, so the data need this help.


class NullFit(NamedTuple):
    depth_db: float
    range_db: tuple[float, float] | None = None  # None if the readings cannot tell.


def antenna_db(offsets: Array, null_db: float) -> Array:
    """One antenna's pattern toward each of these positions."""
    squares = offsets**2
    level = squares[:, :2].sum(axis=1) + 1e-9
    return np.asarray(pattern_db(level / (level + squares[:, 2]), null_db))


def could_show(hops: Iterable[Array]) -> bool:
    """Whether these hops' offsets hold enough steep places."""
    steep = (o[np.abs(o[:, 2]) > np.hypot(o[:, 0], o[:, 1])] for o in hops)
    return sum(len(np.unique(cells(o, PLACE_M))) for o in steep) >= _LEAST_STEEP_PLACES


def misfits(line: Estimate, antennas: int, null_db: float, slope: tuple[float, float]) -> Array:
    """Twice the negative log-likelihood of each of `DEPTHS_DB`, for a line fitted at `null_db`.

    Its level is free. At one height a null looks much like a gentler slope, so `slope` holds that
    to a value and its error.
    """
    x, y, centres, factor = line.cells
    patterns = np.column_stack([antenna_db(centres, depth) for depth in DEPTHS_DB])
    gains = y[:, None] + antennas * (antenna_db(centres, null_db)[:, None] - patterns)
    columns = np.column_stack([np.ones_like(x), x, gains + slope[0] * x[:, None]])
    white = solve_triangular(factor, columns, lower=True)
    white = np.vstack([white, np.eye(1, columns.shape[1], 1) / slope[1]])
    known, left = white[:, :2], white[:, 2:]
    left = left - known @ np.linalg.lstsq(known, left, rcond=None)[0]
    return np.asarray((left**2).sum(axis=0))


def likeliest(misfit: Array, told_db: float) -> NullFit:
    """The mission's depth stays, unless the readings rule it out, or show a null, or show none."""
    misfit = misfit - misfit.min()
    low, high = DEPTHS_DB[misfit <= _PLAUSIBLE][[0, -1]].tolist()
    if misfit[0] > _RULED_OUT:
        usual = ((DEPTHS_DB - WHIP_NULL_DB) / _USUAL_SPREAD_DB) ** 2
        return NullFit(min(max(DEPTHS_DB.item(np.argmin(misfit + usual)), low), high), (low, high))
    if high <= _NO_NULL_DB or np.interp(told_db, DEPTHS_DB, misfit) > _RULED_OUT:
        return NullFit(0.0, (0.0, high))
    return NullFit(told_db)
