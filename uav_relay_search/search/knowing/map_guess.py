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
# Evidence on the map is a log of odds. A user who has come this far gives some afresh, though
# less than one who stands, since a fix is some metres off. So much in its favour is remembered.
_FRESH_M, _WALKING, _MOST_CREDIT = 30.0, 0.5, 8.0
# An end speaks for the map or against it, by the share of the places about it that are indoors.
_INDOORS, _INDOORS_EVIDENCE = (0.4, 1.0), (0.4, -2.5)
# The map is as likely wrong as right at this evidence, give or take so much; and dropped at this.
_DOUBTED, _DOUBT_WIDTH, _REFUTED = -1.5, 1.6, -4.0


class MapGuess:
    def __init__(self, mission: Mission, user: Sight, base: Sight) -> None:
        self.is_dropped = False
        self._mission, self._buildings = mission, mission.maps.buildings
        self._user, self._base = user, base
        self._user_at: Vec2 = mission.user_enu[:2]
        # The evidence that stays: from where the base station stands, and the places that the user
        # has left. And that from where the user is.
        self._lasting = self._placed = 0.0
        if self._buildings is not None:
            user.guess(self._radii(mission.user_enu, range(_GUESSES), _REACH_M))
            base.guess(self._radii(mission.base_enu, range(_GUESSES), _REACH_M))
            self._lasting, self._placed = map(self._fit, (mission.base_enu, mission.user_enu))
            self.judge()

    def move_user(self, user: Vec2, soon: Vec2) -> Iterator[None]:
        """Guess for where they will be `soon`. It pauses between pieces of work."""
        moved = math.dist(soon, self._user_at)
        if self._buildings is None or self.is_dropped or moved < _MOVED_M:
            return
        # A way that leads into a wall will turn, and says nothing against the map.
        way = [self._mission.antenna_at(place) for place in np.linspace(soon, user, 3).tolist()]
        fits = [self._fit(antenna) for antenna in way]
        antenna, radii = way[fits.index(max(fits))], []
        yield
        for first in range(0, _QUICK_GUESSES, _AT_ONCE):
            radii.append(self._radii(antenna, range(first, first + _AT_ONCE), _QUICK_REACH_M))
            yield
        fresh = min(moved / _FRESH_M, 1.0)
        self._lasting += fresh * (_WALKING * self._user.agreement + self._placed)
        self._lasting, self._user_at = min(self._lasting, _MOST_CREDIT), soon
        self._user.guess(np.vstack(radii))
        self._placed = fits[-1]

    def judge(self) -> None:
        if self._buildings is None or self.is_dropped:
            return
        score = self._lasting + self._placed + self._user.agreement + self._base.agreement
        trust = 0.5 + 0.5 * math.tanh((score - _DOUBTED) / _DOUBT_WIDTH)
        self._user.trust = self._base.trust = trust
        if score < _REFUTED:
            self.is_dropped = True
            self._user.guess(None)
            self._base.guess(None)

    def _fit(self, antenna: Vec3) -> float:
        assert self._buildings is not None
        return float(np.interp(self._buildings.indoors(antenna), _INDOORS, _INDOORS_EVIDENCE))

    def _radii(self, antenna: Vec3, guesses: range, reach_m: float) -> Array:
        assert self._buildings is not None
        up = self._mission.surface.over(antenna)[2]
        return self._buildings.sight_radii(antenna, up, BEARINGS, guesses, reach_m)
