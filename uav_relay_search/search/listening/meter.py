"""What the relay delivers now, and to whom, for whoever watches the flight."""

from __future__ import annotations

import math
from collections.abc import Sequence

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.mission import Mission
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Margins, Measured

_MEAN_S = 1.0
_SILENT_SNR = 1e-4
# A user is left out who has had a link for under the first share of about so long, until they
# have one for over the second.
_SERVED_SHARES, _SERVED_S = (0.2, 0.6), 20.0


class Meter:
    def __init__(self, mission: Mission) -> None:
        self._budget, self._least_db = LinkBudget(mission), mission.link.least_snr_db
        self._is_cluster = len(mission.parties) < len(mission.members)
        self._snrs = [0.0] * (len(mission.members) + 1)  # The users', and then the backhaul's.
        self._t: float | None = None
        self._rate = self._user_limits = 0.0
        self._served = [1.0] * len(mission.members)
        self._is_unserved = [False] * len(mission.members)

    @property
    def measured(self) -> Measured | None:
        if self._t is None:
            return None
        return Measured(self._rate, 'user' if self._user_limits >= 0.5 else 'backhaul')

    @property
    def margins_db(self) -> Margins | None:
        if self._t is None:
            return None
        return Margins(*map(self._margin_db, (self._one_of(self._snrs[:-1]), self._snrs[-1])))

    def margin_db(self, user: int) -> float | None:
        return None if self._t is None else self._margin_db(self._snrs[user])

    def is_left_out(self, user: int) -> bool:
        """While another is served."""
        return self._is_unserved[user] and not all(self._is_unserved)

    def advance(self, dt: float, silences: Sequence[bool]) -> None:
        """`silences` are the users', and then the backhaul's.

        Silence shows at once: a mean would take a second for each 4 dB that it has to fall.
        """
        *users, backhaul = silences
        if any(silences):
            self._snrs = [snr * (not off) for snr, off in zip(self._snrs, silences, strict=True)]
        if all(users) or backhaul:
            self._rate, self._user_limits = 0.0, float(all(users))
        for user, served in enumerate(self._served if len(users) > 1 else ()):
            is_up = self._margin_db(self._snrs[user]) >= 0.0
            self._served[user] += (is_up - served) * dt / _SERVED_S
            self._is_unserved[user] = served < _SERVED_SHARES[self._is_unserved[user]]

    def add(self, sample: Sample) -> None:
        weight = 1.0 if self._t is None else min(abs(sample.t - self._t) / _MEAN_S, 1.0)
        snrs = [
            *(self._budget.user_snr(user.gain_db) for user in sample.users),
            sample.backhaul_snr,
        ]
        self._snrs = [old + weight * (new - old) for old, new in zip(self._snrs, snrs, strict=True)]
        self._t = sample.t
        self._rate += weight * (sample.rate - self._rate)
        self._user_limits += weight * ((self._one_of(snrs[:-1]) <= snrs[-1]) - self._user_limits)

    def _one_of(self, snrs: list[float]) -> float:
        """The weakest user stands for all; of a cluster, the median."""
        return sorted(snrs)[len(snrs) // 2] if self._is_cluster else min(snrs)

    def _margin_db(self, snr: float) -> float:
        return 10.0 * math.log10(snr) - self._least_db if snr > _SILENT_SNR else -math.inf
