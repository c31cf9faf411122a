"""Which fixes of the user to believe. One wrong fix must not send the vehicle across town."""

from __future__ import annotations

import math
import statistics
from collections import deque

from uav_relay_search.frames import MAX_SPAN, Vec2
from uav_relay_search.mavlink.projection import Projection
from uav_relay_search.mission import Mission
from uav_relay_search.radios.reports import UserFix

_MAX_SIGMA = 50.0
_AGREEING = 3
# Two fixes agree if their scatter, and a fast car, can explain the step between them.
_SCATTER, _TOP_SPEED, _MAX_STEP = 20.0, 40.0, 200.0
# The mission's position may be rough, and the user may have driven on while no fix came.
_LEEWAY, _MEAN_SPEED = 1000.0, 15.0


class UserTracker:
    def __init__(self, mission: Mission, t: float) -> None:
        self.position: Vec2 = mission.user_enu[:2]
        self.problem = ''
        """Why the last fix was ignored."""
        self._base = mission.base_enu[:2]
        self._believed_at = t
        self._run: deque[tuple[float, Vec2]] = deque(maxlen=_AGREEING)
        self._leap = 0.0

    def follow(self, fix: UserFix, frame: Projection | None) -> bool:
        """Return whether `position` is new."""
        if not (abs(fix.latitude) <= 90.0 and abs(fix.longitude) <= 360.0):
            return False
        if frame is None:
            return self._ignore('the mission has no origin on the earth')
        if fix.sigma_m is not None and not fix.sigma_m <= _MAX_SIGMA:
            return self._ignore(f'its status is unknown, or its error is over {_MAX_SIGMA:g} m')
        place = frame.to_enu(fix.latitude, fix.longitude)
        if not math.dist(place, self._base) <= MAX_SPAN:
            return self._ignore('it is too far from the base station')
        self._extend_run(fix.t, place)
        if self._leap:
            return self._ignore(f'the user cannot have come {self._leap / 1000:.1f} km so soon')
        if len(self._run) < _AGREEING:
            return False
        easts, norths = zip(*(point for _, point in self._run), strict=True)
        middle = (statistics.median(easts), statistics.median(norths))
        self.position = place if math.dist(place, middle) <= _SCATTER else middle
        self._believed_at, self.problem = fix.t, ''
        return True

    def place(self, t: float, degrees: Vec2, frame: Projection | None) -> str:
        """Return why not, or nothing."""
        if frame is None:
            return 'the mission has no origin on the earth'
        place = frame.to_enu(*degrees)
        if not math.dist(place, self._base) <= MAX_SPAN:
            return 'it is too far from the base station'
        self.position, self._believed_at, self.problem, self._leap = place, t, '', 0.0
        self._run.clear()
        return ''

    def _extend_run(self, t: float, place: Vec2) -> None:
        """A run that began with a leap stays unbelieved, however long a receiver repeats it."""
        if self._run:
            last_at, last = self._run[-1]
            if math.dist(place, last) <= _SCATTER + min(_TOP_SPEED * abs(t - last_at), _MAX_STEP):
                if t != last_at:  # The same fix twice is one witness.
                    self._run.append((t, place))
                return
        self._run.clear()
        self._run.append((t, place))
        distance = math.dist(place, self.position)
        reach = _LEEWAY + _MEAN_SPEED * max(t - self._believed_at, 0.0)
        self._leap = distance if distance > reach else 0.0

    def _ignore(self, why: str) -> bool:
        self.problem = f"user's fix ignored: {why}"
        return False
