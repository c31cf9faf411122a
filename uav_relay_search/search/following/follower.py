"""Fly to the chosen spot, again and again, until the users stand and no place beats this."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from statistics import fmean

from uav_relay_search.frames import Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.belief import Belief
from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.following.chooser import SpotChooser
from uav_relay_search.search.holding.link_watch import LinkWatch
from uav_relay_search.search.holding.survey import Spot
from uav_relay_search.search.holding.trim import Trim
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Best, Note, Phase

_SETTLED_S, _ARRIVED_M = 8.0, 2.0
_MEAN_S, _MEAN_READINGS = 6.0, 6  # A place is judged over this long, and this many readings.


class Follower:
    FIRST_PHASE = Phase.SCOUT
    FOLLOWS = True

    def __init__(self, nav: Navigator, belief: Belief, explores: Callable[[], bool]) -> None:
        """Unless it `explores`, a user who stands gets the best place that is known."""
        self._nav, self._belief, self._explores = nav, belief, explores
        self._chooser = SpotChooser(nav, belief)
        self._recent: deque[Sample] = deque(maxlen=1024)
        self._found: Best | None = None
        self._curious_s = 0.0

    @property
    def best(self) -> Best | None:
        """Of the places at which it stayed. None while the user moves: it would be stale."""
        return self._found if self._belief.is_standing else None

    def observe(self, sample: Sample) -> None:
        recent = self._recent
        recent.append(sample)
        while len(recent) > _MEAN_READINGS and abs(sample.t - recent[0].t) > _MEAN_S:
            recent.popleft()

    def search(self) -> Plan[None]:
        nav = self._nav
        goal = nav.stopping_point
        flying, since, has_arrived = nav.toward(goal), nav.clock, False
        while True:
            began = nav.clock
            self._show()
            chosen = yield from nav.meanwhile(self._chooser.choose(goal, self._curiosity()), flying)
            if chosen != goal:
                goal, flying = chosen, nav.toward(chosen)
            yield next(flying)
            while nav.clock < began + tuning.FOLLOW_PLAN_S - 1e-6 or nav.is_routing:
                yield next(flying)
            if math.dist(nav.position, goal) > _ARRIVED_M:
                since = nav.clock
            has_arrived |= since < nav.clock
            self._curious_s += (nav.clock - began) * (has_arrived or self._curious_s > 0.0)
            if self._review(goal, nav.clock - since):
                return
            if (yield from self._await_a_silent_end()):
                flying = nav.toward(goal := nav.stopping_point)

    def hold(self, best: Best) -> Plan[None]:
        """Return when the user sets off, or the link stays poor."""
        nav, belief, watch = self._nav, self._belief, LinkWatch(self._nav, best.rate)
        area = belief.area()
        trim = Trim(nav, Spot(best.position[:2], best.rate), area)
        yield from nav.keep_to(trim.aim, lambda: watch.is_poor() or not belief.is_standing)

    def _merit(self) -> float:
        return fmean(sample.merit for sample in self._recent) if self._recent else 0.0

    def _curiosity(self) -> float:
        if not self._belief.is_standing or self._nav.listener.link_is_dead:
            return 1.0
        left_s = tuning.CURIOUS_S + tuning.WEARY_S - self._curious_s
        return min(max(left_s / tuning.WEARY_S, 0.0), 1.0) if self._explores() else 0.0

    def _show(self) -> None:
        if not self._belief.is_standing:
            self._nav.show(Phase.FOLLOW, Note.USER_MOVES)
        else:
            self._nav.show(Phase.SCOUT, Note.NONE)

    def _review(self, goal: Vec2, stayed_s: float) -> bool:
        """Keep the best place, and return whether to hold here."""
        nav, belief = self._nav, self._belief
        if not belief.is_standing:
            self._found, self._curious_s = None, 0.0
            return False
        if not any(sample.heard for sample in self._recent) or nav.listener.link_is_dead:
            return False
        here = Best(nav.mission.surface.over(goal), self._merit())
        patience_s = max(_SETTLED_S, _MEAN_READINGS * nav.listener.best_period)
        is_done = belief.standing_s >= tuning.MOST_STANDING_S or self._curiosity() == 0.0
        is_done = is_done and (stayed_s > patience_s or self._curious_s > tuning.LONGEST_LOOK_S)
        if is_done or (stayed_s > 0.0 and (self._found is None or here.rate > self._found.rate)):
            self._found = here
        return is_done and stayed_s > 0.0

    def _await_a_silent_end(self) -> Plan[bool]:
        """Wait where a working radio must be heard. Return whether there was need to."""
        nav, listener = self._nav, self._nav.listener
        user_s, base_s = (min(seconds, nav.clock) for seconds in listener.silent_s)
        # Far from an end, its silence says little.
        span = math.dist(self._belief.likeliest, nav.mission.base_enu[:2])
        user_s -= span / nav.mission.search.speed
        if user_s < tuning.USER_LOST_S and base_s < tuning.BASE_LOST_S:
            return False
        hop = 0 if user_s >= tuning.USER_LOST_S else 1
        while listener.silent_s[hop] > _SETTLED_S:
            end = self._belief.likeliest if hop == 0 else nav.mission.base_enu[:2]
            if math.dist(nav.position, nav.fence.nearest(*end)) < 10.0 * _ARRIVED_M:
                nav.show(Phase.NO_SIGNAL, (Note.NOTHING_HEARD, Note.DEAD_LINK)[hop])
            flying, due = nav.toward(end), nav.clock + tuning.FOLLOW_PLAN_S
            while nav.clock < due or nav.is_routing:
                yield next(flying)
        if nav.phase is Phase.NO_SIGNAL:
            self._belief.forget()
        return True
