"""Where to be next: a place that is known to be good, or one that is worth a look."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from uav_relay_search.fence.area import Disc
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search.flying.navigator import Navigator
from uav_relay_search.search.following.worth import UP_BONUS, Looks, worth_of
from uav_relay_search.search.knowing.grain import TOWN
from uav_relay_search.search.knowing.knowledge import Knowledge

_AHEAD_S = 10.0  # Places are judged for where the user will be then.
_WALKING_SPEED = 1.4
# A find is used this many times as long as a look takes. The base station's patches last;
_BASE_LOOKS = 15.0
# the user's only while they stand, and they are likely to stand for as long again.
_USER_LOOKS, _LOOK_S, MOST_STANDING_S = 1.0, 3.0, 120.0
# Candidates: cells to each side of the vehicle, points of a spiral, and marks of the trail.
_NEAR, _SPIRAL, _BEST_MARKS, _LAST_MARKS = 4, 200, 100, 30
_SPIRAL_CELLS = 25.0
_GOLDEN = math.pi * (3.0 - math.sqrt(5.0))


class _Care(NamedTuple):
    wariness: float = 1.0  # The chance of seeing the user is raised to this power.
    up_bonus: float = UP_BONUS
    stay_s: float = 3.0  # A place must still be good this long after the vehicle has come.


# For a user who moves. Under a mast, the place above them is sure and nearly as good. Between two
# hidden ends the link is often lost, so a sure place is kept before a rich one is tried.
_UNDER_A_MAST = _Care(wariness=8.0)
_AMONG_HOUSES = _Care(wariness=1.5, up_bonus=3.0, stay_s=1.0)


class Chooser:
    def __init__(self, nav: Navigator, knowledge: Knowledge) -> None:
        self._nav, self._known, self._cell_m = nav, knowledge, knowledge.grain.cell_m
        self._plans = 0
        steps = np.arange(-_NEAR, _NEAR + 1)
        self._near = self._cell_m * np.stack(np.meshgrid(steps, steps)).reshape(2, -1)

    def choose(self, goal: Vec2, curiosity: float) -> Generator[None, None, Vec2]:
        """With a `curiosity` of 0, only the mean counts. It pauses between pieces of work."""
        nav, known, mission = self._nav, self._known, self._nav.mission
        track, user = known.track, known.track.position(_AHEAD_S)
        yield from self._learn(user)
        cells = self._candidates(goal, user)
        if not cells.size:
            return nav.fence.nearest(*user)
        seconds = nav.seconds_to(cells * self._cell_m)
        yield
        care = self._care()
        walked_m = track.walked_m + track.speed * (seconds + care.stay_s)
        near = known.user.odds(cells, mission.antenna_at(user), nav.clock, walked_m)
        near = near._replace(sight=near.sight**care.wariness)
        yield
        far = known.base.odds(cells, mission.base_enu, nav.clock, 0.0)
        yield
        standing_s = min(max(track.standing_s, 0.0), MOST_STANDING_S)
        slowness = _WALKING_SPEED / max(track.speed, _WALKING_SPEED)
        looks = Looks(
            curiosity * slowness * _BASE_LOOKS,
            curiosity * (slowness * _USER_LOOKS + standing_s / _LOOK_S),
        )
        mean, index = worth_of(near, far, looks, mission.link, care.up_bonus)
        gain = index - known.grain.on_the_way * float(mean[np.argmin(seconds)])
        value = gain * np.exp(-seconds / (known.grain.horizon_s + standing_s))
        # Processors differ in the last digit; the first of near equals is the same on all.
        chosen = np.argmax(value >= value.max() - 1e-3 * abs(value.max()))
        east, north = (self._cell_m * cells[:, chosen]).tolist()
        return east, north

    def _care(self) -> _Care:
        known = self._known
        if known.track.is_standing:
            return _Care()
        if known.is_base_in_sight:
            return _UNDER_A_MAST
        return _AMONG_HOUSES if known.grain is TOWN else _Care()

    def _learn(self, soon: Vec2) -> Generator[None, None, None]:
        """The base station's sight changes least, and has the most marks."""
        known, self._plans = self._known, self._plans + 1
        for hop, turns in ((known.base, 4), (known.user, 2)):
            if self._plans % turns == 1:
                yield from known.look(hop, known.track.position(), soon)
        (known.user, known.base)[self._plans % 2].learner.refit(least_new=12)
        yield

    def _candidates(self, goal: Vec2, user: Vec2) -> Array:
        """(2, n) whole cells. The spirals turn from one plan to the next, and so miss nothing."""
        nav, trail = self._nav, self._known.trail
        area, count = Disc.searched(nav.mission, user), np.arange(_SPIRAL)
        share, turn = (count + 0.5) / _SPIRAL, (count + 0.37 * self._plans) * _GOLDEN
        spiral = np.stack([np.cos(turn), np.sin(turn)]) * share
        stop, here, end, centre, aim = (
            np.array(point)[:, None]
            for point in (nav.stopping_point, nav.position, user, area.centre, goal)
        )
        local = spiral[:, ::2] * (_SPIRAL_CELLS * self._cell_m)
        parts = [aim, end, stop + self._near, here + self._near, stop + local]
        if nav.mission.maps.terrain is None:
            parts.append(end + spiral * share * 2.0 * area.radius)
        else:  # The map tells far places apart too.
            parts += [centre + spiral / np.sqrt(share) * area.radius, aim + local[:, ::2]]
        marks = trail.points[:, : trail.count]
        path_db = 20.0 * np.log10(np.hypot(*(marks - end)) + nav.mission.altitude)
        order = np.argsort(path_db - trail.gain_db[1, : trail.count], kind='stable')
        last = min(trail.count, _LAST_MARKS)
        parts += [marks[:, order[:_BEST_MARKS]], marks[:, trail.columns(trail.count - last, last)]]
        cells = np.rint(np.hstack(parts) / self._cell_m).astype(np.intp)
        cells = cells[:, area.outside_m(*(cells * self._cell_m)) <= 0.0]
        return np.asarray(cells[:, nav.fence.inside_each(*(cells * self._cell_m))])
