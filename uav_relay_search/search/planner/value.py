"""The distribution of what a relay delivers, and the three figures that are taken from it."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from uav_relay_search.channel.objective import capacity
from uav_relay_search.frames import Array
from uav_relay_search.mission.channel import Link
from uav_relay_search.search.belief.odds import Odds

# The SNRs that are told apart: from this far under the sensitivity to this far over clear sight.
_RUNGS, _BELOW_DB, _ABOVE_DB = 14, 6.0, 4.0


class Reuse(NamedTuple):
    """For how many times as long as a look takes, what it finds is of use."""

    backhaul: Array | float = 0.0  # A good backhaul, wherever the user then is.
    both: Array | float = 0.0


class RateOdds:
    """By rung of a ladder of SNRs, and by point: the chance that each hop is good enough for it.

    The worth W of a link is its rate, plus `up_bonus` if it is up at all.
    """

    def __init__(
        self, user: Odds, base: Odds, link: Link, edges_db: Array, up_bonus: float = 0.0
    ) -> None:
        edges_db = edges_db.astype(np.float32)
        is_up = 0.5 + 0.5 * np.tanh((edges_db - link.least_snr_db) / 2.0)
        self.worth = capacity(10.0 ** (edges_db / 10.0)) + up_bonus * is_up
        self._steps = self.worth[1:] - self.worth[:-1]
        needs_db = _needs_db((edges_db[1:, None] + edges_db[:-1, None]) / 2.0, user, base, link)
        self._user_in_sight, self.user = user.above(needs_db[0])
        self._base_in_sight, self.base = base.above(needs_db[1])
        self.both = self.user * self.base

    @classmethod
    def of_all_rates(
        cls, user: Odds, base: Odds, link: Link, up_bonus: float = 0.0, rungs: int = _RUNGS
    ) -> RateOdds:
        near_db, far_db = (np.maximum(hop.sight_db, hop.shadow_db) for hop in (user, base))
        least_db = link.least_snr_db
        top_db = max(float(np.minimum(near_db, far_db).max()) + _ABOVE_DB, least_db + _BELOW_DB)
        return cls(user, base, link, np.linspace(least_db - _BELOW_DB, top_db, rungs + 1), up_bonus)

    def in_sight_of(self, end: int) -> Array:
        """The part of `both` that needs sight of the user, 0, or of the base station, 1."""
        return self._base_in_sight * self.user if end else self._user_in_sight * self.base

    def mean(self) -> Array:
        """E[W] = the integral of P(W > w) dw, above the lowest rung."""
        return np.asarray(self._steps @ self.both)

    def improvement(self, chance: Array) -> Array:
        """The expected improvement E[max(W - w, 0)] on the foot w of each rung, by point.

        `chance` is `both`, or the part of it that comes one way.
        """
        return np.asarray((_triangle(len(self._steps)).T * self._steps) @ chance)

    def index(self, reuse: Reuse) -> Array:
        """Gittins's index: the worth of a look, to a relay that may stay if it likes what it finds.

        It is the greatest (E[W] + n E[W; stay]) / (1 + n P(stay)), with n the reuse, over the
        rules "stay if this rung is beaten", by the backhaul or by both hops.
        """
        count, mean = len(self._steps), self.mean()
        up_to = _triangle(count) * self._steps
        beyond = mean - up_to @ self.both
        kept = (up_to @ self.user) * self.base + beyond
        lasting = (mean + reuse.backhaul * kept) / (1.0 + reuse.backhaul * self.base)
        kept = (self.worth[1:, None] - self.worth[0]) * self.both + beyond
        joint = (mean + reuse.both * kept) / (1.0 + reuse.both * self.both)
        return np.asarray(np.maximum(lasting, joint).max(axis=0))


@cache
def _triangle(size: int) -> Array:
    return np.tri(size, dtype=np.float32)


def _needs_db(aims_db: Array, user: Odds, base: Odds, link: Link) -> tuple[Array, Array]:
    """The SNR that each hop must have, for the relay to reach each aim."""
    if link.objective != 'amplify_forward':
        return aims_db, aims_db
    # In eq. (6) the hops' noises add; the weaker hop gets the larger allowance.
    share = np.clip(1.0 / (1.0 + 10.0 ** ((user.mean_db - base.mean_db) / 20.0)), 0.25, 0.75)
    return aims_db - 10.0 * np.log10(share), aims_db - 10.0 * np.log10(1.0 - share)
