"""Shadowing as a Gaussian field, with a Kalman filter's mean and variance in each cell."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search import tuning

# Cell (x, y) has the number x * _STRIDE + y. The low bits are its row of the table and the rest its
# lap, so a cell is forgotten when one 512 cells off is measured.
_BITS = 18
_STRIDE, _ROW = (1 << _BITS) + 512, (1 << _BITS) - 1
_REACH = 6  # In cells: a measurement says next to nothing of those farther off.


class Measurement(NamedTuple):
    """Both pairs are a mean in dB and a variance. Unheard, the gain is that or less."""

    layer: int
    prior: tuple[float, float]
    measured: tuple[float, float]
    is_heard: bool = True


class Innovation(NamedTuple):
    """How a measurement differed from its prediction."""

    fresh: float  # The share of the place's variance that was still unexplained.
    # What it says of the prior's mean: its weight, in fresh places, and that times its error.
    weight: float
    pull_db: float
    spread: float  # Above 0, it speaks for a wider spread than the prior's.


class GainField:
    """Places `d` apart are alike by exp(-d / patch_m), and so are two places of the end.

    Its layers are independent of one another. They share cells, so that one look-up serves all.
    """

    def __init__(self, scale: tuning.Scale, layers: int = 1) -> None:
        self._scale, self._layers = scale, layers
        # By row: the time, and the end's metres, at its last measurement; its lap; each layer's
        # `m`; and each layer's `k`.
        self._table = np.zeros((_ROW + 1, 3 + 2 * layers), np.float32)
        east, north = np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1].reshape(2, -1)
        self._around = east * _STRIDE + north
        apart = np.hypot(east, north, dtype=np.float32)
        self._alike = np.exp(-apart * scale.cell_m / scale.patch_m)

    def at(self, points: Array, t: float, moved_m: Array | float) -> tuple[Array, Array]:
        """By layer and point: the mean's part `m` from measurements, and `k`, how well it is known.

        The mean is m + (1 - k) times the prior's, and the variance 1 - k² times the prior's.
        """
        east, north = np.rint(points / self._scale.cell_m).astype(np.int64)
        means, knowns = self._aged(east * _STRIDE + north, t, moved_m)[1]
        return means, knowns

    def update(
        self, point: Vec2, t: float, moved_m: float, measurements: Sequence[Measurement]
    ) -> list[Innovation]:
        east, north = (round(metres / self._scale.cell_m) for metres in point)
        cells = self._around + (east * _STRIDE + north)
        columns, (means, knowns) = self._aged(cells, t, moved_m)
        found = [self._condition(means[m.layer], knowns[m.layer], m) for m in measurements]
        columns[0], columns[1], columns[2] = t, moved_m, cells >> _BITS
        self._table[cells & _ROW] = columns.T
        return found

    def _aged(self, cells: Array, t: float, moved_m: Array | float) -> tuple[Array, Array]:
        """A copy of their rows, as columns; and a view of its `m` and `k`, by layer and cell."""
        columns = self._table.take(cells & _ROW, axis=0).T.copy()
        layers, lasting = columns[3:].reshape(2, self._layers, -1), tuning.LASTING_SHARE
        drifted = lasting + (1.0 - lasting) * np.exp((columns[0] - t) / tuning.LASTING_S)
        left = np.exp((columns[1] - moved_m) / self._scale.patch_m) * (columns[2] == cells >> _BITS)
        # Drift does not add up from one measurement to the next.
        layers *= np.maximum(drifted, lasting / np.maximum(layers[1], lasting)) * left
        return columns, layers

    def _condition(self, mean: Array, known: Array, measurement: Measurement) -> Innovation:
        """One Kalman step on the cells around, in place."""
        _, (offset_db, variance), (gain_db, noise), is_heard = measurement
        here = len(mean) // 2
        lever = 1.0 - (known_here := known.item(here))
        fresh = 1.0 - known_here**2
        doubt = fresh + tuning.WITHIN_A_CELL + noise / variance
        spread_db = math.sqrt(doubt * variance)
        miss_db = gain_db - mean.item(here) - lever * offset_db
        miss, told, _ = _moments(miss_db / spread_db, is_heard)
        # What earlier measurements told of both places no longer ties them together.
        tie, explained = np.maximum(self._alike - known * known_here, 0.0), known * known
        tie, pull_db = np.minimum(tie, np.minimum(1.0 - explained, fresh)), miss * spread_db / doubt
        now_known = np.sqrt(explained + tie * tie * (told / doubt))
        mean += tie * pull_db + (now_known - known) * offset_db
        known[:] = now_known
        # The spread is learnt from levels, since averaging smooths the steps between them.
        squared = _moments((gain_db - offset_db) / math.sqrt(variance + noise), is_heard)[2]
        wider = (min(squared, 5.0) - 1.0) * fresh / 2.0
        return Innovation(fresh, lever**2 * told / doubt, lever * pull_db, wider)


def _moments(level: float, is_heard: bool) -> tuple[float, float, float]:
    """Of a standard normal at a level, or unheard under it: mean, variance lost, mean square."""
    if is_heard:
        return level, 1.0, level * level
    level = max(level, -8.0)
    ratio = (
        math.exp(-0.5 * level**2) * math.sqrt(2.0 / math.pi) / math.erfc(-level / math.sqrt(2.0))
    )
    return -ratio, ratio * (ratio + level), 1.0 - level * ratio
