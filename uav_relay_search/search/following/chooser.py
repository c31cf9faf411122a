"""The follower's next spot: one that is known to be good, or one that is worth a look."""

from __future__ import annotations

import cmath
import math
from collections.abc import Generator

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.belief import Belief
from uav_relay_search.search.flying.navigator import Navigator
from uav_relay_search.search.planner.planner import evaluate
from uav_relay_search.search.planner.spots import Spots
from uav_relay_search.search.planner.value import RateOdds, Reuse

# As many as one step has time for: cells to each side of the vehicle, points of a spiral and its
# radius in cells, and marks of the trail.
_NEAR, _SPIRAL, _SPIRAL_CELLS, _BEST_MARKS, _LAST_MARKS = 4, 200, 25.0, 100, 30
_GOLDEN = math.pi * (3.0 - math.sqrt(5.0))
_NEAR_CELLS = np.mgrid[-_NEAR : _NEAR + 1, -_NEAR : _NEAR + 1].reshape(2, -1)[::-1]
_HOMEWARD, _STOPS = np.linspace(0.1, 1.0, 10), np.linspace(0.0, 1.0, 6)[:, None]
_SHARES = (np.arange(_SPIRAL) + 0.5) / _SPIRAL
_UNTURNED = _SHARES * np.exp(1j * _GOLDEN * np.arange(_SPIRAL))


class SpotChooser:
    def __init__(self, nav: Navigator, belief: Belief) -> None:
        self._nav, self._belief, self._plans = nav, belief, 0

    def choose(self, goal: Vec2, curiosity: float) -> Generator[None, None, Vec2]:
        """With a `curiosity` of 0, only the mean counts. It pauses between pieces of work."""
        nav, belief = self._nav, self._belief
        yield from self._refresh()
        points, scale = self._candidates(goal), belief.scale
        if not points.size:
            return nav.fence.nearest(*belief.likeliest)
        seconds = nav.seconds_to(points)
        yield
        until_s, rates = seconds + tuning.STAY_S, []
        base = belief.base.predict(points, nav.clock, tuning.LOOK_AHEAD_S, until_s)
        bonus = scale.bonus(len(belief.users))
        for user in belief.users:
            yield
            hop = user.predict(points, nav.clock, tuning.LOOK_AHEAD_S, until_s)
            if belief.is_base_in_sight and not (belief.is_open or user.track.is_standing):
                hop = hop._replace(sight=hop.sight**tuning.MAST_SIGHT_POWER)
            yield
            rates.append(RateOdds.of_all_rates(hop, base, nav.mission.link, bonus))
        standing_s = min(max(belief.standing_s, 0.0), tuning.MOST_STANDING_S)
        speed = max(track.speed for track in belief.tracks)
        slowness = tuning.WALKING_SPEED / max(speed, tuning.WALKING_SPEED)
        reuse = Reuse(
            curiosity * slowness * tuning.BACKHAUL_REUSE,
            curiosity * (slowness * tuning.USER_REUSE + standing_s / tuning.LOOK_S),
        )
        spare_s = self._spare_s(points, seconds)
        spots = Spots(
            rates, reuse, seconds, scale.horizon_s + standing_s, scale.on_the_way, spare_s
        )
        east, north = points[:, evaluate(spots).best()].tolist()
        return east, north

    def _spare_s(self, points: Array, seconds: Array) -> Array | None:
        """High ground on the way takes longer to come down from, so it may end the flight first."""
        nav = self._nav
        if (battery := nav.battery) is None:
            return None
        here = np.array(nav.stopping_point)[:, None, None]
        spare_s = battery.spare_s(nav.mission, here + _STOPS * (points[:, None] - here))
        early_s = spare_s - _STOPS * seconds
        # A vehicle that is late already may take any way on which it gets no later.
        is_blocked = early_s.min(axis=0) < np.minimum(early_s[0], 0.0)
        return np.where(is_blocked, seconds + early_s.min(axis=0), spare_s[-1])

    def _refresh(self) -> Generator[None, None, None]:
        """The base station's sight changes least, and has the most marks."""
        belief, self._plans = self._belief, self._plans + 1
        for end in reversed(belief.ends):
            if self._plans % (4 if end is belief.base else 2) == 1:
                yield from belief.refresh(end, tuning.LOOK_AHEAD_S)

    def _candidates(self, goal: Vec2) -> Array:
        """(2, n) middles of cells. The spirals turn from plan to plan, and so miss nothing."""
        nav, belief = self._nav, self._belief
        users, cell_m = np.transpose(belief.places(tuning.LOOK_AHEAD_S)), belief.scale.cell_m
        area, turned = belief.area(tuning.LOOK_AHEAD_S), cmath.rect(1, 0.37 * self._plans * _GOLDEN)
        spiral = (_UNTURNED * turned).view(float).reshape(-1, 2).T
        places = nav.stopping_point, nav.position, area.centre, goal
        stop, here, centre, aim = np.array(places)[..., None]
        near, local = cell_m * _NEAR_CELLS, spiral[:, ::2] * (_SPIRAL_CELLS * cell_m)
        parts, middle = [aim, users, stop + near, here + near, stop + local], users.mean(1)[:, None]
        if belief.is_open:  # Far places can be told apart too.
            parts += [centre + spiral / np.sqrt(_SHARES) * area.radius, aim + local[:, ::2]]
        else:
            about = np.resize(np.hstack([users, middle]).T, (_SPIRAL, 2)).T
            parts.append(about + spiral * _SHARES * 2.0 * area.radius)
        if nav.battery is not None:
            parts.append(here + _HOMEWARD * (np.array(nav.mission.home)[:2, None] - here))
        trail = (belief.base if belief.base.is_measured else belief.users[0]).trail
        marks = trail.points[:, : trail.count]
        ground_m = np.sqrt(((marks - middle) ** 2).sum(axis=0))
        path_db = 20.0 * np.log10(ground_m + nav.mission.altitude)
        order = np.argsort(path_db - trail.gain_db[: trail.count], kind='stable')
        parts += [marks[:, order[:_BEST_MARKS]], marks[:, trail.newest(_LAST_MARKS)]]
        points = np.rint(np.hstack(parts) / cell_m) * cell_m
        points = points[:, area.outside_m(*points) <= 0.0]
        return np.asarray(points[:, nav.fence.inside_each(*points)])
