"""Which fixes reach the filter. One wrong fix must not send the vehicle across town."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from uav_relay_search.frames import MAX_SPAN, Vec2
from uav_relay_search.mission import Mission

_MAX_SIGMA_M, _SIGMAS = 1000.0, 3.0
_SCATTER_M, _JITTER_M = 20.0, 5.0
# Anyone may set off on foot, or go somewhat faster than they did; nobody outruns a fast car.
_WALKING, _SPEEDING_UP, _TOP_SPEED = 2.0, 1.5, 40.0
# Fixes that come this quickly can afford two witnesses. No gap excuses more than the second.
_QUICK_S, _LONGEST_GAP_S = 5.0, 900.0
_AGREEING = 3
# The mission's position may be rough, and the user may have driven on while no fix came.
_LEEWAY_M, _MEAN_SPEED = 1000.0, 15.0
_RAREST_S, _MISSED, _PATIENCE_S = 600.0, 3.0, 10.0
_RECENT, _TOO_MANY = 8, 3


class _Fix(NamedTuple):
    t: float
    place: Vec2
    sigma_m: float = 0.0

    def beyond_m(self, other: _Fix) -> float:
        """How much of the way from `other` their stated errors do not explain."""
        stated_m = _SIGMAS * math.hypot(self.sigma_m, other.sigma_m)
        return math.dist(self.place, other.place) - stated_m

    def speed_from(self, other: _Fix) -> float:
        return max(self.beyond_m(other) - _JITTER_M, 0.0) / (abs(self.t - other.t) or math.inf)


class FixGate:
    """It passes a fix unchanged, or not at all: at once if it is plausible, else with witnesses."""

    def __init__(self, mission: Mission, t: float, user: int = 0) -> None:
        self.problem = ''
        """Why fixes are being refused. One that only awaits a witness is no problem."""
        self._base = mission.base_enu[:2]
        self._known = _Fix(t, mission.parties[user])
        self._told: _Fix | None = None
        self._speed = self._leap_m = 0.0
        self._run: deque[_Fix] = deque(maxlen=_AGREEING)
        self._passed_at: deque[float] = deque(maxlen=3)
        self._refused: deque[bool] = deque(maxlen=_RECENT)
        self._arrivals = _Arrivals()

    def passes(self, t: float, place: Vec2, sigma_m: float | None = None) -> bool:
        fix, problem = _Fix(t, place, sigma_m or 0.0), self._range_problem(place)
        if not fix.sigma_m <= _MAX_SIGMA_M:
            problem = f'its status is unknown, or its error is over {_MAX_SIGMA_M:g} m'
        self._arrivals.add(fix, is_sound=not problem)
        is_passed = not problem and (self._is_plausible(fix) or self._is_borne_out(fix))
        if not problem:
            self._refused.append(not is_passed)
        if is_passed:
            self._run.clear()
            self._told, self._leap_m = None, 0.0
            if t not in self._passed_at:
                self._passed_at.append(t)
        if not problem and self._leap_m > self._reach_m(t):
            problem = f'the user cannot have come {self._leap_m / 1000:.1f} km so soon'
        if not problem and sum(self._refused) >= _TOO_MANY:
            problem = 'many do not fit the others; check the receiver'
        self.problem = problem
        return is_passed

    def overrule(self, t: float, place: Vec2) -> str:
        """Take a place that needs no witness, as of `t`. Return why not, or nothing.

        The next fix may go on from there, or from the fix before.
        """
        if not (problem := self._range_problem(place)):
            self._told, self.problem, self._leap_m = _Fix(t, place), '', 0.0
            self._run.clear()
        return problem

    def warning(self, t: float) -> tuple[str, str]:
        """What is amiss with the fixes, if anything: a subject that lasts, and the words."""
        arrivals = self._arrivals
        if arrivals.have_ceased(t):
            return 'ceased', 'fixes have ceased; their place is no longer known for sure'
        if arrivals.have_two_senders(t):
            return 'senders', 'fixes jump between two places; do two senders disagree?'
        return 'ignored', self.problem and f'fix ignored: {self.problem}'

    def _range_problem(self, place: Vec2) -> str:
        is_near = math.dist(place, self._base) <= MAX_SPAN  # Also false for NaN.
        return '' if is_near else 'it is no place, or too far from the base station'

    def _is_plausible(self, fix: _Fix) -> bool:
        """Believe it, if the user could have got there on foot, or at about the speed they had."""
        longest_s = _QUICK_S if self._arrivals.pace_s <= _QUICK_S else _LONGEST_GAP_S
        speed = min(_WALKING + _SPEEDING_UP * self._speed, _TOP_SPEED)
        for known in filter(None, (self._known, self._told)):
            stride_m = _SCATTER_M + speed * min(abs(fix.t - known.t), longest_s)
            if fix.beyond_m(known) <= stride_m:
                # After a rough fix, a wild one must still answer to the last good one.
                if known is self._told or fix.sigma_m <= known.sigma_m + stride_m:
                    self._believe(fix, known)
                return True
        return False

    def _is_borne_out(self, fix: _Fix) -> bool:
        """Believe it, if it ends a run of fixes that agree, and the user can have got there."""
        run = self._run
        if not run or fix.beyond_m(run[-1]) > _SCATTER_M + _TOP_SPEED * abs(fix.t - run[-1].t):
            run.clear()
            self._leap_m = min(map(fix.beyond_m, filter(None, (self._known, self._told))))
        elif fix.t == run[-1].t:  # The same fix twice is one witness.
            run.pop()
        run.append(fix)
        if self._leap_m > self._reach_m(fix.t) or self._has_a_live_sender(fix.t):
            return False
        if not (self._is_in_stride() if len(run) == _AGREEING else self._is_on_course()):
            return False
        self._refused.clear()
        self._believe(fix, run[-2])
        return True

    def _believe(self, fix: _Fix, before: _Fix) -> None:
        self._speed = min(max(fix.speed_from(before), self._speed / 2.0), _TOP_SPEED)
        self._known = fix

    def _reach_m(self, t: float) -> float:
        """It grows with time, so that nobody is locked out for good."""
        since = min(known.t for known in filter(None, (self._known, self._told)))
        return _LEEWAY_M + max(_MEAN_SPEED, _SPEEDING_UP * self._speed) * max(t - since, 0.0)

    def _has_a_live_sender(self, t: float) -> bool:
        """Whose next fix is not overdue. A quicker sender must not take the user from them."""
        if len(self._passed_at) < 3:
            return False
        first, middle, last = self._passed_at
        return t - last < 1.5 * min(middle - first, last - middle)

    def _is_in_stride(self) -> bool:
        """Whether the last step is at most twice as fast as the one before."""
        first, last, fix = self._run
        speed = math.dist(first.place, last.place) / abs(last.t - first.t)
        return fix.beyond_m(last) <= _SCATTER_M + 2.0 * speed * abs(fix.t - last.t)

    def _is_on_course(self) -> bool:
        """For rare fixes one witness must do: the user has stopped there, or gone on that way."""
        known, first, fix = self._known, self._run[0], self._run[-1]
        if (seconds := fix.t - first.t) <= _QUICK_S:
            return False
        way = complex(*first.place) - complex(*known.place)
        onward = way * min(seconds / max(first.t - known.t, _QUICK_S), 1.0)
        step = complex(*fix.place) - complex(*first.place)
        share = min(max((step / onward).real, 0.0), _SPEEDING_UP) if onward else 0.0
        slack_m = _SCATTER_M + _SIGMAS * math.hypot(first.sigma_m, fix.sigma_m)
        return abs(step - share * onward) <= slack_m + _WALKING * seconds + share * abs(onward) / 2


class _Arrivals:
    """What all the fixes, believed or not, tell of who sends them."""

    def __init__(self) -> None:
        self.pace_s = _RAREST_S
        self._heard_at = math.inf
        self._intervals: deque[float] = deque(maxlen=_RECENT)
        self._last: _Fix | None = None
        self._left: _Fix | None = None
        self._returns, self._returned_at = 0, -math.inf

    def add(self, fix: _Fix, *, is_sound: bool) -> None:
        if fix.t > self._heard_at:
            self._intervals.append(fix.t - self._heard_at)
            # One long gap is an outage, and two are the sender's pace.
            self.pace_s = min(sorted(self._intervals)[-2:][0], _RAREST_S)
        self._heard_at, last, left = fix.t, self._last, self._left
        if not is_sound:
            return
        if last is not None and fix.beyond_m(last) > 2.0 * _SCATTER_M:
            jump_m = math.dist(fix.place, last.place)
            is_back = left is not None and math.dist(fix.place, left.place) < jump_m / 3.0
            self._returns = self._returns + 1 if is_back else 0
            self._left, self._returned_at = last, fix.t
        self._last = fix

    def have_ceased(self, t: float) -> bool:
        return t - self._heard_at > self._patience_s

    def have_two_senders(self, t: float) -> bool:
        return self._returns >= _TOO_MANY and t - self._returned_at <= self._patience_s

    @property
    def _patience_s(self) -> float:
        return max(_MISSED * self.pace_s, _PATIENCE_S)
