"""`strategy: paper`: fly the legs of Algorithm 1 without stopping at each step."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.search.belief.belief import Belief
from uav_relay_search.search.flying.navigator import STILL, Navigator, Plan, reading_speed
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Best, Phase
from uav_relay_search.search.paper.algorithm1 import Algorithm1, Leg, Sighting

# A branch may turn at any step; from faster flight the way back would be longer than this.
_OVERSHOOT_STEPS = 1.5


def branch_speed(mission: Mission, period: float) -> float:
    """For a radio that gives a reading every `period` seconds."""
    return min(reading_speed(mission.search.step, period, period), mission.search.speed)


class PaperStrategy:
    FIRST_PHASE = Phase.AXIS
    FOLLOWS = False

    def __init__(self, nav: Navigator, user: Vec2, belief: Belief) -> None:
        self._nav = nav
        self._algorithm = Algorithm1(nav.mission, user, nav.fence)
        self._heard = False

    @property
    def best(self) -> Best | None:
        return self._algorithm.best if self._heard else None

    def observe(self, sample: Sample) -> None:
        self._heard = self._heard or sample.heard

    def search(self) -> Plan[None]:
        legs = self._algorithm.legs()
        leg: Leg | None = next(legs)
        while leg is not None:
            self._nav.show(leg.phase)
            seen = yield from self._fly(leg)
            try:
                leg = legs.send(seen) if self._heard else None
            except StopIteration:
                leg = None

    def hold(self, best: Best) -> Plan[None]:
        """The paper ends here; it never looks at the link again."""
        yield from self._nav.hover(best.position[:2], until=lambda: False)

    def _fly(self, leg: Leg) -> Plan[list[Sighting]]:
        nav, search = self._nav, self._nav.mission.search
        yield from nav.follow([leg.start], within=0.1)
        log = _LegLog(leg, self._algorithm)
        braking = math.sqrt(2.0 * search.acceleration * _OVERSHOOT_STEPS * search.step)

        def speed() -> float:
            return math.inf if leg.phase is Phase.AXIS else min(braking, nav.speed_for(log.gap))

        if not (yield from nav.follow(leg.points, speed, until=lambda: log.add(nav.samples))):
            yield from nav.arrive(leg.points[-1])
            while not nav.samples:
                yield STILL
            if not log.add(nav.samples):
                log.close(nav.samples[-1])
        return log.seen


class _LegLog:
    """Gives each point of a leg the sample that was taken nearest to it."""

    def __init__(self, leg: Leg, algorithm: Algorithm1) -> None:
        self.seen: list[Sighting] = []
        self._leg, self._algorithm = leg, algorithm
        self._nearest: Sample | None = None
        self._started = False

    @property
    def gap(self) -> float:
        """The length of the step under way."""
        return math.dist(*self._step())

    def add(self, samples: list[Sample]) -> bool:
        """Return whether the leg has ended."""
        points = self._leg.points
        for sample in samples:
            while len(self.seen) < len(points):
                target = points[len(self.seen)]
                nearest = self._nearest or sample
                if math.dist(sample.point, target) <= math.dist(nearest.point, target):
                    self._nearest = nearest = sample
                if not self._is_past(sample.point):
                    break
                if self._note(nearest):
                    return True
            else:
                return True
        return False

    def close(self, sample: Sample) -> None:
        """The vehicle rests on the last point, and will pass no more."""
        while len(self.seen) < len(self._leg.points) and not self._note(sample):
            pass

    def _step(self) -> tuple[Vec2, Vec2]:
        points, index = self._leg.points, len(self.seen)
        return points[index - 1] if index else self._leg.start, points[index]

    def _is_past(self, point: Vec2) -> bool:
        before, target = self._step()
        along = (target[0] - before[0], target[1] - before[1])
        past = (point[0] - target[0]) * along[0] + (point[1] - target[1]) * along[1] >= 0.0
        # Samples come late, and the first may be from the way back to this leg's start.
        self._started = self._started or not past or before == target
        return past and self._started

    def _note(self, sample: Sample) -> bool:
        measured = None if sample.backhaul is None else sample.backhaul_snr
        self.seen.append(Sighting(sample.point, sample.user.segment, measured))
        self._algorithm.consider(*self.seen[-1])  # At once, in case the search is cut short.
        return self._leg.ends(sample.user.segment)
