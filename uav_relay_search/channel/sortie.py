"""What the user got over a sortie: the figures that simulated and recorded flights share."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission

_HOLE_S = 10.0  # Of a longer gap in a recording, nothing is known.


class Outage(NamedTuple):
    start_s: float
    end_s: float
    hop: str  # The one to blame: user, backhaul or both.


@dataclass(frozen=True, eq=False)
class Sortie:
    """Each sample stands until the next. A margin is in dB above the sensitivity."""

    times: Array
    rates: Array
    user_margin_db: Array  # Of several users, the weakest one's. Their rates are averaged.
    backhaul_margin_db: Array
    each: tuple[Sortie, ...] = field(default=(), kw_only=True)  # What each user got.

    @classmethod
    def of(cls, mission: Mission, times: Array, backhaul_snr: Array, *user_snrs: Array) -> Sortie:
        budget, backhaul_db = LinkBudget(mission), margin_db(mission, backhaul_snr)
        rates = [budget.rate_of(backhaul_snr, snr) for snr in user_snrs]
        margins = [margin_db(mission, snr) for snr in user_snrs]
        each = tuple(cls(times, *own, backhaul_db) for own in zip(rates, margins, strict=True))
        return cls(times, np.mean(rates, axis=0), np.min(margins, axis=0), backhaul_db, each=each)

    @property
    def margin_db(self) -> Array:
        return np.asarray(np.minimum(self.user_margin_db, self.backhaul_margin_db))

    @property
    def delivered_rate(self) -> float:
        return self._mean(self.rates)

    @property
    def link_up(self) -> float:
        return self._mean(self.margin_db >= 0.0)

    @property
    def outages(self) -> list[Outage]:
        is_down = np.concatenate([[False], ~(self.margin_db >= 0.0), [False]])
        found = []
        for first, after in np.flatnonzero(np.diff(is_down)).reshape(-1, 2):
            user, backhaul = (
                np.mean(~(margins[first:after] >= 0.0)) > 0.5
                for margins in (self.user_margin_db, self.backhaul_margin_db)
            )
            hop = 'both' if user == backhaul else 'user' if user else 'backhaul'
            start_s, end_s = self.times[[first, min(after, len(self.times) - 1)]].tolist()
            found.append(Outage(start_s, end_s, hop))
        return found

    def figures(self) -> dict[str, float]:
        return {
            'delivered_rate': self.delivered_rate,
            'link_up': self.link_up,
            'longest_outage_s': max((o.end_s - o.start_s for o in self.outages), default=0.0),
        }

    def _mean(self, values: Array) -> float:
        weights = np.diff(self.times)
        weights[weights > _HOLE_S] = 0.0
        return float(np.average(values[:-1], weights=weights) if weights.sum() else values.mean())


def margin_db(mission: Mission, snr: Array) -> Array:
    return np.asarray(10.0 * np.log10(np.maximum(snr, 1e-30)) - mission.link.least_snr_db)
