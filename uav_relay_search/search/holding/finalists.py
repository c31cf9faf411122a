"""Choose among the best spots of the survey by measuring each again, slowly."""

from __future__ import annotations

import math

from uav_relay_search.frames import Polar, Vec2
from uav_relay_search.mission.area import WIDENING_M
from uav_relay_search.search import tuning
from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.holding.survey import Spot, Survey
from uav_relay_search.search.outputs import Phase

# How far a crossing looks behind the point, and at most beyond it.
_BEHIND_M = 6.0
_BEYOND_M = 40.0
_CROSSINGS_M = 160.0  # Both, at their longest.


def _travel_m(span: float) -> float:
    """Across the search area and back: all that flights between finalists may take."""
    return 2.0 * (span + 2.0 * WIDENING_M)


def longest_choice_m(span: float) -> float:
    return _travel_m(span) + tuning.FINALISTS * _CROSSINGS_M


class Finalists:
    def __init__(self, nav: Navigator, survey: Survey, price: float) -> None:
        """`price` is the share of the rate that flying one more L must win."""
        self._price = price
        self._nav, self._survey = nav, survey
        self._polar = Polar(survey.user, nav.mission.base_enu)
        self.chosen: Spot | None = None

    def choose(self) -> Plan[None]:
        """Leave `chosen` as None only if nothing can be heard any more."""
        left_m = _travel_m(self._polar.span)
        for _ in range(tuning.FINALISTS):
            rival = max(self._survey.spots, key=self._net_merit, default=None)
            to_beat = self._net_merit(self.chosen) * (1.0 + tuning.FINALIST_LEAD)
            if rival is None or self._net_merit(rival) < to_beat:
                break
            left_m -= math.dist(self._nav.position, rival.point)
            if self.chosen and left_m < math.dist(rival.point, self.chosen.point):
                break
            self._nav.show(Phase.APPROACH)
            spot = yield from self.measure(rival.point)
            for point in (rival.point, spot.point if spot else rival.point):
                self._survey.forget(point, 2.0 * _BEHIND_M)
            self.chosen = max(self.chosen, spot, key=self._net_merit)
        self._survey.forget(self._survey.user, math.inf)

    def measure(self, point: Vec2) -> Plan[Spot | None]:
        """Cross toward the axis, then outward: the ways in which the backhaul improves.

        The first finds the middle of a street, so that the second can run along it.
        """
        theta = self._polar.of(*point)[1]
        outward = self._polar.bearing + theta
        first = yield from self._cross(point, outward - math.copysign(math.pi / 2.0, theta))
        return (yield from self._cross(first.point if first else point, outward))

    def _net_merit(self, spot: Spot | None) -> float:
        if spot is None:
            return 0.0
        detour = math.dist(spot.point, self._nav.position) / max(self._polar.span, 100.0)
        return spot.merit / (1.0 + self._price * detour)

    def _cross(self, point: Vec2, heading: float) -> Plan[Spot | None]:
        """Fly through the point, and on for as long as the rate still rises."""
        nav = self._nav
        survey = Survey(nav, self._survey.user, tuning.RADIAL_WEIGHT, self._survey.area)
        bounds = survey.area.narrowed(-survey.reach)
        east, north = math.cos(heading), math.sin(heading)

        def along(metres: float) -> Vec2:
            return bounds.nearest((point[0] + metres * east, point[1] + metres * north))

        def is_past_the_best() -> bool:
            for sample in nav.samples:
                survey.add(sample)
            flown = (nav.vehicle[0] - point[0]) * east + (nav.vehicle[1] - point[1]) * north
            best = survey.best.point if survey.best else point
            past = math.dist(nav.vehicle, best) > survey.reach + _BEHIND_M / 2.0
            return past and flown > survey.reach + _BEHIND_M / 2.0

        yield from nav.follow([along(-survey.reach - _BEHIND_M)])
        nav.show(Phase.REFINE)
        end = along(survey.reach + _BEYOND_M)
        spacing = max(tuning.CROSSING_SPACING_M, survey.reach / tuning.CROSSING_READINGS)

        def speed() -> float:
            return min(nav.speed_for(spacing), spacing / tuning.CROSSING_SPACING_S)

        yield from nav.follow([end], speed, until=is_past_the_best)
        return survey.conclude()
