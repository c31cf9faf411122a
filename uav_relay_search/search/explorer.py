"""Where the robust search flies: along the axis, around the contours, and out along wedges."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search.landscape import Landscape
from uav_relay_search.search.listener import Sample
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.pilot import Pilot, Plan
from uav_relay_search.search.survey import Survey

MARGIN = 0.015
AXIS_AMP = 6.0
HALF = 55.0
OPT_DB = 3.0
CHASE_OPT_DB = 2.0
HEADROOM_DB = 4.0
TOL = 0.97
WEDGES_PER_RAD = 0.35
PRICE = 0.015
SPACING = 2.5
RUN_M = 14.0
DARK_M = 14.0
MIN_W = 5.0
CHASE_AMP = 8.0
CHASE_HALF = 45.0
BACK_M = 12.0


def as_points(east: Array, north: Array) -> list[Vec2]:
    return list(zip(east.tolist(), north.tolist(), strict=True))


class Explorer:
    def __init__(self, pilot: Pilot, survey: Survey) -> None:
        self._pilot, self._survey = pilot, survey
        self._landscape = Landscape(pilot.mission, pilot.listener.learner.model, pilot.user)
        self._polar = self._landscape.polar

    @property
    def landscape(self) -> Landscape:
        self._landscape.model = self._pilot.listener.learner.model
        return self._landscape

    def axis(self) -> Plan[None]:
        pilot, polar = self._pilot, self._polar
        outer = self.landscape.peak(1, 0.0, OPT_DB)
        rho = np.linspace(outer, 0.0, int(outer / 4.0) + 2)
        aside = AXIS_AMP * np.sin(np.pi * (outer - rho) / HALF) * np.minimum(rho / HALF, 1.0)
        points = as_points(*polar.points(np.hypot(rho, aside), np.arctan2(aside, rho)))

        def cannot_win() -> bool:
            if math.dist(pilot.position, polar.user) > outer:
                return False
            return (
                pilot.listener.segment is not None
                and self.landscape.budget.merit(*pilot.position, self.landscape.gain_db(1, 0.0))
                < self._survey.record
            )

        yield from pilot.follow(points, until=cannot_win)

    def branches(self) -> Plan[None]:
        for side, phase in ((1.0, Phase.RIGHT_BRANCH), (-1.0, Phase.LEFT_BRANCH)):
            self._pilot.phase = phase
            yield from self._branch(side, side > 0)

    def _branch(self, side: float, first: bool) -> Plan[None]:
        pilot, polar, survey = self._pilot, self._polar, self._survey
        theta = 0.0
        while arc := self._arc(side, theta, first):
            record = survey.record
            run: list[Sample] = []
            joined = False

            def found() -> bool:
                for sample in pilot.samples:
                    if self._is_lit(sample, HEADROOM_DB):
                        run.append(sample)
                        if math.dist(run[0].point, sample.point) > RUN_M:
                            return True
                    elif run:
                        if self._is_wide(run):
                            return True
                        run.clear()
                return not run and survey.record > record * (1.0 + MARGIN)

            if math.dist(pilot.position, arc[0]) > 30.0:
                yield from pilot.follow(
                    arc[:1],
                    within=20.0,
                    stop=False,
                    until=lambda: math.dist(pilot.position, arc[0]) < 25.0,
                )
            cut = yield from pilot.follow(arc, pilot.speed_for(SPACING), until=found, within=3.0)
            if not cut and not (run and self._is_wide(run)):
                return
            rho, here = polar.of(*pilot.position)
            reached = side * here
            if run:
                tip = yield from self._chase(run)
                if survey.record > record * (1.0 + 2.0 * MARGIN):
                    rho, here = polar.of(*tip)
                    theta = side * here - BACK_M / rho
                    continue
            theta = max(reached, theta + 2.0 / max(rho, 2.0))

    def _is_wide(self, run: list[Sample]) -> bool:
        rho = math.dist(run[0].point, self._polar.user)
        width = math.dist(run[0].point, run[-1].point) + self._pilot.listener.period * math.hypot(
            *self._pilot.guidance.velocity
        )
        outer = self.landscape.peak(1, self._polar.of(*run[0].point)[1])
        return width * outer / max(rho, 1.0) > MIN_W

    def _is_lit(self, sample: Sample, headroom_db: float) -> bool:
        landscape = self.landscape
        gain_db = sample.gain_db - headroom_db
        if sample.segment < self._pilot.mission.segment_count:
            rho = math.dist(sample.point, self._polar.user)
            gain_db = max(gain_db, landscape.gain_db(sample.segment, rho))
        return landscape.budget.merit(*sample.point, gain_db) >= TOL * self._survey.record

    def _arc(self, side: float, theta_from: float, first: bool) -> list[Vec2]:
        pilot, polar, landscape, best = self._pilot, self._polar, self.landscape, self._survey.best
        assert best is not None
        rho, theta = landscape.contour(1, best.held * (1.0 + MARGIN))
        if len(rho) < 2 or theta_from >= theta[-1]:
            return []
        along = np.concatenate([[0.0], np.cumsum(np.hypot(np.diff(rho), rho[1:] * np.diff(theta)))])
        start = math.copysign(np.interp(abs(theta_from), theta, along), theta_from)
        at = np.arange(start, along[-1], 5.0)
        if len(at) < 2:
            return []
        rho, theta = np.interp(abs(at), along, rho), np.sign(at) * np.interp(abs(at), along, theta)
        east, north = polar.points(rho, side * theta)
        share = np.linspace(0.0, 1.0, 16)[:, None]
        rays = rho + share * np.maximum(polar.span * np.cos(theta) - rho, 0.0)
        reachable = pilot.fence.inside_each(*polar.points(rays, side * theta))
        potential = (landscape.merits(1, rays, side * theta) * reachable).max(
            axis=0
        ) / best.held - 1.0
        value = np.cumsum(WEDGES_PER_RAD * np.maximum(potential, 0.0) * np.gradient(theta))
        after = (east[0], north[0]) if first and False else best.point
        back = np.hypot(east - after[0], north - after[1])
        detour = (
            math.dist(pilot.position, (east[0], north[0]))
            + at
            - start
            + back
            - math.dist(pilot.position, after)
        )
        net = value - PRICE * detour / polar.span
        last = int(np.argmax(net))
        return (
            as_points(east[: last + 1], north[: last + 1]) if net[last] > 0.0 and last > 0 else []
        )

    def _chase(self, run: list[Sample]) -> Plan[Vec2]:
        pilot, polar = self._pilot, self._polar
        centre = np.mean([s.point for s in run], axis=0)
        half_width = math.dist(run[0].point, run[-1].point) / 2.0
        ahead = _unit(centre - polar.user)
        tip = run[len(run) // 2].point
        while True:
            across = np.array([-ahead[1], ahead[0]])
            here = np.array(pilot.position) - centre
            aside, forward = float(here @ across), float(here @ ahead)
            target = -math.copysign(CHASE_AMP, aside)
            share = np.linspace(0.0, 1.0, 13)[1:, None]
            path = (
                centre
                + (forward + CHASE_HALF * share) * ahead
                + (aside + (target - aside) * (1.0 - np.cos(np.pi * share)) / 2.0) * across
            )
            lit: list[Sample] = []
            dark = 0.0
            last = None
            c0, c1, a0, a1 = *centre.tolist(), *across.tolist()
            peak = self.landscape.peak(1, polar.of(*centre)[1], CHASE_OPT_DB)

            def ended() -> bool:
                nonlocal dark, last
                for sample in pilot.samples:
                    if self._is_lit(sample, 0.0):
                        lit.append(sample)
                        dark = 0.0
                    elif last and abs(
                        (sample.point[0] - c0) * a0 + (sample.point[1] - c1) * a1
                    ) < max(half_width, 4.0):
                        dark += math.dist(last, sample.point)
                    last = sample.point
                return (
                    dark > DARK_M
                    or math.dist(pilot.position, polar.user) > peak
                    or not pilot.fence.inside(*pilot.position)
                )

            cut = yield from pilot.follow(
                as_points(*path.T), pilot.speed_for(1.5 * SPACING), until=ended, stop=False
            )
            if lit:
                tip = lit[-1].point
            if cut or not lit or not pilot.fence.inside(*path[-1]):
                return tip
            offsets = (np.array([s.point for s in lit]) - centre) @ across
            middle = (offsets.max() + offsets.min()) / 2.0
            half_width = float(np.ptp(offsets)) / 2.0
            new = (
                centre
                + float((np.mean([s.point for s in lit], axis=0) - centre) @ ahead) * ahead
                + middle * across
            )
            ahead = _unit(new - centre + 60.0 * _unit(new - polar.user))
            centre = new


def _unit(vector: Array) -> Array:
    return np.asarray(vector / max(float(np.hypot(*vector)), 1e-9))
