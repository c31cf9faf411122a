"""A map of buildings as a first guess of sight, for as long as the readings bear it out."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.geo.buildings import Buildings
from uav_relay_search.mission import Mission
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.priors.sight import BEARINGS, Sight

# How often the map is shaken, and how far its walls count: at the start, and in a step's time.
_GUESSES, _REACH_M = 40, 1000.0
_QUICK_GUESSES, _QUICK_REACH_M, _AT_ONCE = 12, 160.0, 4
_MOVED_M = 4.0


class MapTrust:
    """The chance that the map is one of this town, from the log-odds that all the ends give."""

    def __init__(self) -> None:
        self.is_dropped = False
        self.ends: list[MappedSight] = []

    def update(self) -> None:
        if self.is_dropped:
            return
        log_odds = sum(end.log_odds for end in self.ends)
        even, width = tuning.MAP_EVEN_LOG_ODDS
        self.is_dropped = log_odds < tuning.MAP_DROPPED_LOG_ODDS
        for end in self.ends:
            end.sight.trust = 0.5 + 0.5 * math.tanh((log_odds - even) / width)
            if self.is_dropped:
                end.sight.guess(None)


class MappedSight:
    def __init__(
        self, mission: Mission, buildings: Buildings, antenna: Vec3, sight: Sight, trust: MapTrust
    ) -> None:
        self.sight, self._mission, self._buildings, self._trust = sight, mission, buildings, trust
        self._place: Vec2 = antenna[:2]
        # From the places that the end has left, and from where it is.
        self._earlier, self._here = 0.0, self._outdoors(antenna)
        sight.guess(self._radii(antenna, range(_GUESSES), _REACH_M))
        trust.ends.append(self)

    @property
    def log_odds(self) -> float:
        return self._earlier + self._here + self.sight.agreement

    def move(self, place: Vec2, soon: Vec2) -> Iterator[None]:
        """Guess for where a user will be `soon`. It pauses between pieces of work."""
        if self._trust.is_dropped or (moved := math.dist(soon, self._place)) < _MOVED_M:
            return
        # A way that leads into a wall will turn, and says nothing against the map.
        way = [self._mission.antenna_at(point) for point in np.linspace(soon, place, 3).tolist()]
        fits = [self._outdoors(antenna) for antenna in way]
        antenna, radii = way[fits.index(max(fits))], []
        yield
        for first in range(0, _QUICK_GUESSES, _AT_ONCE):
            radii.append(self._radii(antenna, range(first, first + _AT_ONCE), _QUICK_REACH_M))
            yield
        fresh = min(moved / tuning.MAP_FRESH_M, 1.0)
        self._earlier += fresh * (tuning.MAP_WALKING_SHARE * self.sight.agreement + self._here)
        self._earlier = min(self._earlier, tuning.MAP_MOST_LOG_ODDS)
        self._place, self._here = soon, fits[-1]
        self.sight.guess(np.vstack(radii))

    def _outdoors(self, antenna: Vec3) -> float:
        shares, log_odds = zip(*tuning.MAP_INDOORS_LOG_ODDS, strict=True)
        return float(np.interp(self._buildings.indoors(antenna), shares, log_odds))

    def _radii(self, antenna: Vec3, guesses: range, reach_m: float) -> Array:
        up = self._mission.surface.over(antenna)[2]
        return self._buildings.sight_radii(antenna, up, BEARINGS, guesses, reach_m)
