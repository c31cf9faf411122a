"""Where to fly next: the straight leg that is likely to win most for its length."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from uav_relay_search.fence.area import Disc
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search.flying.navigator import Navigator
from uav_relay_search.search.holding.survey import Spot
from uav_relay_search.search.knowing.knowledge import Knowledge
from uav_relay_search.search.scout.forecast import AIMS, DRAW_M, Forecast
from uav_relay_search.search.scout.legs import Legs
from uav_relay_search.search.scout.passes import Passes
from uav_relay_search.search.scout.rays import Rays

# Legs are ranked this share of the way from the best rate so far to the highest that still pays.
_AMBITION = 0.8
# Added to each leg, or the shortest would always win and the vehicle would dither.
_OVERHEAD_M = 45.0
# What a right angle at full speed costs.
_TURN_M = 36.0
# The chance that the search ends at the best spot so far, so that the way back must be flown.
_RETURN = 0.8
# Nearer the best spot than this, the crossings of the finalists take over.
_HOME_M = 12.0


class Planner:
    def __init__(
        self, nav: Navigator, knowledge: Knowledge, user: Vec2, passes: Passes, area: Disc
    ) -> None:
        self._nav, self._area = nav, area
        self._forecast = Forecast(nav.mission, knowledge, user, passes, area)
        self._ends: list[Rays] = []
        self._plans = 0

    @property
    def hidden_ends(self) -> float:
        """How many of the ends stand among buildings, from 0 to 2."""
        return sum(1.0 - hop.sight.open_share for hop in self._forecast.hops)

    def plan(
        self, goal: Vec2, best: Spot | None, price: float, shortest_m: float
    ) -> Generator[None, None, Vec2 | None]:
        """Return the next goal, or None if no flight pays. It pauses between pieces of work.

        `price` is the share of the rate that a metre of flight must be expected to win.
        """
        yield from self._learn(best.merit if best else 0.0, price)
        here = self._from_centre(self._nav.stopping_point)
        home = self._from_centre(best.point if best else goal)
        outward = np.hstack([here - rays.end for rays in self._ends])
        ways = np.hstack([self._from_centre(goal) - here, home - here, outward, -outward])
        legs = Legs(here, ways, self._area.radius, self._plans, self._allowed)
        if not legs.lengths.size:
            return None
        yield None
        values = yield from legs.values(self._forecast, self._ends)
        metres = legs.lengths + self._turning_m(legs.directions)
        farther = np.zeros_like(metres)
        if best is not None:
            from_home = float(np.hypot(*(here - home))[0])
            farther = _RETURN * (np.hypot(*(legs.points - home)) - from_home)
            # Even a leg that leads home is not free, since it would rarely be straight.
            if (values[0] <= price * np.maximum(metres + farther, metres / 4.0 + _HOME_M)).all():
                return best.point if from_home > _HOME_M else None
        # A leg that ends before the next plan would be crawled.
        values[:, legs.lengths < min(shortest_m, legs.lengths.max())] = 0.0
        chosen = _choice(values / price, metres + _OVERHEAD_M, farther)
        # Processors differ in the last digit; whole metres let one replay what another flew.
        east, north = legs.points[:, chosen].round().tolist()
        return (east + self._area.centre[0], north + self._area.centre[1])

    def _learn(self, best_rate: float, price: float) -> Generator[None, None, None]:
        """The ends take turns, but for the first time."""
        forecast, ends = self._forecast, self._ends
        while len(ends) < len(forecast.hops):
            ends.append(Rays(forecast.hops[len(ends)].end, self._area.radius, self._allowed))
            yield None
        for turn in [self._plans % len(ends)] if self._plans else range(len(ends)):
            yield from forecast.learn(best_rate, turn)
            won = yield from forecast.improvement(ends[turn].points)
            ends[turn].value(won.in_sight[turn] / DRAW_M, won.sight[turn], price)
            yield None
        self._plans += 1

    def _turning_m(self, directions: Array) -> Array:
        velocity = np.array(self._nav.velocity, np.float32)
        lost = np.hypot(*velocity) - velocity @ directions
        return np.asarray(_TURN_M * lost / self._nav.mission.search.speed)

    def _from_centre(self, point: Vec2) -> Array:
        return np.subtract(point, self._area.centre).astype(np.float32)[:, None]

    def _allowed(self, points: Array) -> Array:
        allowed = points[0] ** 2 + points[1] ** 2 <= self._area.radius**2
        east, north = points[:, allowed] + np.array(self._area.centre)[:, None]
        allowed[allowed] = self._nav.fence.inside_each(east, north)
        return np.asarray(allowed)


def _choice(payoff_m: Array, metres: Array, farther: Array) -> int:
    """`payoff_m` is by aim and leg, in the metres that it would pay for.

    As in Weitzman's rule for opening boxes, a small chance of much comes before a sure little.
    """
    pays = (payoff_m / metres).max(axis=1)
    highest = float(np.interp(0.0, -np.log(pays + 1e-9), np.arange(AIMS)))
    low, part = divmod(min(_AMBITION * highest, AIMS - 2.0), 1.0)
    payoff = payoff_m[int(low)] ** (1.0 - part) * payoff_m[int(low) + 1] ** part
    # The less there is left to win, the more the way home counts.
    return int(np.argmax(payoff / (metres + farther / (2.0 * max(float(pays[0]), 1.0)))))
