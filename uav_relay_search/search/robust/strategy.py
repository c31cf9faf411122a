"""`strategy: robust`: the paper's axis and branches, flown for the rate that can be held."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.belief import Belief
from uav_relay_search.search.flying.navigator import Navigator, Plan, reading_speed
from uav_relay_search.search.holding.strategy import SurveyingStrategy
from uav_relay_search.search.holding.survey import Survey
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.robust.prospects import Prospects
from uav_relay_search.search.robust.wedge import Wedge

_SWEEP_SPACING_M = 2.5
_JOIN_M = 15.0
_MAX_FUTILE_CHASES = 2


def sweeping_speed(mission: Mission, period: float) -> float:
    """For a radio that gives a reading every `period` seconds."""
    return min(reading_speed(_SWEEP_SPACING_M, period, period), mission.search.speed)


class RobustStrategy(SurveyingStrategy):
    FIRST_PHASE = Phase.AXIS

    def __init__(self, nav: Navigator, user: Vec2, belief: Belief) -> None:
        super().__init__(nav, Survey(nav, user, tuning.ROBUST_RADIAL_WEIGHT), tuning.ROBUST_PRICE)
        self._prospects = Prospects(nav, self._survey)
        self._polar = self._prospects.polar
        self._run: list[Sample] = []
        self._axis_is_lit, self._futile_chases = False, 0

    def observe(self, sample: Sample) -> None:
        if self._is_exploring:
            self._nav.listener.learner.refit()
            self._nav.listener.backhaul_learner.refit()
        super().observe(sample)

    def _explore(self) -> Plan[None]:
        yield from self._axis()
        if self._survey.conclude() is not None:
            for phase, side in ((Phase.RIGHT_BRANCH, 1.0), (Phase.LEFT_BRANCH, -1.0)):
                self._nav.show(phase)
                yield from self._branch(side)

    def _axis(self) -> Plan[None]:
        """From as far out as line of sight could pay, until the rest cannot win."""
        nav, prospects = self._nav, self._prospects
        outer = prospects.landscape.peak(1, 0.0, 1.5 * tuning.LUCKY_DB)
        along = np.linspace(outer, 0.0, int(outer / 4.0) + 2)
        aside = tuning.WEAVE_M * np.sin(math.tau * (outer - along) / tuning.WEAVE_LENGTH_M)
        aside *= np.minimum(2.0 * along / tuning.WEAVE_LENGTH_M, 1.0)
        points = self._polar.path(np.hypot(along, aside), np.arctan2(aside, along))

        def cannot_win() -> bool:
            if math.dist(nav.position, self._polar.user) > outer:
                return False
            return prospects.ceiling(nav.stopping_point) < self._survey.record

        yield from nav.follow(points, until=cannot_win)
        self._axis_is_lit = nav.listener.segment == 1

    def _branch(self, side: float) -> Plan[None]:
        """`side` is 1 for counter-clockwise, the paper's right, and -1 for its left."""
        nav, survey = self._nav, self._survey
        theta, last_lit = 0.0, 0.0 if self._axis_is_lit else -math.inf
        while arc := self._prospects.arc(side, theta, last_lit):
            record = survey.record
            if not (yield from self._sweep(arc)):
                return
            rho, reached = self._polar.of(*nav.position)
            theta = max(side * reached, theta + _SWEEP_SPACING_M / max(rho, _JOIN_M))
            if self._run:
                wedge = Wedge(nav, self._prospects, self._run, side)
                yield from wedge.follow()
                rho, tip = self._polar.of(*wedge.tip)
                if survey.record > record * (1.0 + tuning.WEDGE_ADVANCE):
                    last_lit, self._futile_chases = side * tip, 0
                    theta = last_lit - tuning.BACKTRACK_M / max(rho, _JOIN_M)
                else:
                    theta = max(theta, side * tip)
                    self._futile_chases += 1

    def _sweep(self, arc: list[Vec2]) -> Plan[bool]:
        """Return true on entering a wedge, then in `_run`, or if the record outgrows the arc."""
        nav, survey = self._nav, self._survey
        level = survey.record * (1.0 + tuning.BRANCH_MARGIN)
        self._run = []

        def found() -> bool:
            for sample in nav.samples:
                if sample.user.segment == nav.mission.segment_count:
                    self._futile_chases = 0
                # A wide lit area may offer nothing outward at any bearing.
                if self._futile_chases >= _MAX_FUTILE_CHASES:
                    continue
                self._run = [*self._run, sample] if self._prospects.is_promising(sample) else []
                if self._run and self._is_wide():
                    return True
            return not self._run and survey.record > level

        if math.dist(nav.position, arc[0]) > _JOIN_M:
            yield from nav.follow(arc[:1], within=_JOIN_M)
        speed = partial(nav.speed_for, _SWEEP_SPACING_M)
        return (yield from nav.follow(arc, speed, until=found, within=_JOIN_M / 3.0))

    def _is_wide(self) -> bool:
        spacing = self._nav.listener.period * math.hypot(*self._nav.velocity)
        width = math.dist(self._run[0].point, self._run[-1].point) + spacing
        rho, theta = self._polar.of(*self._run[0].point)
        far = max(rho, self._polar.span * math.cos(theta) / 2.0)
        return width * far > tuning.WEDGE_WIDTH_M * rho
