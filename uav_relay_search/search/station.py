"""Choose the point to hold by crossing the finalists, and keep to it."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.frames import Vec2
from uav_relay_search.search.listener import Sample
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.pilot import Pilot, Plan
from uav_relay_search.search.survey import Spot, Survey

REACH = 10.0
CROSS_SPACING = 0.2
SWITCH = 0.01
PRICE = 0.03
FINALISTS = 4
POOR = 0.85
POOR_S = 4.0
SIG = 1.0


class Station:
    def __init__(self, pilot: Pilot, survey: Survey) -> None:
        self._pilot, self._survey = pilot, survey
        self.chosen: Spot | None = None

    def choose(self) -> Plan[None]:
        pilot, survey = self._pilot, self._survey
        span = max(math.dist(pilot.user, pilot.mission.base_enu[:2]), 1.0)
        for _ in range(FINALISTS):

            def worth(spot: Spot) -> float:
                return spot.held * (1.0 - PRICE * math.dist(spot.point, pilot.position) / span)

            rival = max(survey.spots, key=worth, default=None)
            if rival is None or (
                self.chosen and worth(rival) < worth(self.chosen) * (1.0 + SWITCH)
            ):
                break
            pilot.phase = Phase.APPROACH
            spot = yield from self._refine(rival.point)
            survey.forget(rival.point, REACH)
            survey.forget(spot.point, REACH)
            if self.chosen is None or spot.held > worth(self.chosen):
                self.chosen = spot
        if self.chosen and self.chosen.held < 1e-6:
            self.chosen = None
            survey.forget(pilot.position, math.inf)

    def keep(self, point: Vec2) -> Plan[None]:
        pilot = self._pilot
        expected = self.chosen.held if self.chosen else self._survey.record
        while True:
            fine_at = pilot.clock
            mean = expected

            def is_poor() -> bool:
                nonlocal fine_at, mean
                for sample in pilot.samples:
                    mean += min(pilot.listener.period / 1.0, 0.2) * (sample.merit - mean)
                if mean > POOR * expected:
                    fine_at = pilot.clock
                return pilot.clock > fine_at + POOR_S

            yield from pilot.hover(point, is_poor)
            spot = yield from self._refine(point)
            if spot.held < 0.7 * expected:
                return
            self.chosen, point, expected = spot, spot.point, spot.held
            yield from pilot.arrive(point)
            pilot.phase = Phase.HOLD

    def _refine(self, point: Vec2) -> Plan[Spot]:
        user = self._pilot.user
        bearing = math.atan2(point[1] - user[1], point[0] - user[0])
        spot = yield from self._cross(point, bearing)
        return (yield from self._cross(spot.point, bearing + math.pi / 2.0))

    def _cross(self, point: Vec2, bearing: float) -> Plan[Spot]:
        pilot = self._pilot
        centre, along = np.array(point), np.array([math.cos(bearing), math.sin(bearing)])
        if (np.array(pilot.position) - centre) @ along > 0.0:
            along = -along
        ends = [tuple((centre + sign * REACH * along).tolist()) for sign in (-1.0, 1.0)]
        yield from pilot.follow([ends[0]], within=1.0)
        pilot.phase = Phase.REFINE
        samples: list[Sample] = []

        def collect() -> bool:
            samples.extend(pilot.samples)
            return False

        yield from pilot.follow(
            [ends[1]], pilot.speed_for(CROSS_SPACING), until=collect, within=0.5
        )
        if len(samples) < 2:
            return Spot(point, 0.0)
        points = np.array([s.point for s in samples])
        merit = np.array([s.merit for s in samples])
        at = (points - centre) @ along
        sigma = self._survey.sigma * SIG
        width = np.abs(np.gradient(at)) + 1e-6
        kernel = np.exp(-0.5 * ((at[:, None] - at) / sigma) ** 2) * width
        mass = kernel.sum(axis=1)
        seen = np.minimum(mass / (sigma * math.sqrt(math.tau)), 1.0)
        held = kernel @ merit / mass
        score = held * (0.9 + 0.1 * seen)
        best = int(np.argmax(score))
        return Spot(pilot.fence.nearest(*samples[best].point), float(held[best]))
