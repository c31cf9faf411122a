"""The flight as a whole: search, hold, and what makes either start again or end early."""

from __future__ import annotations

import math
from typing import Protocol

from uav_relay_search.frames import Vec2
from uav_relay_search.mission.schema import MAX_SPAN
from uav_relay_search.search.listener import Sample
from uav_relay_search.search.outputs import Best, Phase
from uav_relay_search.search.paper import PaperStrategy
from uav_relay_search.search.pilot import Pilot, Plan
from uav_relay_search.search.robust import RobustStrategy

# A user has moved when this far from where the search began, for longer than a bad fix lasts,
_MOVED_M = 20.0
_MOVED_S = 2.0
# and has stopped when within this distance for this long.
_STOPPED_M = 8.0
_STOPPED_S = 15.0


class Strategy(Protocol):
    """One search for one position of the user."""

    @property
    def best(self) -> Best | None:
        """None for as long as nothing worth holding was heard."""

    def observe(self, sample: Sample) -> None: ...

    def search(self) -> Plan[None]: ...

    def hold(self, best: Best) -> Plan[None]:
        """Stay at the point; return if a new search is needed."""


class Director:
    def __init__(self, pilot: Pilot) -> None:
        self._pilot = pilot
        self._fix = pilot.user
        self._moved_at = math.inf
        self._deadline = math.inf
        self._strategy = self._new_strategy()
        self._plan = self._serve()

    @property
    def best(self) -> Best | None:
        return self._strategy.best

    def steer(self) -> Vec2:
        pilot = self._pilot
        for sample in pilot.samples:
            self._strategy.observe(sample)
        if pilot.clock > self._deadline and pilot.phase is not Phase.NO_SIGNAL:
            self.finish('the time limit ended the search')
        if pilot.clock > self._moved_at + _MOVED_S and pilot.phase is not Phase.FOLLOW:
            self._plan = self._follow_user()
        return next(self._plan)

    def move_user(self, fix: Vec2) -> None:
        pilot = self._pilot
        if math.dist(fix, pilot.mission.base_enu[:2]) <= MAX_SPAN:  # Also false for NaN.
            self._fix = fix
            pilot.listener.move(fix)
            moved = math.dist(fix, pilot.user) > _MOVED_M
            self._moved_at = min(self._moved_at, pilot.clock) if moved else math.inf

    def finish(self, reason: str) -> None:
        self._deadline = math.inf
        if self._pilot.phase is not Phase.HOLD:
            self._pilot.note = reason
            self._pilot.phase = Phase.APPROACH
            self._plan = self._serve(cut_short=True)

    def _new_strategy(self) -> Strategy:
        robust = self._pilot.mission.search.strategy == 'robust'
        return RobustStrategy(self._pilot) if robust else PaperStrategy(self._pilot)

    def _serve(self, cut_short: bool = False) -> Plan[None]:
        pilot = self._pilot
        while True:
            if not cut_short:
                pilot.phase = Phase.AXIS
                self._deadline = pilot.clock + (pilot.mission.search.time_limit or math.inf)
                yield from self._strategy.search()
                self._deadline = math.inf
            best = self.best
            if best is None and not cut_short:
                yield from pilot.await_signal()
            else:
                point = best.position[:2] if best else pilot.position
                pilot.phase = Phase.APPROACH
                yield from pilot.arrive(point)
                pilot.phase = Phase.HOLD
                yield from self._strategy.hold(best) if best else pilot.hover(point, lambda: False)
            cut_short = False
            self._strategy = self._new_strategy()

    def _follow_user(self) -> Plan[None]:
        """Shadows move with the user, so there is nothing to search for until they stop."""
        pilot = self._pilot
        pilot.phase, pilot.note = Phase.FOLLOW, 'the user is moving'
        self._deadline = math.inf
        stop, since = self._fix, pilot.clock

        def has_stopped() -> bool:
            return pilot.clock > since + _STOPPED_S

        def has_left() -> bool:
            return math.dist(self._fix, stop) > _STOPPED_M

        while not has_stopped():
            yield from pilot.follow([stop], until=lambda: has_left() or has_stopped())
            if has_left():
                stop, since = self._fix, pilot.clock
        pilot.user, pilot.note, self._moved_at = self._fix, '', math.inf
        self._strategy = self._new_strategy()
        yield from self._serve()
