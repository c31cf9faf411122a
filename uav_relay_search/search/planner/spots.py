"""Candidates that are flown to and stayed at. Their gains are in bit/s/Hz, over all users."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.search.planner.value import RateOdds, Reuse


@dataclass
class Spots:
    """By default they are reached at once, and nothing is learnt there: so `plan` sees them."""

    rates: Sequence[RateOdds]  # For each user.
    reuse: Reuse = field(default_factory=Reuse)
    seconds: Array = field(default_factory=lambda: np.zeros(1))  # To each.
    horizon_s: float = 1.0  # For about this long, a good spot stays good.
    on_the_way: float = 0.0  # On the way, the link gives this share of what it gives here.
    needs: Sequence[float] = ()  # For each user: what it is worth just to hear them again.

    GAINS: ClassVar[Sequence[str]] = ('link', 'look', 'link_on_the_way', 'contact')
    COSTS: ClassVar[Sequence[str]] = ('travel',)

    def link(self) -> Array:
        """The mean worth."""
        return self._mean

    def look(self) -> Array:
        """What the chance of a find adds to that."""
        if not any(self.reuse):  # The index is then the mean.
            return np.zeros_like(self._mean)
        return np.asarray(sum(rate.index(self.reuse) for rate in self.rates) - self._mean)

    def link_on_the_way(self) -> Array:
        """Negative: only what beats it is won by arriving."""
        return np.asarray(-self.on_the_way * self._mean[np.argmin(self.seconds)])

    def contact(self) -> Array:
        """A user who is heard sends their place, even if the backhaul is down."""
        each = zip(self.needs, self.rates, strict=False)
        return np.asarray(sum(need * rate.user_up for need, rate in each if need))

    def travel(self) -> Array:
        """exp(t / horizon) - 1, which discounts the gain by exp(-t / horizon)."""
        return np.asarray(np.expm1(np.minimum(self.seconds / self.horizon_s, 50.0)))

    @cached_property
    def _mean(self) -> Array:
        return np.asarray(sum(rate.mean() for rate in self.rates))
