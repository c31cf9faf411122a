"""The flight as a whole: search, hold, and what makes either start again or end early."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum
from typing import Protocol

from uav_relay_search.frames import Vec2
from uav_relay_search.mission.schema import MAX_SPAN
from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.knowing.trail import Trail
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Best, Note, Phase
from uav_relay_search.search.paper.strategy import PaperStrategy
from uav_relay_search.search.robust.strategy import RobustStrategy
from uav_relay_search.search.scout.strategy import ScoutStrategy
from uav_relay_search.search.waiting import await_backhaul, await_signal, listen_above

# A user has moved when this far from where the search began, for longer than a bad fix lasts,
_MOVED_M = 20.0
_MOVED_S = 2.0
# and has stopped when within this distance for this long.
_STOPPED_M = 8.0
_STOPPED_S = 15.0


class Strategy(Protocol):
    """One search for one position of the user."""

    FIRST_PHASE: Phase

    @property
    def best(self) -> Best | None:
        """None for as long as nothing worth holding was heard."""

    def observe(self, sample: Sample) -> None: ...

    def search(self) -> Plan[None]: ...

    def hold(self, best: Best) -> Plan[None]:
        """Stay at the point; return if a new search is needed."""


_STRATEGIES: dict[str, Callable[[Navigator, Vec2, Trail], Strategy]] = {
    'paper': PaperStrategy,
    'robust': RobustStrategy,
    'scout': ScoutStrategy,
}


class _Job(Enum):
    SEARCH, APPROACH, HOLD, FOLLOW = range(4)


class Sequencer:
    def __init__(self, nav: Navigator, trail: Trail) -> None:
        self.is_finished = self._is_overdue = False
        self._nav, self._trail, self._job = nav, trail, _Job.SEARCH
        self._fix = nav.mission.user_enu[:2]
        self._moved_at = self._deadline = math.inf
        self._begin_anew()
        nav.show(self._strategy.FIRST_PHASE)
        self._plan = self._serve()

    @property
    def best(self) -> Best | None:
        return self._strategy.best

    def steer(self) -> Vec2:
        nav = self._nav
        self._observe()
        if nav.clock > self._deadline:
            self._run_out_of_time()
        if nav.clock > self._moved_at + _MOVED_S and self._job is not _Job.FOLLOW:
            if self.is_finished:
                self._begin_anew()
                self._plan = self._serve(searched=True)
            elif not nav.listener.lacks_backhaul:
                self._plan = self._follow_user()
        return next(self._plan)

    def move_user(self, fix: Vec2) -> None:
        nav = self._nav
        if math.dist(fix, nav.mission.base_enu[:2]) <= MAX_SPAN:  # Also false for NaN.
            self._fix = fix
            nav.listener.move(fix)
            moved = math.dist(fix, self._user) > _MOVED_M
            self._moved_at = min(self._moved_at, nav.clock) if moved else math.inf

    def finish(self) -> None:
        if not self.is_finished:
            self.is_finished = True
            self._cut_short(Note.FINISHED)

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
            self._strategy = self._new_strategy()
        yield from self._serve(searched=is_heard)

    def _begin_anew(self) -> None:
        """What was found is of no use to a user who has left."""
        self._user, self._moved_at, self._deadline = self._fix, math.inf, math.inf
        self._strategy = self._new_strategy()

    def _cut_short(self, note: Note) -> None:
        self._deadline = math.inf
        if self._job is not _Job.HOLD:
            self._nav.show(Phase.APPROACH, note)
            self._job, self._plan = _Job.APPROACH, self._serve(searched=True)

    def _observe(self) -> None:
        for sample in self._nav.samples:
            self._trail.add(sample)
            if self._job is _Job.SEARCH:
                self._strategy.observe(sample)

    def _new_strategy(self) -> Strategy:
        return _STRATEGIES[self._nav.mission.search.strategy](self._nav, self._user, self._trail)

    def _serve(self, searched: bool = False) -> Plan[None]:
        nav = self._nav
        if not searched:
            yield from self._search()
        while best := self.best:
            yield from self._arrive(best.position[:2])
            yield from self._strategy.hold(best)
            if self.is_finished:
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
            if self.best is not None:
                return
            if not (yield from listen_above(nav, self._user)):
                yield from await_signal(nav, self._user)
            self._strategy = self._new_strategy()
            self._observe()

    def _arrive(self, point: Vec2) -> Plan[None]:
        self._job = _Job.APPROACH
        self._nav.show(Phase.APPROACH)
        yield from self._nav.arrive(point)
        self._job = _Job.HOLD
        self._nav.show(Phase.HOLD)

    def _follow_user(self) -> Plan[None]:
        """Shadows move with the user, so there is nothing to search for until they stop."""
        nav, self._job = self._nav, _Job.FOLLOW
        nav.show(Phase.FOLLOW, Note.USER_MOVES)
        self._begin_anew()
        stop, since = self._fix, nav.clock

        def has_stopped() -> bool:
            return nav.clock > since + _STOPPED_S

        def has_left() -> bool:
            return math.dist(self._fix, stop) > _STOPPED_M

        while not has_stopped():
            yield from nav.follow([stop], until=lambda: has_left() or has_stopped())
            if has_left():
                stop, since = self._fix, nav.clock
        self._begin_anew()
        yield from self._serve()
