"""The prior in open country: diffraction over any mapped ground, and a posterior of what else is
in the way: woods, and the map's error.

A map errs most where it matters most: beside an end, where the line of sight is low. So what is
learnt at one place holds all along its bearing, and less so to the sides.
"""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.frames import Array
from uav_relay_search.geo.terrain import ERROR_ODDS
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.field import Innovation
from uav_relay_search.search.belief.odds import exceeds
from uav_relay_search.search.belief.priors.prior import Expectation, Observation, Paths, Prior

_BEARINGS = 72


class TerrainPrior(Prior):
    """On each bearing, the log-odds of each pair of the ground's error and the clutter's loss."""

    scale = tuning.HILLS

    def __init__(self, learner: ModelLearner) -> None:
        super().__init__(learner)
        self._clutter_db, odds = np.array(tuning.CLUTTER_DB_AND_ODDS, np.float32).T
        self._prior = ERROR_ODDS[:, None] * odds
        is_light = self._clutter_db < tuning.CLEAR_PATH_DB
        powers = self._clutter_db ** np.arange(3, dtype=np.float32)[:, None, None]
        self._powers = powers * np.stack([is_light, ~is_light])
        turns = np.arange(2 * _BEARINGS) % _BEARINGS  # Twice round, so that a slice turns it.
        apart = np.minimum(turns, _BEARINGS - turns) * 360.0 / _BEARINGS
        alike = np.maximum(np.exp(-apart / tuning.TERRAIN_ALIKE_DEG), tuning.TERRAIN_ALL_ROUND)
        self._alike = alike.astype(np.float32)
        self.forget()

    def predict(self, paths: Paths) -> tuple[Array, Expectation, Expectation]:
        evidence, bearings = self._evidence, _bearings(paths)
        if len(bearings) < _BEARINGS:  # Most are not asked for.
            evidence, bearings = evidence[bearings], np.arange(len(bearings))
        odds = self._prior * np.exp(evidence - evidence.max(axis=(1, 2), keepdims=True))
        odds /= odds.sum(axis=(1, 2), keepdims=True)
        # By power of the clutter, light or heavy, error and point: the chance times that power.
        moments = np.einsum('bec,pkc->pkeb', odds, self._powers).take(bearings, axis=3)
        # A path is clear if both the ground and the clutter leave it so.
        losses_db = paths.losses_db
        clear = moments[:, 0] * ((losses_db < tuning.CLEAR_PATH_DB) * np.float32(0.9998) + 1e-4)
        chance, first, second = np.stack([clear, moments.sum(axis=1) - clear], axis=1)
        total = chance.sum(axis=1) + 1e-9
        mean_db = (chance * losses_db + first).sum(axis=1) / total
        squared = ((chance * losses_db + 2.0 * first) * losses_db + second).sum(axis=1)
        variance = np.maximum(squared / total - mean_db**2, 0.0) + tuning.OPEN_SPREAD_DB**2
        free_db = self._free_db(paths)
        clear, hidden = (
            Expectation(0, free_db, (2 - k) * paths.pattern_db - mean_db[k], variance[k])
            for k in (0, 1)
        )
        return total[0] / total.sum(axis=0), clear, hidden

    def cap_db(self, level_db: Array, sight_db: Array, shadow_db: Array) -> Array:
        return level_db + tuning.FADING_DB[1]

    def expect(self, seen: Observation) -> Expectation:
        """The detector cannot tell a ridge from a wood, so both states share one layer."""
        self._evidence *= math.exp(-seen.moved_m / self.scale.patch_m)
        chance, clear, hidden = self.predict(seen.paths)
        offset_db = hidden.offset_db + chance * (clear.offset_db - hidden.offset_db)
        variance = np.maximum(clear.variance, hidden.variance)
        return Expectation(0, clear.level_db, offset_db, variance)

    def learn(self, seen: Observation, innovation: Innovation) -> None:
        loss_db = self._free_db(seen.paths) + 2.0 * seen.paths.pattern_db - seen.gain_db
        misses = (seen.paths.losses_db + self._clutter_db - loss_db) / tuning.TERRAIN_MISS_DB
        odds = np.exp(-0.5 * misses**2) if seen.is_heard else exceeds(misses, 1.0, np.zeros(1))
        first = _BEARINGS - _bearings(seen.paths).item()
        share = innovation.fresh * self._alike[first : first + _BEARINGS]
        self._evidence += share[:, None, None] * (
            tuning.TERRAIN_WEIGHT * np.log(odds + tuning.TERRAIN_OUTLIERS)
            - tuning.TERRAIN_FORGETTING * self._evidence
        )

    def forget(self) -> None:
        self._evidence = np.zeros((_BEARINGS, *self._prior.shape), np.float32)


def _bearings(paths: Paths) -> Array:
    turns = np.arctan2(paths.north, paths.east) * _BEARINGS / math.tau
    return np.asarray(np.rint(turns).astype(np.intp) % _BEARINGS)
