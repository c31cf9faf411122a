"""What the relay delivers now, for whoever watches the flight."""

from __future__ import annotations

import math

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.mission import Mission
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Margins, Measured

_MEAN_S = 1.0
_SILENT_SNR = 1e-4


class Meter:
    def __init__(self, mission: Mission) -> None:
        self._budget, self._least_db = LinkBudget(mission), mission.link.least_snr_db
        self._snrs = (0.0, 0.0)
        self._t: float | None = None
        self._rate = self._user_limits = 0.0

    @property
    def measured(self) -> Measured | None:
        if self._t is None:
            return None
        return Measured(self._rate, 'user' if self._user_limits >= 0.5 else 'backhaul')

    @property
    def margins_db(self) -> Margins | None:
        if self._t is None:
            return None
        snrs_db = (10.0 * math.log10(s) if s > _SILENT_SNR else -math.inf for s in self._snrs)
        return Margins(*(snr_db - self._least_db for snr_db in snrs_db))

    def hush(self, user: bool, backhaul: bool) -> None:
        """Silence shows at once: a mean would take a second for each 4 dB that it has to fall."""
        if user or backhaul:
            self._snrs = (0.0 if user else self._snrs[0], 0.0 if backhaul else self._snrs[1])
            self._rate, self._user_limits = 0.0, float(user)

    def add(self, sample: Sample) -> None:
        weight = 1.0 if self._t is None else min(abs(sample.t - self._t) / _MEAN_S, 1.0)
        (user, backhaul), snr = self._snrs, self._budget.user_snr(sample.user.gain_db)
        user_limits = snr <= sample.backhaul_snr
        self._snrs = (
            user + weight * (snr - user),
            backhaul + weight * (sample.backhaul_snr - backhaul),
        )
        self._t = sample.t
        self._rate += weight * (sample.merit - self._rate)
        self._user_limits += weight * (user_limits - self._user_limits)
