"""Where one end was heard better or worse than its model says, cell by cell."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search.knowing.grain import Grain

# The grid wraps around, so a cell is forgotten when one this many cells off is measured.
_SIDE = 384
_REACH = 6  # In cells: a measurement says next to nothing of those farther off.
# The vehicle is never twice in quite the same place. So much of what is known lasts, after so long.
_LASTING, _DRIFT_S = 0.88, 30.0
_OFF_CENTRE = 0.06  # The share of the variance that lies within a cell.
# The model's level and spread count as this many fresh measurements; this many are remembered.
_FIRST_FEW, _LAST_MANY = 30.0, 200.0
_SPREADS_DB = (1.5, 12.0)


class Patches:
    """A Gaussian field of excess gain, with a Kalman filter's mean and variance in each cell.

    The field changes as its end moves, so each call is told the time and how far the end has come.
    """

    def __init__(self, spread_db: float, grain: Grain) -> None:
        self._grain = grain
        self.shift_db, self.spread_db = 0.0, max(spread_db, _SPREADS_DB[0])
        self._weight = _FIRST_FEW
        self._names = np.zeros(_SIDE**2, np.int32)
        # By cell: the mean's part from measurements, the root of the variance's share that they
        # explain, and the time and the end's metres at the last of them.
        self._cells = np.zeros((_SIDE**2, 4), np.float32)
        steps = np.arange(-_REACH, _REACH + 1)
        self._around = np.stack(np.meshgrid(steps, steps)).reshape(2, -1)
        self._alike = np.exp(
            -np.hypot(*self._around, dtype=np.float32) * grain.cell_m / grain.patch_m
        )

    def at(self, cells: Array, t: float, moved_m: Array | float) -> tuple[Array, Array]:
        """For (2, n) whole cells: the mean in dB, and the share of the variance that is left."""
        measured_db, known = self.measured(cells, t, moved_m)
        return measured_db + (1.0 - known) * self.shift_db, 1.0 - known * known

    def measured(self, cells: Array, t: float, moved_m: Array | float) -> tuple[Array, Array]:
        """The part of the mean that comes from measurements, and their weight, from 0 to 1."""
        index, names = _address(cells)
        mean, known, then, moved_then = self._cells[index].T
        drifted = _LASTING + (1.0 - _LASTING) * np.exp((then - t) / _DRIFT_S)
        # Drift does not add up from one measurement to the next.
        kept = np.minimum(np.maximum(drifted, _LASTING / np.maximum(known, _LASTING)), 1.0)
        kept *= np.exp((moved_then - moved_m) / self._grain.stride_m) * (
            self._names[index] == names
        )
        return mean * kept, known * kept

    def add(
        self, point: Vec2, t: float, moved_m: float, excess_db: float, noise_db: float, kind: str
    ) -> float:
        """Return how fresh the place was, from 0 to 1.

        `kind` is `sight`, `shadow`, or `silence`: the excess is then only known to be lower.
        """
        cells = self._around + np.array([[round(metres / self._grain.cell_m)] for metres in point])
        mean, left = self.at(cells, t, moved_m)
        here, variance = len(mean) // 2, self.spread_db**2
        fresh = float(left[here])
        doubt = fresh + _OFF_CENTRE + noise_db**2 / variance
        surprise, told = (excess_db - float(mean[here])) / math.sqrt(doubt * variance), 1.0
        squared = surprise**2
        if kind == 'silence':
            surprise, told, squared = _below(surprise)
        share = self._alike * np.minimum(left, fresh) / doubt
        mean += share * (surprise * math.sqrt(doubt * variance))
        known = np.sqrt(np.maximum(1.0 - left + share * share * (doubt * told), 0.0))
        index, names = _address(cells)
        self._names[index] = names
        self._cells[index, 0] = mean - (1.0 - known) * self.shift_db
        self._cells[index, 1] = known
        self._cells[index, 2:] = t, moved_m
        if kind != 'sight':
            self._learn(fresh, surprise * math.sqrt(doubt * variance), squared, fresh / doubt)
        return fresh

    def _learn(self, fresh: float, miss_db: float, squared: float, share: float) -> None:
        self._weight = min(self._weight + fresh, _LAST_MANY)
        self.shift_db += fresh * miss_db / self._weight
        spread_db = self.spread_db * math.exp(
            fresh * share * (min(squared, 5.0) - 1.0) / self._weight
        )
        self.spread_db = min(max(spread_db, _SPREADS_DB[0]), _SPREADS_DB[1])


def _address(cells: Array) -> tuple[Array, Array]:
    laps, within = np.divmod(cells, _SIDE)
    return within[0] * _SIDE + within[1], laps[0] * 4096 + laps[1]


def _below(limit: float) -> tuple[float, float, float]:
    """Of a standard normal under a limit: its mean, the variance lost, and its mean square."""
    limit = max(limit, -8.0)
    ratio = (
        math.exp(-0.5 * limit**2) * math.sqrt(2.0 / math.pi) / math.erfc(-limit / math.sqrt(2.0))
    )
    return -ratio, ratio * (ratio + limit), 1.0 - limit * ratio
