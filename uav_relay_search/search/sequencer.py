"""The flight as a whole: search, hold, and what makes either start again or end early."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum
from typing import Protocol

import numpy as np

from uav_relay_search.channel.objective import capacity
from uav_relay_search.frames import MAX_SPAN, Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.belief import Belief
from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.following.follower import Follower
from uav_relay_search.search.holding.first_guess import FirstGuess
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Best, Note, Phase
from uav_relay_search.search.paper.strategy import PaperStrategy
from uav_relay_search.search.robust.strategy import RobustStrategy
from uav_relay_search.search.scout.strategy import ScoutStrategy
from uav_relay_search.search.waiting import await_backhaul, await_signal, listen_above


class Strategy(Protocol):
    """One search for one position of the user."""

    FIRST_PHASE: Phase
    FOLLOWS: bool  # It goes along with a user who moves, and settles by itself.

    @property
    def best(self) -> Best | None:
        """None for as long as nothing worth holding was heard."""

    def observe(self, sample: Sample) -> None: ...

    def search(self) -> Plan[None]: ...

    def hold(self, best: Best) -> Plan[None]:
        """Stay at the point; return if a new search is needed."""


_STRATEGIES: dict[str, Callable[[Navigator, Vec2, Belief], Strategy]] = {
    'paper': PaperStrategy,
    'robust': RobustStrategy,
    'scout': ScoutStrategy,
}


class _Job(Enum):
    SEARCH, APPROACH, HOLD = range(3)


class Sequencer:
    def __init__(self, nav: Navigator, belief: Belief) -> None:
        self.is_finished = self._is_overdue = False
        self.explores = True
        self._nav, self._belief, self._job = nav, belief, _Job.SEARCH
        # Among hills the map says where to look, and a follower is what reads it.
        mission, self._returns = nav.mission, 0
        self._follows = mission.search.strategy == 'scout' and mission.maps.terrain is not None
        self._has_steered = self._retreats = False
        self._battery_due = 0.0
        self._open()

    @property
    def best(self) -> Best | None:
        return self._strategy.best

    def steer(self) -> Vec2:
        nav, belief = self._nav, self._belief
        self._has_steered = True
        belief.advance(nav.dt, nav.listener.readings, nav.clock)
        self._observe()
        if self._strategy.FOLLOWS and not (belief.is_standing or self.is_finished):
            self._places, self._moved_at, self._deadline = belief.places(), math.inf, math.inf
        if nav.clock > self._deadline:
            self._run_out_of_time()
        has_moved = nav.clock > self._moved_at + tuning.MOVED_S and not nav.listener.lacks_backhaul
        must_leave = self._must_leave()
        self._follows |= has_moved or must_leave
        self._retreats |= must_leave
        if has_moved or must_leave or self._is_a_user_back():
            self._begin_anew()
            self._plan = self._serve(searched=self.is_finished)
        return next(self._plan)

    def move_user(self, fix: Vec2, party: int, accuracy_m: float | None) -> None:
        nav, track = self._nav, self._belief.tracks[party]
        if math.dist(fix, nav.mission.base_enu[:2]) <= MAX_SPAN:  # Also false for NaN.
            off_m = math.dist(fix, track.position()) - 2.0 * (accuracy_m or 0.0)
            if self.explores and not self._has_steered and off_m > tuning.MOVED_M + track.scatter_m:
                track.restart(fix)  # The mission's position was rough.
                self._open()
            track.update(fix, accuracy_m)
            nav.listener.move(self._belief.places())
            moved = self._is_away_from(self._places)
            self._moved_at = min(self._moved_at, nav.clock) if moved else math.inf

    def finish(self) -> None:
        if not self.is_finished:
            self.is_finished, self.explores = True, False
            self._cut_short(Note.FINISHED)

    def save_battery(self) -> None:
        if self.explores:
            self.explores = False
            if not self._strategy.FOLLOWS:
                self._cut_short(Note.FINISHED)

    def _open(self) -> None:
        nav, search = self._nav, self._nav.mission.search
        self._begin_anew()
        first, *others = nav.mission.parties
        served = [search.first_guess_user or first, *others]
        if search.first_guess is not None and not self._is_away_from(served):
            self._strategy: Strategy = FirstGuess(nav, self._user, search.first_guess)
        nav.show(self._strategy.FIRST_PHASE)
        self._plan = self._serve()

    def _is_away_from(self, places: list[Vec2]) -> bool:
        each = zip(self._belief.tracks, places, strict=True)
        return any(math.dist(t.position(), at) > tuning.MOVED_M + t.scatter_m for t, at in each)

    def _is_a_user_back(self) -> bool:
        """The point that is held was chosen without them."""
        returns, self._returns = self._returns, sum(user.returns for user in self._belief.users)
        return self._job is _Job.HOLD and self.explores and self._returns > returns

    def _must_leave(self) -> bool:
        """Whether the battery is about to end the flight here, though not nearer home."""
        nav = self._nav
        is_choosing = self._strategy.FOLLOWS and self._job is _Job.SEARCH
        if self.is_finished or is_choosing or nav.clock < self._battery_due or not nav.battery:
            return False
        self._battery_due = nav.clock + 1.0
        places = np.transpose([nav.stopping_point, nav.fence.nearest(*nav.mission.home[:2])])
        here_s, home_s = nav.battery.spare_s(nav.mission, places)
        return bool(here_s < 0.0 and home_s > tuning.WORTH_RETREATING_S)

    @property
    def _user(self) -> Vec2:
        return self._belief.likeliest if self._places[1:] else self._places[0]

    def _run_out_of_time(self) -> None:
        if self.best is not None:
            self._cut_short(Note.TIME_LIMIT)
        elif not self._is_overdue:
            self._is_overdue, self._plan = True, self._make_for_the_user()

    def _make_for_the_user(self) -> Plan[None]:
        """With no point to go to, the one above the user is the likeliest."""
        self._nav.show(note=Note.TIME_LIMIT)
        is_heard = yield from listen_above(self._nav, self._user)
        self._deadline = math.inf
        if not is_heard:
            yield from await_signal(self._nav, self._user)
            self._belief.forget()
            self._strategy = self._new_strategy()
        yield from self._serve(searched=is_heard)

    def _begin_anew(self) -> None:
        """What was found is of no use to a user who has left."""
        self._places = self._belief.places()
        self._moved_at = self._deadline = math.inf
        self._strategy = self._new_strategy()

    def _cut_short(self, note: Note) -> None:
        self._deadline = math.inf
        if self._job is not _Job.HOLD:
            self._nav.show(Phase.APPROACH, note)
            self._job, self._plan = _Job.APPROACH, self._serve(searched=True)

    def _observe(self) -> None:
        for sample in self._nav.samples:
            if self._job is _Job.SEARCH or self._strategy.FOLLOWS:
                self._strategy.observe(sample)

    def _new_strategy(self) -> Strategy:
        nav, belief = self._nav, self._belief
        if self._follows:
            return Follower(nav, belief, lambda: self.explores)
        return _STRATEGIES[nav.mission.search.strategy](nav, self._user, belief)

    def _serve(self, searched: bool = False) -> Plan[None]:
        nav = self._nav
        if not searched:
            yield from self._search()
        while best := self.best:
            yield from self._arrive(best.position[:2])
            yield from self._strategy.hold(best)
            if self.is_finished or not (self.explores or self._follows):
                nav.show(note=Note.POOR_AND_FINISHED)
                break
            self._strategy = self._new_strategy()
            yield from self._search()
        point = best.position[:2] if best else nav.stopping_point
        yield from self._arrive(point)
        yield from nav.hover(point, until=lambda: False)

    def _search(self) -> Plan[None]:
        """Return with a best point, however long it takes to hear the user."""
        nav, self._job = self._nav, _Job.SEARCH
        yield from await_backhaul(nav)
        while True:
            nav.show(self._strategy.FIRST_PHASE, Note.NONE)
            self._deadline = nav.clock + (nav.mission.search.time_limit or math.inf)
            self._is_overdue = False
            yield from self._strategy.search()
            self._deadline = math.inf
            if self._has_more_to_find():
                self._places = self._belief.places()
                self._strategy = ScoutStrategy(nav, self._user, self._belief)
                continue
            if self.best is not None:
                return
            is_guess = isinstance(self._strategy, FirstGuess)
            if not is_guess and not (yield from listen_above(nav, self._user)):
                yield from await_signal(nav, self._user)
                self._belief.forget()
            self._strategy = self._new_strategy()
            self._observe()

    def _has_more_to_find(self) -> bool:
        """A follower looks only nearby. A scout looks wider, but with two hidden ends it is out
        of touch for a third of that time, so it goes only if the link is poor anyway.
        """
        mission, best = self._nav.mission, self.best
        if self._retreats:
            return False
        if (
            not (self._strategy.FOLLOWS and self.explores)
            or self._belief.is_open
            or mission.maps.terrain
        ):
            return False
        poor = capacity(10.0 ** ((mission.link.least_snr_db + tuning.WORTH_SCOUTING_DB) / 10.0))
        return self._belief.is_base_in_sight or best is None or best.rate < poor

    def _arrive(self, point: Vec2) -> Plan[None]:
        self._job = _Job.APPROACH
        self._nav.show(Phase.APPROACH)
        yield from self._nav.arrive(point)
        self._job = _Job.HOLD
        self._nav.show(Phase.HOLD)
