"""The follower's next spot: one that is known to be good, or one that is worth a look."""

from __future__ import annotations

import cmath
import math
from collections.abc import Generator

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission.area import Disc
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
_SHARES = (np.arange(_SPIRAL) + 0.5) / _SPIRAL
_UNTURNED = _SHARES * np.exp(1j * _GOLDEN * np.arange(_SPIRAL))


class SpotChooser:
    def __init__(self, nav: Navigator, belief: Belief) -> None:
        self._nav, self._belief, self._cell_m = nav, belief, belief.scale.cell_m
        self._track, self._plans = belief.users[0].track, 0
        steps = np.arange(-_NEAR, _NEAR + 1)
        self._near = self._cell_m * np.stack(np.meshgrid(steps, steps)).reshape(2, -1)

    def choose(self, goal: Vec2, curiosity: float) -> Generator[None, None, Vec2]:
        """With a `curiosity` of 0, only the mean counts. It pauses between pieces of work."""
        nav, belief, track, scale = self._nav, self._belief, self._track, self._belief.scale
        yield from self._refresh()
        points = self._candidates(goal, user := track.position(tuning.LOOK_AHEAD_S))
        if not points.size:
            return nav.fence.nearest(*user)
        seconds = nav.seconds_to(points)
        yield
        hops, until_s = [], seconds + tuning.STAY_S
        for end in belief.ends:
            hops.append(end.predict(points, nav.clock, tuning.LOOK_AHEAD_S, until_s))
            yield
        *users, base = hops
        if belief.is_base_in_sight and not track.is_standing:
            users = [hop._replace(sight=hop.sight**tuning.MAST_SIGHT_POWER) for hop in users]
        rates = [RateOdds.of_all_rates(u, base, nav.mission.link, scale.up_bonus) for u in users]
        standing_s = min(max(track.standing_s, 0.0), tuning.MOST_STANDING_S)
        slowness = tuning.WALKING_SPEED / max(track.speed, tuning.WALKING_SPEED)
        reuse = Reuse(
            curiosity * slowness * tuning.BACKHAUL_REUSE,
            curiosity * (slowness * tuning.USER_REUSE + standing_s / tuning.LOOK_S),
        )
        spots = Spots(rates, reuse, seconds, scale.horizon_s + standing_s, scale.on_the_way)
        east, north = points[:, evaluate(spots).best()].tolist()
        return east, north

    def _refresh(self) -> Generator[None, None, None]:
        """The base station's sight changes least, and has the most marks."""
        belief, self._plans = self._belief, self._plans + 1
        for end in reversed(belief.ends):
            if self._plans % (4 if end is belief.base else 2) == 1:
                yield from belief.refresh(end, tuning.LOOK_AHEAD_S)

    def _candidates(self, goal: Vec2, user: Vec2) -> Array:
        """(2, n) middles of cells. The spirals turn from plan to plan, and so miss nothing."""
        nav, trail = self._nav, self._belief.trail
        area, turned = Disc.searched(nav.mission, user), cmath.rect(1, 0.37 * self._plans * _GOLDEN)
        share, spiral = _SHARES, (_UNTURNED * turned).view(float).reshape(-1, 2).T
        places = nav.stopping_point, nav.position, user, area.centre, goal
        stop, here, end, centre, aim = np.array(places)[..., None]
        local = spiral[:, ::2] * (_SPIRAL_CELLS * self._cell_m)
        parts = [aim, end, stop + self._near, here + self._near, stop + local]
        if nav.mission.maps.terrain is None:
            parts.append(end + spiral * share * 2.0 * area.radius)
        else:  # The map tells far places apart too.
            parts += [centre + spiral / np.sqrt(share) * area.radius, aim + local[:, ::2]]
        marks = trail.points[:, : trail.count]
        path_db = 20.0 * np.log10(np.sqrt(((marks - end) ** 2).sum(axis=0)) + nav.mission.altitude)
        order = np.argsort(path_db - trail.gain_db[-1, : trail.count], kind='stable')
        parts += [marks[:, order[:_BEST_MARKS]], marks[:, trail.newest(_LAST_MARKS)]]
        points = np.rint(np.hstack(parts) / self._cell_m) * self._cell_m
        points = points[:, area.outside_m(*points) <= 0.0]
        return np.asarray(points[:, nav.fence.inside_each(*points)])
