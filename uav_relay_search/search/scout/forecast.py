"""What flying through a point is likely to win, from the odds of both hops."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from uav_relay_search.channel.objective import capacity
from uav_relay_search.fence.area import Disc
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.search.knowing.knowledge import Knowledge
from uav_relay_search.search.knowing.odds import Odds, needs_db
from uav_relay_search.search.scout.hop import HopBelief
from uav_relay_search.search.scout.passes import Passes

# Odds are worked out for this many rates to beat, from the best so far upward.
AIMS = 7
# Along a leg, shadowing is drawn afresh about this often.
DRAW_M = 25.0
# A hovering vehicle wanders off a peak, and so holds this much less.
_HOLD_LOSS_DB = 0.2
# The aims lie from this far below to this far above the best that sight of both ends gives.
_LOWEST_DB, _EXCESS_DB = 36.0, 5.0
# Beating a rate of nearly nothing is no great win. It counts as this, or this share of the top.
_LEAST_RATE, _LEAST_SHARE = 1.0, 0.2
# Within about this distance of the trail, the survey has seen what there is.
_SEEN_M = 4.0


class Improvement(NamedTuple):
    """By aim and point: the share by which the rate there is expected to beat the aim."""

    total: Array
    in_sight: list[Array]  # For each measured hop, the part that needs sight of its end,
    sight: list[Array]  # and by point, the chance of that sight.


class Forecast:
    """Points are columns, counted from the centre of the area."""

    def __init__(
        self, mission: Mission, knowledge: Knowledge, user: Vec2, passes: Passes, area: Disc
    ) -> None:
        self._passes, self._knowledge, self._user_at = passes, knowledge, user
        self._amplifies, base = mission.link.objective == 'amplify_forward', mission.base_enu
        self._user = HopBelief(mission, knowledge.user, mission.antenna_at(user), area.centre)
        self._backhaul = HopBelief(mission, knowledge.base, base, area.centre)
        self.hops = [self._user, self._backhaul] if mission.measures_backhaul else [self._user]
        self._along = np.linspace(0.0, math.dist(user, base[:2]), 33, dtype=np.float32)
        self._aims_db = self._above = np.zeros((AIMS, 1), np.float32)

    def learn(self, best_rate: float, turn: int) -> Iterator[None]:
        """Take in the trail, and set the aims from that rate upward. It pauses between parts."""
        known = self.hops[turn].known
        known.learner.refit(least_new=12)
        yield
        yield from self._knowledge.look(known, self._user_at)
        for hop in self.hops:
            hop.learn_levels(self._passes)
        clear_db = np.minimum(
            self._user.sight_snr_db(self._along), self._backhaul.sight_snr_db(self._along[::-1])
        )
        top_db = float(clear_db.max()) + _EXCESS_DB
        best_db = max(10.0 * math.log10(2.0**best_rate - 1.0 + 1e-9), top_db - _LOWEST_DB)
        aims_db = best_db + max(top_db - best_db, 2.0) * np.linspace(0.0, 1.0, AIMS) ** 1.3
        rates = capacity(10.0 ** (aims_db / 10.0))
        # The trapezoid rule, from each aim up.
        halves = np.diff(rates) / 2.0
        above = np.triu(np.tile(np.append(halves, 0.0), (AIMS, 1))) + np.triu(
            np.tile(np.append(0.0, halves), (AIMS, 1)), 1
        )
        least = min(_LEAST_RATE, _LEAST_SHARE * float(rates[-1]))
        self._above = (above / np.maximum(rates, least)[:, None]).astype(np.float32)
        self._aims_db = aims_db.astype(np.float32)[:, None] + _HOLD_LOSS_DB
        yield

    def improvement(self, points: Array) -> Generator[None, None, Improvement]:
        marks, distance, covered = self._passes.nearest(points)
        odds = [hop.odds(points, marks, distance) for hop in self.hops]
        if len(odds) == 1:
            odds.append(self._modelled_backhaul(points))
        yield
        needs = needs_db(self._aims_db, odds[0], odds[1], self._amplifies)
        (user_sight, user), (base_sight, base) = (
            each.above(need) for each, need in zip(odds, needs, strict=True)
        )
        new = (1.0 - np.exp(-np.square(distance / _SEEN_M))) * np.exp(-np.square(covered))
        parts = [user_sight * base, base_sight * user][: len(self.hops)]
        total, *in_sight = (
            self._above @ np.maximum(chance, 1e-12) * new for chance in (user * base, *parts)
        )
        return Improvement(total, in_sight, [each.sight for each in odds[: len(self.hops)]])

    def _modelled_backhaul(self, points: Array) -> Odds:
        snr_db = self._backhaul.sight_snr_db(np.hypot(*(points - self._backhaul.end)))
        sure = np.ones_like(snr_db)
        return Odds(sure, snr_db, 0.3 * sure, snr_db, sure, snr_db)
