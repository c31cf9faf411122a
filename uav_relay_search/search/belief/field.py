"""Shadowing as a Gaussian field, with a Kalman filter's mean and variance in each cell."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search import tuning

# The grid wraps around, so a cell is forgotten when one this many cells off is measured.
_BITS = 9
_SIDE = 1 << _BITS
_REACH = 6  # In cells: a measurement says next to nothing of those farther off.


class Innovation(NamedTuple):
    """How a measurement differed from its prediction."""

    fresh: float  # The share of the place's variance that was still unexplained.
    # What it says of the prior's mean: its weight, in fresh places, and that times its error.
    weight: float
    pull_db: float
    spread: float  # Above 0, it speaks for a wider spread than the prior's.


class FieldCells(NamedTuple):
    row: Array
    lap: Array  # Tells apart the places that share a row.

    @classmethod
    def of(cls, whole: Array) -> FieldCells:
        """From (2, n) whole numbers."""
        within, laps = whole & (_SIDE - 1), whole >> _BITS
        return cls(within[0] * _SIDE + within[1], laps[0] * 4096 + laps[1])


class GainField:
    """Places `d` apart are alike by exp(-d / patch_m), and so are two places of the end."""

    def __init__(self, scale: tuning.Scale) -> None:
        self._scale = scale
        # By cell: the mean's part from measurements; the root of the variance's share that they
        # explain; the time, and the end's metres, at the last of them; and its lap.
        self._cells = np.zeros((_SIDE**2, 5), np.float32)
        steps = np.arange(-_REACH, _REACH + 1)
        self._around = np.stack(np.meshgrid(steps, steps)).reshape(2, -1)
        apart = np.hypot(*self._around, dtype=np.float32)
        self._alike = np.exp(-apart * scale.cell_m / scale.patch_m)

    def at(self, cells: FieldCells, t: float, moved_m: Array | float) -> tuple[Array, Array]:
        """`m` and `k`: the mean is m + (1 - k) times the prior's, the variance 1 - k² times its."""
        mean, known, then, moved_then, lap = self._cells.take(cells.row, axis=0).T
        lasting = tuning.LASTING_SHARE
        drifted = lasting + (1.0 - lasting) * np.exp((then - t) / tuning.LASTING_S)
        # Drift does not add up from one measurement to the next.
        kept = np.minimum(np.maximum(drifted, lasting / np.maximum(known, lasting)), 1.0)
        kept *= np.exp((moved_then - moved_m) / self._scale.patch_m) * (lap == cells.lap)
        return mean * kept, known * kept

    def update(
        self,
        point: Vec2,
        t: float,
        moved_m: float,
        prior: tuple[float, float],
        measured: tuple[float, float],
        is_heard: bool,
    ) -> Innovation:
        """Both pairs are a mean in dB and a variance. Unheard, the gain is that or less."""
        middle = np.array([[round(metres / self._scale.cell_m)] for metres in point])
        cells, (offset_db, variance) = FieldCells.of(self._around + middle), prior
        mean, known = self.at(cells, t, moved_m)
        mean, left, here = mean + (1.0 - known) * offset_db, 1.0 - known * known, len(mean) // 2
        fresh, lever = float(left[here]), 1.0 - float(known[here])
        doubt = fresh + tuning.WITHIN_A_CELL + measured[1] / variance
        spread_db = math.sqrt(doubt * variance)
        miss = (measured[0] - float(mean[here])) / spread_db
        miss, told = (miss, 1.0) if is_heard else _truncated(miss)[:2]
        # What earlier measurements told of both places no longer ties them together.
        covariance = self._alike - known * known[here]
        gain = np.minimum(np.maximum(covariance, 0.0), np.minimum(left, fresh)) / doubt
        known = np.sqrt(np.maximum(1.0 - left + gain * gain * (doubt * told), 0.0))
        rows = np.empty((len(mean), 5), np.float32)
        rows[:, 0], rows[:, 1] = mean + gain * (miss * spread_db) - (1.0 - known) * offset_db, known
        rows[:, 2:4], rows[:, 4] = (t, moved_m), cells.lap
        self._cells[cells.row] = rows
        # The spread is learnt from levels, since averaging smooths the steps between them.
        level = (measured[0] - offset_db) / math.sqrt(variance + measured[1])
        squared = level**2 if is_heard else _truncated(level)[2]
        wider = (min(squared, 5.0) - 1.0) * fresh / 2.0
        return Innovation(fresh, lever**2 * told / doubt, lever * miss * spread_db / doubt, wider)


def _truncated(limit: float) -> tuple[float, float, float]:
    """Of a standard normal under a limit: its mean, the variance lost, and its mean square."""
    limit = max(limit, -8.0)
    ratio = (
        math.exp(-0.5 * limit**2) * math.sqrt(2.0 / math.pi) / math.erfc(-limit / math.sqrt(2.0))
    )
    return -ratio, ratio * (ratio + limit), 1.0 - limit * ratio
