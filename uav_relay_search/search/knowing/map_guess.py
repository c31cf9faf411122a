"""A map of buildings as the first guess of sight, for as long as the readings bear it out."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.search.knowing.sight import BEARINGS, Sight

# How often the map is shaken, and how far its walls count: at the start, and in flight.
_GUESSES, _REACH_M = 40, 1000.0
_QUICK_GUESSES, _QUICK_REACH_M, _AT_ONCE = 12, 160.0, 4
_MOVED_M = 4.0
# A user who has come this far gives fresh evidence on the map; so much of it is remembered.
_FRESH_M, _MOST_CREDIT = 30.0, 100.0
# Neighbouring bearings share their luck, so it takes this much against a map to drop it.
_REFUTED = -6.0


class MapGuess:
    def __init__(self, mission: Mission, user: Sight, base: Sight) -> None:
        self.is_dropped = False
        self._mission, self._buildings = mission, mission.maps.buildings
        self._user, self._base = user, base
        self._user_at: Vec2 = mission.user_enu[:2]
        self._earlier = 0.0  # The agreement at the places that the user has left.
        if self._buildings is not None:
            user.guess(self._radii(mission.user_enu, range(_GUESSES), _REACH_M))
            base.guess(self._radii(mission.base_enu, range(_GUESSES), _REACH_M))

    def move_user(self, user: Vec2) -> Iterator[None]:
        """It pauses between pieces of work."""
        moved = math.dist(user, self._user_at)
        if self._buildings is None or self.is_dropped or moved < _MOVED_M:
            return
        antenna, radii = self._mission.antenna_at(user), []
        for first in range(0, _QUICK_GUESSES, _AT_ONCE):
            radii.append(self._radii(antenna, range(first, first + _AT_ONCE), _QUICK_REACH_M))
            yield
        self._earlier += self._user.agreement * min(moved / _FRESH_M, 1.0)
        self._earlier, self._user_at = min(self._earlier, _MOST_CREDIT), user
        self._user.guess(np.vstack(radii))

    def judge(self) -> None:
        if self._earlier + self._user.agreement + self._base.agreement < _REFUTED:
            self.is_dropped = True
            self._user.guess(None)
            self._base.guess(None)

    def _radii(self, antenna: Vec3, guesses: range, reach_m: float) -> Array:
        assert self._buildings is not None
        up = self._mission.surface.over(antenna)[2]
        return self._buildings.sight_radii(antenna, up, BEARINGS, guesses, reach_m)
