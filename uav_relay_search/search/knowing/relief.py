"""How the ground and the clutter about one end differ from the map, on each bearing, as a belief.

A map errs most where it matters most: beside an end, where the line of sight is low. So what is
learnt at one place holds all along its bearing, and less so to the sides.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.geo.terrain import ERROR_ODDS
from uav_relay_search.search.knowing.odds import exceeds

_BEARINGS = 72
# What woods, houses or a poor antenna cost, and how likely each is.
_CLUTTER_DB = np.array([-4.0, 0.0, 5.0, 10.0, 15.0, 26.0], np.float32)
_CLUTTER_ODDS = np.array([0.04, 0.5, 0.2, 0.15, 0.1, 0.01], np.float32)
# A reading's lesson falls by e over this angle, and a share of it holds all round.
_ALIKE_RAD, _ALL_ROUND = math.radians(14.0), 0.03
_MISS_DB, _OUTLIERS = 4.0, 0.02
# What a reading at a fresh place counts for, and the share of the older ones that it replaces.
_WEIGHT, _FORGETTING = 0.5, 0.05
_CLEAR_DB = 9.0  # A path that loses less to the ground counts as clear.


class Losses(NamedTuple):
    """By point: the chance of a clear path; and in rows, clear and not, the mean and variance."""

    clear: Array
    mean_db: Array
    variance: Array


class Relief:
    """`guesses_db` is the terrain's, (guesses, n). Bearings are radians from east."""

    def __init__(self, stride_m: float) -> None:
        self._stride_m, self._moved_m = stride_m, 0.0
        self._prior = ERROR_ODDS[:, None] * _CLUTTER_ODDS
        self._evidence = np.zeros((_BEARINGS, *self._prior.shape), np.float32)
        turns = np.arange(_BEARINGS)
        apart = np.minimum(turns, _BEARINGS - turns) * math.tau / _BEARINGS
        self._alike = np.maximum(np.exp(-apart / _ALIKE_RAD), _ALL_ROUND).astype(np.float32)

    def add(
        self, bearing: float, guesses_db: Array, loss_db: float, is_heard: bool, fresh: float
    ) -> None:
        """Take a loss that was measured; in silence, the least that it can be."""
        misses = (guesses_db + _CLUTTER_DB - loss_db) / _MISS_DB
        odds = np.exp(-0.5 * misses**2) if is_heard else exceeds(misses, 1.0, np.zeros(1))
        share = (fresh * np.roll(self._alike, _index(np.array(bearing))))[:, None, None]
        self._evidence += share * (
            _WEIGHT * np.log(odds + _OUTLIERS) - _FORGETTING * self._evidence
        )

    def move(self, moved_m: float) -> None:
        """The end has come this far in all."""
        self._evidence *= math.exp((self._moved_m - moved_m) / self._stride_m)
        self._moved_m = moved_m

    def losses(self, bearings: Array, guesses_db: Array) -> Losses:
        odds = self._prior * np.exp(self._evidence - self._evidence.max(axis=(1, 2), keepdims=True))
        odds /= odds.sum(axis=(1, 2), keepdims=True)
        # By guess and point: the chance, and the clutter's first two moments times it.
        chance, first, second = ((odds @ _CLUTTER_DB**k)[_index(bearings)].T for k in range(3))
        is_clear = guesses_db < _CLEAR_DB
        kinds = np.stack([is_clear, ~is_clear]) + np.float32(1e-4)
        total = (kinds * chance).sum(axis=1)
        mean_db = (kinds * (chance * guesses_db + first)).sum(axis=1) / total
        squared = (kinds * ((chance * guesses_db + 2.0 * first) * guesses_db + second)).sum(axis=1)
        return Losses(total[0] / total.sum(axis=0), mean_db, squared / total - mean_db**2)


def _index(bearings: Array) -> Array:
    return np.asarray(np.rint(bearings * _BEARINGS / math.tau).astype(np.intp) % _BEARINGS)
