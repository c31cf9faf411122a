"""What a hop asks of its prior, and the prior of a hop that is taken to be clear."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.field import Innovation
from uav_relay_search.search.belief.trail import Marks

_SURE = np.ones(1, np.float32)


class Paths(NamedTuple):
    """From an end's antenna to some points of the flight surface."""

    east: Array
    north: Array
    ground_squared: Array
    log_range: Array  # 10 log10 of the slant range.
    losses_db: Array  # To the mapped ground, by each of its `ERROR_ODDS` and by point.
    mean_loss_db: Array | float
    pattern_db: Array | float  # One antenna's gain toward the other.

    def gain_db(self, alpha: float, log10_beta: float) -> Array:
        """Eq. (2), without shadowing."""
        return np.asarray(10.0 * log10_beta - alpha * self.log_range)


class Expectation(NamedTuple):
    """A normal distribution of the gain, and the field's layer that refines it where measured."""

    layer: int
    level_db: Array  # What that layer counts from. No reading may change it.
    offset_db: Array | float  # The mean, less the level.
    variance: Array | float


class Observation(NamedTuple):
    """A few readings from about one place. In silence, the gain is the most that it can be."""

    paths: Paths
    gain_db: float
    is_heard: bool
    in_sight: bool
    moved_m: float  # How far the end has come since the last observation.


class Prior:
    """This one is eq. (1): the end is in sight from everywhere. Others override what differs."""

    scale, reads_marks = tuning.TOWN, False
    layers = 1  # Of the field: 2 if sight and shadow each have a luck of their own.
    openness = 0.0  # The log-odds that its readings give for open country, against a town.

    def __init__(self, learner: ModelLearner) -> None:
        self._learner = learner

    @property
    def null_db(self) -> float:
        return self._learner.antennas.null_db

    @property
    def open_share(self) -> float:
        """Of all bearings, those on which the end is seen from any distance."""
        return 1.0

    def predict(self, paths: Paths) -> tuple[Array, Expectation, Expectation]:
        """The chance of sight, the gain in sight, and the gain in shadow."""
        clear = Expectation(
            0, self._free_db(paths) - paths.mean_loss_db, 2.0 * paths.pattern_db, 0.0
        )
        return _SURE, clear, clear

    def cap_db(self, level_db: Array, sight_db: Array, shadow_db: Array) -> Array:
        """The most that a shadow can give, by the level of sight and the mean of each state."""
        return sight_db

    def expect(self, seen: Observation) -> Expectation:
        """What an observation is held against."""
        return self.predict(seen.paths)[1]

    def learn(self, seen: Observation, innovation: Innovation) -> None:
        """Take from an observation what holds beyond its own few metres."""

    def refresh(self, marks: Marks, place: Vec2, soon: Vec2) -> Iterator[None]:
        """Learning that is too slow for each observation. It pauses between pieces of work."""
        yield from ()

    def forget(self) -> None:
        """What `learn` has taught."""

    def _free_db(self, paths: Paths) -> Array:
        model = self._learner.prior
        return paths.gain_db(model.alpha[0], model.log10_beta[0])
