"""Which fixes reach the filter. One wrong fix must not send the vehicle across town."""

from __future__ import annotations

import math
from collections import deque

from uav_relay_search.frames import MAX_SPAN, Vec2
from uav_relay_search.mission import Mission

_MAX_SIGMA_M = 50.0
_AGREEING = 3
# Two fixes agree if their scatter, and a fast car, can explain the step between them.
_SCATTER_M, _TOP_SPEED, _MAX_STEP_M = 20.0, 40.0, 200.0
# The mission's position may be rough, and the user may have driven on while no fix came.
_LEEWAY_M, _MEAN_SPEED = 1000.0, 15.0


class FixGate:
    """It passes a fix unchanged, or not at all."""

    def __init__(self, mission: Mission, t: float, user: int = 0) -> None:
        self.problem = ''
        """Why the last fix was refused. One that only awaits a witness is no problem."""
        self._base = mission.base_enu[:2]
        self._run: deque[tuple[float, Vec2]] = deque(maxlen=_AGREEING)
        self._believe(t, mission.parties[user])

    def passes(self, t: float, place: Vec2, sigma_m: float | None = None) -> bool:
        if sigma_m is not None and not sigma_m <= _MAX_SIGMA_M:
            self.problem = f'its status is unknown, or its error is over {_MAX_SIGMA_M:g} m'
        elif problem := self._range_problem(place) or self._extend_run(t, place):
            self.problem = problem
        elif len(self._run) == _AGREEING and self._is_in_stride():
            self._believe(t, place)
            return True
        return False

    def overrule(self, t: float, place: Vec2) -> str:
        """Take the operator's word, which needs no witness. Return why not, or nothing."""
        if not (problem := self._range_problem(place)):
            self._believe(t, place)
            self._run.clear()
        return problem

    def _believe(self, t: float, place: Vec2) -> None:
        self._believed_at, self._believed, self.problem, self._leap_m = t, place, '', 0.0

    def _range_problem(self, place: Vec2) -> str:
        is_near = math.dist(place, self._base) <= MAX_SPAN  # Also false for NaN.
        return '' if is_near else 'it is too far from the base station'

    def _extend_run(self, t: float, place: Vec2) -> str:
        """A run that began with a leap stays unbelieved, however long a receiver repeats it."""
        last_at, last = self._run[-1] if self._run else (t, (math.inf, math.inf))
        if math.dist(place, last) > _SCATTER_M + min(_TOP_SPEED * abs(t - last_at), _MAX_STEP_M):
            self._run.clear()
            metres = math.dist(place, self._believed)
            reach_m = _LEEWAY_M + _MEAN_SPEED * max(t - self._believed_at, 0.0)
            self._leap_m = metres if metres > reach_m else 0.0
        if self._run and t == last_at:  # The same fix twice is one witness.
            self._run.pop()
        self._run.append((t, place))
        leap = f'the user cannot have come {self._leap_m / 1000:.1f} km so soon'
        return leap if self._leap_m else ''

    def _is_in_stride(self) -> bool:
        """Whether the last step is at most twice as fast as the one before."""
        (first_at, first), (last_at, last), (t, place) = self._run
        speed = math.dist(first, last) / abs(last_at - first_at)
        return math.dist(last, place) <= _SCATTER_M + 2.0 * speed * abs(t - last_at)
