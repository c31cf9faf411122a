"""`strategy: scout`: fly toward the best prospect, and plan the next leg on the way."""

from __future__ import annotations

import math
from collections.abc import Generator

from uav_relay_search.fence.area import WIDENING_M, Disc
from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.search.flying.navigator import PIECE_S, Navigator, Plan
from uav_relay_search.search.holding.finalists import longest_choice_m
from uav_relay_search.search.holding.strategy import SurveyingStrategy
from uav_relay_search.search.holding.survey import Survey
from uav_relay_search.search.knowing.knowledge import Knowledge
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.scout.passes import Passes
from uav_relay_search.search.scout.planner import Planner

# The share of the rate that flying one more L must be expected to win, if one end is hidden.
_PRICE = 0.125
# Hope that has not come true was too high: after this many L the price has doubled,
_PATIENCE = 2.2
# and after this many the search ends. A shorter span counts as this one, the size of a few blocks.
_LONGEST, _SHORTEST_SPAN_M = 4.5, 200.0
# An error in height moves a shadow's edge along the bearing, so more room is kept that way.
_RADIAL_WEIGHT = 0.85
# Turns and crossings overshoot by this much, and must stay inside the search area too.
_ROOM_M = 10.0
# A reading every few metres finds a gap between houses; but a slow radio must not eat the battery,
# and above the top speed a turn takes more than a block.
_READING_M, _SPEEDS = 2.5, (3.0, 10.0)
# Nor may a long span: it is flown fast enough for the longest search to take this long.
_LONGEST_S = 1200.0
# A plan is made after this much flight, this share of a long span, or one reading. It is in about
# this many pieces.
_PLAN_M, _PLAN_SPANS = 12.0, 1.0 / 70.0
_PIECES = 12


def longest_flight_m(span: float) -> float:
    """From beside the base station to `hold`, without detours around a fence."""
    return _LONGEST * max(span, _SHORTEST_SPAN_M) + longest_choice_m(span)


def scouting_speed(mission: Mission, period: float) -> float:
    """For a radio that gives a reading every `period` seconds."""
    wanted = max(_READING_M / period, _SPEEDS[0], _LONGEST * mission.span / _LONGEST_S)
    return min(wanted, mission.search.speed, _SPEEDS[1])


class ScoutStrategy(SurveyingStrategy):
    FIRST_PHASE = Phase.SCOUT

    def __init__(self, nav: Navigator, user: Vec2, knowledge: Knowledge) -> None:
        base = nav.mission.base_enu[:2]
        self._span = max(math.dist(user, base), _SHORTEST_SPAN_M)
        area = Disc.between(user, base).narrowed(_ROOM_M)
        super().__init__(nav, Survey(nav, user, _RADIAL_WEIGHT, area), _PRICE / 2.5)
        self._passes = Passes(knowledge.trail, area)
        self._planner = Planner(nav, knowledge, user, self._passes, area)
        self._flown_m = 0.0

    def _learn(self, sample: Sample) -> None:
        self._passes.catch_up()

    def _explore(self) -> Plan[None]:
        nav = self._nav
        goal: Vec2 | None = nav.stopping_point
        while goal is not None and self._flown_m < _LONGEST * self._span:
            entry = nav.fence.nearest(*self._survey.area.nearest(nav.position))
            if math.dist(entry, nav.position) > WIDENING_M:  # The pilot has left it far away.
                yield from nav.follow([goal := entry])
            # A user who is silent even from above is not in a shadow.
            if nav.listener.lacks_user and self._flown_m > self._span:
                yield from nav.follow(
                    [goal := self._survey.user], until=lambda: not nav.listener.lacks_user
                )
                if nav.listener.lacks_user:
                    return
            goal = yield from self._leg(goal)

    def _leg(self, goal: Vec2) -> Plan[Vec2 | None]:
        """Fly toward the goal until the next one is known."""
        nav, flying = self._nav, self._toward(goal)
        reading_m = self._speed() * nav.listener.best_period
        metres = max(_PLAN_M, _PLAN_SPANS * self._span, reading_m)
        due = nav.clock + metres / self._speed() - _PIECES * PIECE_S
        while nav.clock < due or not self._passes.count:
            yield next(flying)
            due += nav.dt if nav.is_routing else 0.0
        planning = self._planner.plan(goal, self._survey.best, self._price(), metres)
        return (yield from nav.meanwhile(planning, flying))

    def _toward(self, goal: Vec2) -> Generator[Vec2, None, None]:
        nav = self._nav
        while True:
            for velocity in nav.follow([goal], self._speed):
                # Standing still counts too, so that the search always ends.
                speed = max(math.hypot(*nav.velocity), self._speed() / 3.0)
                self._flown_m += speed * nav.dt
                yield velocity

    def _price(self) -> float:
        """Per metre. Two hidden ends leave far more to find than one, and more to lose."""
        weariness = 1.0 + (self._flown_m / (_PATIENCE * self._span)) ** 4
        return _PRICE * weariness / (max(self._planner.hidden_ends, 1.0) ** 1.5 * self._span)

    def _speed(self) -> float:
        return scouting_speed(self._nav.mission, self._nav.listener.best_period)
