"""The prior among buildings: the paper's segments, with a belief of how far sight reaches."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.field import Innovation
from uav_relay_search.search.belief.priors.buildings import MappedSight
from uav_relay_search.search.belief.priors.prior import Expectation, Observation, Paths, Prior
from uav_relay_search.search.belief.priors.sight import BEARINGS, Sight, bearing_index
from uav_relay_search.search.belief.trail import Marks


class Residual:
    """The mean and spread of one segment's gain about the mission's model, by least squares."""

    def __init__(self, spread_db: float, weight: float) -> None:
        self.mean_db, self.spread_db = 0.0, max(spread_db, tuning.SPREADS_DB[0])
        self._first, self._weight, self._places = weight, weight, tuning.SPREAD_PLACES

    @property
    def assumed_share(self) -> float:
        return self._first / self._weight

    def update(self, innovation: Innovation) -> None:
        most, (narrowest, widest) = tuning.REMEMBERED_PLACES, tuning.SPREADS_DB
        self._weight = min(self._weight + innovation.weight, most)
        self._places = min(self._places + innovation.fresh, most)
        self.mean_db += innovation.pull_db / self._weight
        spread_db = self.spread_db * math.exp(innovation.spread / self._places)
        self.spread_db = min(max(spread_db, narrowest), widest)


class TownPrior(Prior):
    reads_marks, layers = True, 2

    def __init__(self, learner: ModelLearner, sight: Sight, mapped: MappedSight | None) -> None:
        super().__init__(learner)
        self.sight, self._map, model = sight, mapped, learner.prior
        # All the shadowed segments count as one.
        self._shadow_law = fmean(model.alpha[1:]), fmean(model.log10_beta[1:])
        apart_deg = 180.0 - abs(np.arange(2 * BEARINGS) % BEARINGS * 360.0 / BEARINGS - 180.0)
        self._streak = tuning.STREAK_SHARE * np.exp(-apart_deg / tuning.HOUSE_DEG, dtype=np.float32)
        self._place: Vec2 | None = None
        self._earlier = 0.0
        self.forget()

    @property
    def open_share(self) -> float:
        return self.sight.open_share

    def predict(self, paths: Paths) -> tuple[Array, Expectation, Expectation]:
        bearing = bearing_index(paths.east, paths.north)
        chance = self.sight.chance(bearing, np.sqrt(paths.ground_squared))
        return chance, self._in_sight(paths), self._in_shadow(paths, bearing)

    def cap_db(self, level_db: Array, sight_db: Array, shadow_db: Array) -> Array:
        return np.asarray(np.maximum(sight_db - tuning.SHADOW_CAP_DB, shadow_db + 2.0))

    def expect(self, seen: Observation) -> Expectation:
        if seen.moved_m:
            self._streaks_db *= math.exp(-seen.moved_m / self.scale.patch_m)
        if seen.in_sight:
            return self._in_sight(seen.paths)
        return self._in_shadow(seen.paths, _bearing(seen))

    def learn(self, seen: Observation, innovation: Innovation) -> None:
        (self._lit if seen.in_sight else self._dark).update(innovation)
        if not seen.in_sight:
            first = BEARINGS - _bearing(seen)
            self._streaks_db += innovation.pull_db * self._streak[first : first + BEARINGS]

    def refresh(self, marks: Marks, place: Vec2, soon: Vec2) -> Iterator[None]:
        if self._map is not None:
            yield from self._map.move(place, soon)
        east, north, in_sight, weight = marks
        self.sight.update(bearing_index(east, north), np.hypot(east, north), in_sight, weight)
        # A user who has come some way gives evidence afresh.
        fresh = min(math.dist(place, self._place or place) / tuning.OPEN_FRESH_M, 1.0)
        most, self._place = tuning.OPEN_MOST_LOG_ODDS, place
        self._earlier = min(max(self._earlier + fresh * self.sight.openness, -most), most)
        self.openness = self._earlier + self.sight.openness

    def forget(self) -> None:
        lit_db, *dark_db = self._learner.prior.sigma_db
        self._lit, self._dark = map(Residual, (lit_db, max(dark_db)), tuning.ASSUMED_PLACES)
        self._streaks_db = np.zeros(BEARINGS, np.float32)

    def _in_sight(self, paths: Paths) -> Expectation:
        level_db, hopeful, lit = self._free_db(paths), self._learner.hopeful, self._lit
        # Until sight has been met, a strong shadow shows that the radio is stronger than told.
        told, share = self._learner.prior, lit.assumed_share
        offset_db = paths.gain_db(
            share * (hopeful.alpha[0] - told.alpha[0]),
            share * (hopeful.log10_beta[0] - told.log10_beta[0]) + lit.mean_db / 10.0,
        )
        offset_db += 2.0 * paths.pattern_db
        return Expectation(0, level_db - paths.mean_loss_db, offset_db, lit.spread_db**2)

    def _in_shadow(self, paths: Paths, bearing: Array | int) -> Expectation:
        level_db = paths.gain_db(*self._shadow_law) - paths.mean_loss_db
        offset_db = self._dark.mean_db + self._streaks_db.take(bearing) + paths.pattern_db
        return Expectation(1, level_db, offset_db, self._dark.spread_db**2)


def _bearing(seen: Observation) -> int:
    turns = math.atan2(seen.paths.north.item(), seen.paths.east.item()) / math.tau
    return int((turns + 1.0) * BEARINGS) % BEARINGS
