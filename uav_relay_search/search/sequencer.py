"""The flight as a whole: search, hold, and what makes either start again or end early."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Protocol

from uav_relay_search.frames import Vec2
from uav_relay_search.mission.schema import MAX_SPAN
from uav_relay_search.search.flying.pilot import Pilot, Plan
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Best, Phase
from uav_relay_search.search.paper.strategy import PaperStrategy
from uav_relay_search.search.robust.strategy import RobustStrategy
from uav_relay_search.search.scout.strategy import ScoutStrategy

# A user has moved when this far from where the search began, for longer than a bad fix lasts,
_MOVED_M = 20.0
_MOVED_S = 2.0
# and has stopped when within this distance for this long.
_STOPPED_M = 8.0
_STOPPED_S = 15.0
_TIME_LIMIT = 'the time limit ended the search'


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


_STRATEGIES: dict[str, Callable[[Pilot], Strategy]] = {
    'paper': PaperStrategy,
    'robust': RobustStrategy,
    'scout': ScoutStrategy,
}


class Sequencer:
    def __init__(self, pilot: Pilot) -> None:
        self._pilot = pilot
        self._fix = pilot.user
        self._moved_at = math.inf
        self._deadline = math.inf
        self._finished = self._is_overdue = False
        self._strategy = self._new_strategy()
        pilot.phase = self._strategy.FIRST_PHASE
        self._plan = self._serve()

    @property
    def best(self) -> Best | None:
        return self._strategy.best

    def steer(self) -> Vec2:
        pilot = self._pilot
        self._observe()
        if pilot.clock > self._deadline:
            self._run_out_of_time()
        if pilot.clock > self._moved_at + _MOVED_S and pilot.phase is not Phase.FOLLOW:
            if self._finished:
                self._begin_anew()
                self._plan = self._serve(searched=True)
            elif not pilot.listener.lacks_backhaul:
                self._plan = self._follow_user()
        return next(self._plan)

    def move_user(self, fix: Vec2) -> None:
        pilot = self._pilot
        if math.dist(fix, pilot.mission.base_enu[:2]) <= MAX_SPAN:  # Also false for NaN.
            self._fix = fix
            pilot.listener.move(fix)
            moved = math.dist(fix, pilot.user) > _MOVED_M
            self._moved_at = min(self._moved_at, pilot.clock) if moved else math.inf

    def finish(self) -> None:
        if not self._finished:
            self._finished = True
            self._cut_short('told to stop searching')

    def _run_out_of_time(self) -> None:
        if self._pilot.phase is Phase.NO_SIGNAL:
            self._deadline = math.inf
        elif self.best is not None:
            self._cut_short(_TIME_LIMIT)
        elif not self._is_overdue:
            self._is_overdue, self._plan = True, self._make_for_the_user()

    def _make_for_the_user(self) -> Plan[None]:
        """With no point to go to, the one above the user is the likeliest."""
        pilot = self._pilot
        pilot.note = _TIME_LIMIT
        yield from pilot.await_signal()
        self._deadline, was_silent = math.inf, pilot.phase is Phase.NO_SIGNAL
        if was_silent:
            self._strategy = self._new_strategy()
        yield from self._serve(searched=not was_silent)

    def _begin_anew(self) -> None:
        """What was found is of no use to a user who has left."""
        self._pilot.user, self._moved_at, self._deadline = self._fix, math.inf, math.inf
        self._strategy = self._new_strategy()

    def _cut_short(self, reason: str) -> None:
        self._deadline = math.inf
        if self._pilot.phase is not Phase.HOLD:
            self._pilot.phase, self._pilot.note = Phase.APPROACH, reason
            self._plan = self._serve(searched=True)

    def _observe(self) -> None:
        for sample in self._pilot.samples:
            self._strategy.observe(sample)

    def _new_strategy(self) -> Strategy:
        return _STRATEGIES[self._pilot.mission.search.strategy](self._pilot)

    def _serve(self, searched: bool = False) -> Plan[None]:
        pilot = self._pilot
        if not searched:
            yield from self._search()
        while best := self.best:
            yield from self._arrive(best.position[:2])
            yield from self._strategy.hold(best)
            if self._finished:
                pilot.note = 'the link is poor, and searching was stopped'
                break
            self._strategy = self._new_strategy()
            yield from self._search()
        point = best.position[:2] if best else pilot.stopping_point
        yield from self._arrive(point)
        yield from pilot.hover(point, until=lambda: False)

    def _search(self) -> Plan[None]:
        """Return with a best point, however long it takes to hear the user."""
        pilot = self._pilot
        yield from pilot.await_backhaul()
        while True:
            pilot.phase, pilot.note = self._strategy.FIRST_PHASE, ''
            self._deadline = pilot.clock + (pilot.mission.search.time_limit or math.inf)
            self._is_overdue = False
            yield from self._strategy.search()
            self._deadline = math.inf
            if self.best is not None:
                return
            yield from pilot.await_signal()
            self._strategy = self._new_strategy()
            self._observe()

    def _arrive(self, point: Vec2) -> Plan[None]:
        self._pilot.phase = Phase.APPROACH
        yield from self._pilot.arrive(point)
        self._pilot.phase = Phase.HOLD

    def _follow_user(self) -> Plan[None]:
        """Shadows move with the user, so there is nothing to search for until they stop."""
        pilot = self._pilot
        pilot.phase, pilot.note = Phase.FOLLOW, 'the user is moving'
        self._begin_anew()
        stop, since = self._fix, pilot.clock

        def has_stopped() -> bool:
            return pilot.clock > since + _STOPPED_S

        def has_left() -> bool:
            return math.dist(self._fix, stop) > _STOPPED_M

        while not has_stopped():
            yield from pilot.follow([stop], until=lambda: has_left() or has_stopped())
            if has_left():
                stop, since = self._fix, pilot.clock
        self._begin_anew()
        yield from self._serve()
