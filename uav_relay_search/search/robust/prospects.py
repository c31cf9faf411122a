"""What is still worth flying for, given the record and the model learnt so far."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.flying.navigator import Navigator
from uav_relay_search.search.holding.survey import Survey
from uav_relay_search.search.landscape import Landscape
from uav_relay_search.search.listening.sample import Sample

_ARC_STEP_M = 5.0
_NEAREST_M = 20.0
_ALONG_RAY = np.linspace(0.0, 1.0, 16)[:, None]


class Prospects:
    def __init__(self, nav: Navigator, survey: Survey) -> None:
        self._nav, self._survey, self._learner = nav, survey, nav.listener.learner
        self._landscape = Landscape(nav.mission, self._learner.model, survey.user)
        self.polar = self._landscape.polar

    @property
    def landscape(self) -> Landscape:
        self._landscape.model = self._learner.hopeful
        return self._landscape

    def ceiling(self, point: Vec2) -> float:
        """The merit at a point if the user's link were as good as it can be."""
        return self._landscape.budget.merit(*point, self._landscape.gain_db(1, 0.0))

    def is_record(self, sample: Sample) -> bool:
        return self._matches(sample, sample.user.gain_db)

    def is_lit(self, sample: Sample) -> bool:
        """Whether the sample, or the mean of its segment there, would match the record."""
        return self._matches(sample, max(sample.user.gain_db, self._lit_mean_db(sample)))

    def is_promising(self, sample: Sample) -> bool:
        """Whether the signal should last farther out, unlike a lucky spot in the shadow."""
        if self._matches(sample, sample.user.gain_db - tuning.HEADROOM_DB):
            return True
        mean_db = self._lit_mean_db(sample)
        return sample.user.gain_db > mean_db - tuning.DIM_DB > -math.inf and self._matches(
            sample, mean_db
        )

    def arc(self, side: float, theta_from: float, last_lit: float) -> list[Vec2]:
        """The contour above the record, for as far as the likely gain pays for the flight."""
        best, polar, here = self._survey.best, self.polar, self._nav.position
        if best is None:
            return []
        self._learner.refit(least_new=1)
        # The contour of a very poor record would pass behind the user.
        floor = self.landscape.merit_at(1, polar.point(min(_NEAREST_M, polar.span / 4.0), 0.0))
        level = max(best.merit * (1.0 + tuning.BRANCH_MARGIN), floor)
        rho, theta = self._contour(level, theta_from)
        rho, theta = self._landscape.pushed_inside(self._nav.fence, rho, theta, side)
        if len(rho) < 2:
            return []
        east, north = polar.points(rho, side * theta)
        gain = np.maximum(self._potential(rho, side * theta) / best.merit - 1.0, 0.0)
        reaching = np.minimum(tuning.WEDGE_REACH_M / np.maximum(rho, 1.0), 1.0)
        beside = np.exp(-np.abs(theta - last_lit) / tuning.NEIGHBOURHOOD_RAD)
        chance = tuning.WEDGES_PER_RADIAN * reaching + tuning.NEIGHBOURS_PER_RADIAN * beside
        value = np.cumsum(gain * chance * np.gradient(theta))
        there = np.hypot(np.diff(east, prepend=here[0]), np.diff(north, prepend=here[1])).cumsum()
        back = np.hypot(east - best.point[0], north - best.point[1])
        detour = there + back - math.dist(here, best.point)
        net = value - tuning.ROBUST_PRICE * detour / polar.span
        count = int(np.argmax(net)) + 1
        if count < 2 or net[count - 1] <= 0.0:
            return []
        return polar.path(rho[:count], side * theta[:count])

    def _contour(self, level: float, theta_from: float) -> tuple[Array, Array]:
        """In equal steps, from a bearing that may lie across the axis."""
        rho, theta = self.landscape.contour(1, level)
        if len(rho) < 2:
            return rho, theta
        along = np.cumsum([0.0, *np.hypot(np.diff(rho), rho[1:] * np.diff(theta))])
        start = math.copysign(np.interp(abs(theta_from), theta, along), theta_from)
        at = np.arange(start, along[-1], _ARC_STEP_M)
        return np.interp(abs(at), along, rho), np.sign(at) * np.interp(abs(at), along, theta)

    def _potential(self, rho: Array, theta: Array) -> Array:
        """The best merit beyond each point on its bearing, were that lit all the way."""
        rays = rho + _ALONG_RAY * np.maximum(self.polar.span * np.cos(theta) - rho, 0.0)
        allowed = self._nav.fence.inside_each(*self.polar.points(rays, theta))
        merits = self.landscape.merits(1, rays, theta, tuning.LUCKY_DB)
        return np.asarray((merits * allowed).max(axis=0))

    def _lit_mean_db(self, sample: Sample) -> float:
        if sample.user.segment == self._nav.mission.segment_count:
            return -math.inf
        distance = self._landscape.distance(math.dist(sample.point, self.polar.user))
        return self._learner.model.gain_db(sample.user.segment, distance)

    def _matches(self, sample: Sample, gain_db: float) -> bool:
        budget = self._landscape.budget
        merit = budget.merit_of(sample.backhaul_snr, budget.user_snr(gain_db))
        return merit >= tuning.NEAR_RECORD * self._survey.record
