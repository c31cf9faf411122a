"""What the relay delivers now, for whoever watches the flight."""

from __future__ import annotations

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Measured

_MEAN_S = 1.0


class Meter:
    def __init__(self, budget: LinkBudget) -> None:
        self._budget = budget
        self._t: float | None = None
        self._rate = self._user_limits = 0.0

    @property
    def measured(self) -> Measured | None:
        if self._t is None:
            return None
        return Measured(self._rate, 'user' if self._user_limits >= 0.5 else 'backhaul')

    def add(self, sample: Sample) -> None:
        weight = 1.0 if self._t is None else min(abs(sample.t - self._t) / _MEAN_S, 1.0)
        user_limits = self._budget.user_snr(sample.user.gain_db) <= sample.backhaul_snr
        self._t = sample.t
        self._rate += weight * (sample.merit - self._rate)
        self._user_limits += weight * (user_limits - self._user_limits)
