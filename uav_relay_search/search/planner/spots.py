"""Candidates that are flown to and stayed at. Their gains are in bit/s/Hz, over all users."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.search import tuning
from uav_relay_search.search.planner.value import RateOdds, Reuse

_NEVER = 1000.0  # More than any spot is worth.


@dataclass
class Spots:
    """By default they are reached at once, and nothing is learnt there: so `plan` sees them."""

    rates: Sequence[RateOdds]  # For each user.
    reuse: Reuse = field(default_factory=Reuse)
    seconds: Array = field(default_factory=lambda: np.zeros(1))  # To each.
    horizon_s: float = 1.0  # For about this long, a good spot stays good.
    on_the_way: float = 0.0  # On the way, the link gives this share of what it gives here.
    spare_s: Array | None = None  # Until the battery sends the vehicle home from each.

    GAINS: ClassVar[Sequence[str]] = ('link', 'look', 'link_on_the_way', 'time_on_station')
    COSTS: ClassVar[Sequence[str]] = ('travel',)

    def link(self) -> Array:
        """The mean worth."""
        return self._mean

    def look(self) -> Array:
        """What the chance of a find adds to that."""
        if not any(self.reuse):  # The index is then the mean.
            return np.zeros_like(self._mean)
        reuse = self.reuse
        if self.spare_s is not None:  # A look takes the way there and back, and a find must last.
            stay_s = np.maximum(self.spare_s - self.seconds, 0.0)
            most = (stay_s / (tuning.LOOK_S + tuning.LOOK_WAYS * self.seconds)).astype(np.float32)
            reuse = Reuse(*(np.minimum(times, most) for times in reuse))
        return np.asarray(sum(rate.index(reuse) for rate in self.rates) - self._mean)

    def link_on_the_way(self) -> Array:
        """Negative: only what beats it is won by arriving."""
        here = np.argmin(self.seconds)
        return np.asarray(-self.on_the_way * max(self._mean[here] - self._lost[here], 0.0))

    def time_on_station(self) -> Array:
        """Negative: what is lost after the battery has sent the vehicle away from there."""
        return -self._lost

    def travel(self) -> Array:
        """exp(t / horizon) - 1, which discounts the gain by exp(-t / horizon)."""
        horizon_s = self.horizon_s
        if self.spare_s is not None:
            horizon_s = min(
                horizon_s, tuning.BATTERY_HORIZONS * max(float(self.spare_s.max()), 1.0)
            )
        return np.asarray(np.expm1(np.minimum(self.seconds / horizon_s, 20.0)))

    @cached_property
    def _lost(self) -> Array:
        """The mean over the rest of the flight of W - F(t), from when it must leave.

        F(t) is the best worth among the spots at which it may still be at time t. A spot that
        cannot be reached in time loses more than all.
        """
        if (spare_s := self.spare_s) is None:
            return np.zeros_like(self._mean)
        order, last_s = np.argsort(-spare_s, kind='stable'), float(spare_s.max())
        best, later = np.maximum.accumulate(self._mean[order]), np.zeros(len(order))
        later[order[1:]] = np.cumsum(best[:-1] * -np.diff(spare_s[order]))
        lost = self._mean * (last_s - spare_s) - later
        late_s = self.seconds - spare_s
        lost = np.maximum(lost, 0.0) / np.maximum(last_s - self.seconds, 1.0)
        return np.where(late_s > 0.0, _NEVER * (1.0 + late_s), lost)

    @cached_property
    def _mean(self) -> Array:
        return np.asarray(sum(rate.mean() for rate in self.rates))
