"""What was measured at one point of the track."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_relay_search.frames import Array, Real, Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.listening.receiver import Level


class Sample(NamedTuple):
    t: float
    point: Vec2
    users: tuple[Level, ...]  # The newest of each.
    backhaul: Level | None  # None unless it is measured.
    backhaul_snr: float  # Measured, or else by eq. (1).
    rate: float  # The mean over the users, by the mission's objective.
    merit: float  # The same, but less if any of them has no link: see `worth`.

    @property
    def user(self) -> Level:
        """A cluster as one user, Section II-C3: the majority's segment and the median gain."""
        segments, gains_db = map(sorted, zip(*self.users, strict=True))
        return Level(segments[(len(segments) - 1) // 2], gains_db[len(gains_db) // 2])

    @property
    def heard(self) -> bool:
        """Whether both hops carry anything."""
        return self.merit > 1e-9


def link_worth(rate: Real, margin_db: Real) -> Real:
    """Of one user among several. A link with nothing to spare is often down."""
    half_db, width_db = tuning.UP_DB
    found: Real = (0.5 + 0.5 * np.tanh((margin_db - half_db) / width_db)) * (
        rate + tuning.TEAM_BONUS
    )
    return found


def worth(merit: Array, up_rate: float) -> Array:
    """The users' mean `link_worth` that a merit stands for. `up_rate` is the least link's."""
    return np.asarray(merit + tuning.TEAM_BONUS * np.minimum(merit / up_rate, 1.0))


def merit_of(mean_worth: float, up_rate: float) -> float:
    """The inverse of `worth`: the rate that would be worth as much, if every user had it."""
    bonus = tuning.TEAM_BONUS
    return max(mean_worth - bonus, mean_worth * up_rate / (up_rate + bonus))
