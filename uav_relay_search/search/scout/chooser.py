"""The scout's next leg: the one that is expected to improve most on the best rate so far."""

from __future__ import annotations

import math
from collections.abc import Generator
from functools import reduce

import numpy as np

from uav_relay_search.channel.objective import capacity
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission.area import Disc
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.belief import Belief
from uav_relay_search.search.flying.navigator import Navigator
from uav_relay_search.search.holding.survey import Spot
from uav_relay_search.search.listening.sample import worth
from uav_relay_search.search.planner.bearings import Bearings
from uav_relay_search.search.planner.legs import Fan, Improvement, Legs
from uav_relay_search.search.planner.planner import evaluate
from uav_relay_search.search.planner.sums import SumOdds
from uav_relay_search.search.planner.value import RateOdds

_AIMS = 7  # Rates to beat, from the best so far upward.
_AIM_SHARES = np.linspace(0.0, 1.0, _AIMS + 1) ** 1.3
_AXIS = np.linspace(0.0, 1.0, 33)
_TOP_PLANS = 4  # What sight gives is learnt slowly, so the top aim lasts this long.


class LegChooser:
    """Points count from the area's centre, so that single precision does."""

    def __init__(self, nav: Navigator, belief: Belief, area: Disc) -> None:
        self._nav, self._belief, self._area = nav, belief, area
        self._centre = np.array(area.centre)[:, None]
        self._ends = [end for end in belief.ends if end.is_measured]
        self._bearings: list[Bearings] = []
        self._plans, self._top_db, self._edges_db = 0, 0.0, np.zeros(_AIMS + 1)
        self._sums: SumOdds | None = None

    @property
    def hidden_ends(self) -> float:
        """How many of the ends stand among buildings."""
        return sum(1.0 - end.hop.prior.open_share for end in self._ends)

    def choose(
        self, goal: Vec2, best: Spot | None, price: float, shortest_m: float
    ) -> Generator[None, None, Vec2 | None]:
        """Return the next goal, or None if no flight pays. It pauses between pieces of work.

        `price` is the share of the rate that a metre of flight must be expected to win.
        """
        nav, unit_m = self._nav, tuning.LEG_OVERHEAD_M
        yield from self._refresh(best.merit if best else 0.0, price)
        here = self._from_centre(nav.stopping_point)
        home = self._from_centre(best.point if best else goal)
        outward = np.hstack([here - bearings.end for bearings in self._bearings])
        ways = np.hstack([self._from_centre(goal) - here, home - here, outward, -outward])
        fan = Fan(here, ways, self._area.radius, self._plans, self._allowed)
        if not fan.lengths.size:
            return None
        yield None
        won = yield from self.improvement(fan.points)
        yield None
        velocity = np.array(nav.velocity, np.float32) / nav.mission.search.speed
        value = evaluate(Legs(fan, won, self._bearings, velocity))
        if best is not None:
            metres, from_home = (value.cost - 1.0) * unit_m, math.hypot(*(here - home).flat)
            back_m = tuning.RETURN_CHANCE * (np.hypot(*(fan.points - home)) - from_home)
            # Even a leg that leads home is not free, since it would rarely be straight.
            least_m = metres / 4.0 + tuning.AT_THE_BEST_M
            if (value.gain[0] <= price * np.maximum(metres + back_m, least_m)).all():
                return best.point if from_home > tuning.AT_THE_BEST_M else None
            # The less there is left to win, the more the way back counts.
            paid_m = max(float(value.ratios[0].max()) / price, unit_m)
            value.cost[:] += tuning.WEIGHTS['way_back'] * back_m / paid_m
        # A leg that ends before the next plan would be crawled.
        value.gain[:, fan.lengths < min(shortest_m, fan.lengths.max())] = 0.0
        # Processors differ in the last digit; whole metres let one replay what another flew.
        east, north = fan.points[:, value.best(price * unit_m)].round().tolist()
        return (east + self._area.centre[0], north + self._area.centre[1])

    def aim_above(self, best_rate: float) -> None:
        """Spread the aims from there to the best that sight of both ends may give."""
        if self._plans % _TOP_PLANS == 0:
            self._find_the_top()
        top_db, below_db = self._top_db, tuning.AIMS_DB[0]
        best_db = max(10.0 * math.log10(2.0**best_rate - 1.0 + 1e-9), top_db - below_db)
        self._edges_db = best_db + tuning.HOLD_LOSS_DB + max(top_db - best_db, 2.0) * _AIM_SHARES

    def improvement(
        self, points: Array, in_sight_of: int | None = None
    ) -> Generator[None, None, Improvement]:
        """All that may be won there, or the part that needs sight of one end."""
        nav, places = self._nav, points + self._centre
        link, hops = nav.mission.link, []
        for end in self._belief.ends:
            hops.append(end.predict(places, nav.clock))
            if end is not self._belief.users[0]:
                yield
        aims = capacity(10.0 ** (self._edges_db.astype(np.float32) / 10.0))
        if self._sums is None:
            odds = RateOdds(hops[0], hops[1], link, self._edges_db)
            chance = odds.both if in_sight_of is None else odds.in_sight_of(in_sight_of)
            won = odds.improvement(chance.clip(1e-12, 1.0))
        else:
            aims = worth(aims, link.least_rate)
            won = yield from self._sums.improvement(hops, aims[:-1], in_sight_of)
        least, share = tuning.LEAST_RATE_AND_SHARE
        rates = np.maximum(aims[:-1, None], min(least, share * float(aims[-1])))
        # What the trail has passed, the survey has seen.
        known = reduce(np.minimum, (hop.known for hop in hops[:-1]))
        unseen = np.maximum(1.0 - known * known / tuning.SEEN_SHARE, 1e-4) / tuning.DRAW_M
        per_m = won * unseen / rates
        if (battery := nav.battery) is not None and (weight := tuning.WEIGHTS['time_on_station']):
            spare_s = battery.spare_s(nav.mission, places)
            per_m *= (np.maximum(spare_s, 1e-3) / spare_s.max(initial=1.0)) ** weight
        return Improvement(per_m, [hop.sight for hop in hops[: len(self._ends)]])

    def _refresh(self, best_rate: float, price: float) -> Generator[None, None, None]:
        """The ends take turns, but for the first time."""
        ends, all_bearings = self._ends, self._bearings
        for end in ends[len(all_bearings) :]:
            place = self._from_centre(end.place())
            all_bearings.append(Bearings(place, self._area.radius, self._allowed))
            yield
        for turn in [self._plans % len(ends)] if self._plans else range(len(ends)):
            yield from self._belief.refresh(ends[turn])
            self.aim_above(best_rate)
            won = yield from self.improvement(all_bearings[turn].points, turn)
            all_bearings[turn].update(won.per_m, won.sights[turn], price)
            yield
        self._plans += 1

    def _find_the_top(self) -> None:
        *users, base = (np.array(end.place())[:, None] for end in self._belief.ends)
        axis = base + _AXIS * (np.mean(users, axis=0) - base)
        *near, far = (end.predict(axis, self._nav.clock).sight_db for end in self._belief.ends)
        self._top_db = float(np.minimum(near, far).max()) + tuning.AIMS_DB[1]
        if len(users) > 1:
            self._sums = SumOdds(len(users), self._nav.mission.link, self._top_db)

    def _from_centre(self, point: Vec2) -> Array:
        return np.subtract(point, self._area.centre).astype(np.float32)[:, None]

    def _allowed(self, points: Array) -> Array:
        allowed = points[0] ** 2 + points[1] ** 2 <= self._area.radius**2
        allowed[allowed] = self._nav.fence.inside_each(*(points[:, allowed] + self._centre))
        return np.asarray(allowed)
