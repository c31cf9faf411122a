"""`strategy: scout`: fly toward the best prospect, and plan the next leg on the way."""

from __future__ import annotations

import math
from collections.abc import Generator

from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import WIDENING_M, Disc
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.belief import Belief
from uav_relay_search.search.flying.navigator import PIECE_S, Navigator, Plan
from uav_relay_search.search.holding.finalists import longest_choice_m
from uav_relay_search.search.holding.strategy import SurveyingStrategy
from uav_relay_search.search.holding.survey import Survey
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.scout.chooser import LegChooser

# Turns and crossings overshoot by this much, and must stay inside the search area too.
_ROOM_M = 10.0
_PIECES = 12  # About so many steps make a plan.
_MARKS_ACROSS = 400  # A wide area is marked more sparsely.


def longest_flight_m(span: float) -> float:
    """From beside the base station to `hold`, without detours around a fence."""
    scouting_m = tuning.SCOUT_LONGEST_SPANS * max(span, tuning.SCOUT_SHORTEST_SPAN_M)
    return scouting_m + longest_choice_m(span)


def scouting_speed(mission: Mission, period: float) -> float:
    """For a radio that gives a reading every `period` seconds."""
    in_time = tuning.SCOUT_LONGEST_SPANS * mission.span / tuning.SCOUT_LONGEST_S
    wanted = max(tuning.SCOUT_SPEED / math.sqrt(period), tuning.SCOUT_SPEEDS[0], in_time)
    return min(wanted, mission.search.speed, tuning.SCOUT_SPEEDS[1])


class ScoutStrategy(SurveyingStrategy):
    FIRST_PHASE = Phase.SCOUT

    def __init__(self, nav: Navigator, user: Vec2, belief: Belief) -> None:
        area = Disc.between(*belief.places(), nav.mission.base_enu[:2])
        self._span = max(2.0 * (area.radius - WIDENING_M), tuning.SCOUT_SHORTEST_SPAN_M)
        area = area.narrowed(_ROOM_M)
        super().__init__(nav, Survey(nav, user, tuning.RADIAL_WEIGHT, area), tuning.SCOUT_PRICE)
        for end in belief.ends:
            end.trail.begin(max(tuning.MARK_M, 2.0 * area.radius / _MARKS_ACROSS))
        self._chooser = LegChooser(nav, belief, area)
        self._flown_m = 0.0

    def _explore(self) -> Plan[None]:
        nav = self._nav
        goal: Vec2 | None = nav.stopping_point
        while goal is not None and self._flown_m < tuning.SCOUT_LONGEST_SPANS * self._span:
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
        metres = max(tuning.SCOUT_PLAN_M, tuning.SCOUT_PLAN_SPANS * self._span, reading_m)
        due = nav.clock + metres / self._speed() - _PIECES * PIECE_S
        while nav.clock < due or self._survey.last is None:
            yield next(flying)
            due += nav.dt if nav.is_routing else 0.0
        planning = self._chooser.choose(goal, self._survey.best, self._price(), metres)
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
        """Per metre. Two hidden ends leave far more to find than one, and more to lose.

        With a slow radio a metre takes longer, and so costs more minutes of link.
        """
        weariness = 1.0 + (self._flown_m / (tuning.SCOUT_PATIENCE_SPANS * self._span)) ** 4
        slowness = min(self._nav.mission.search.speed, tuning.SCOUT_SPEEDS[1]) / self._speed()
        ends = max(self._chooser.hidden_ends, 1.0)
        return tuning.SCOUT_PRICE * weariness * slowness / (ends * self._span)

    def _speed(self) -> float:
        mission, period = self._nav.mission, self._nav.listener.best_period
        has_link = self._survey.record >= mission.link.least_rate
        return scouting_speed(mission, period / (1.0 if has_link else tuning.SCOUT_HASTE))
