"""The manoeuvres that flight plans are written in.

A plan is a generator. It is resumed once per step, reads the pilot's fields, and yields
the horizontal velocity that it wants.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from itertools import pairwise
from typing import TypeAlias, TypeVar

from uav_relay_search.fence import Fence
from uav_relay_search.fence.router import Work
from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.search.flying.guidance import Guidance
from uav_relay_search.search.flying.route import Route
from uav_relay_search.search.listening.listener import Listener
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Phase

_Result = TypeVar('_Result')
Plan: TypeAlias = Generator[Vec2, None, _Result]

STILL: Vec2 = (0.0, 0.0)
_MIN_SPEED = 1.0
_FENCE_STEP_M = 8.0
# In the units of `Work`: what one step may spend on a way, and what it takes to place a point.
_WORK_PER_STEP = 10_000.0
_INSIDE_PRICE, _OUTSIDE_PRICE = 20.0, 100.0
_ARRIVED_M = 0.5
# Wind or a poor fix may keep the vehicle from ever coming nearer than this.
_NEAR_ENOUGH_M = 5.0
_SETTLE_S = 3.0
_FIRST_READING_S = 6.0
# From this near the base station, even a shadowed backhaul is well above the noise.
_BESIDE_M = 60.0


class Pilot:
    def __init__(self, mission: Mission, listener: Listener) -> None:
        self.mission, self.listener = mission, listener
        self.fence = Fence(mission)
        self.guidance = Guidance(mission, self.fence)
        self.phase = Phase.AXIS
        self.note = ''
        self.user: Vec2 = mission.user_enu[:2]
        self.vehicle: Vec2 = STILL
        self.clock = 0.0  # Seconds of guided flight; unlike the caller's time, it never jumps.
        self.dt = 0.0  # Of this step.
        self.samples: list[Sample] = []  # New in this step.
        self.resumed = False  # Someone else has flown since the plan was last asked.
        self.braked = False  # The plan's last wish was overruled, to stay inside the fence.
        self.is_routing = False  # `follow` waits for its way through a large fence.

    @property
    def interrupted(self) -> bool:
        """Whether the vehicle is not where the plan's last step would have taken it."""
        return self.resumed or self.braked

    @property
    def position(self) -> Vec2:
        """The setpoint's."""
        return self.guidance.position[:2]

    @property
    def stopping_point(self) -> Vec2:
        return self.guidance.stopping_point()

    def speed_for(self, spacing: float) -> float:
        """The speed at which readings come `spacing` metres apart."""
        return max(spacing / self.listener.period, _MIN_SPEED)

    def follow(
        self,
        points: Sequence[Vec2],
        speed: Callable[[], float] = lambda: math.inf,
        *,
        until: Callable[[], bool] | None = None,
        stop: bool = True,
        within: float = 1.0,
    ) -> Plan[bool]:
        """Fly through the points, and return whether `until` cut that short."""
        route = None
        while route is None or not route.is_done(self.position, within):
            # Once stopped, or flown by someone else, it needs a new way to the next point.
            if route is None or self.interrupted:
                way = yield from self._find_way(points[route.index :] if route else points, until)
                if way is None:
                    return True
                points, route = way, Route(way, self.mission.search.acceleration, stop)
            speed_now = math.hypot(*self.guidance.velocity)
            top_speed = min(speed(), self.mission.search.speed)
            yield route.velocity(self.position, speed_now, top_speed, self.dt)
            if until is not None and until():
                return True
        return False

    def arrive(self, point: Vec2) -> Plan[None]:
        """Fly to the point, and wait until the vehicle is there too."""
        point = self.fence.nearest(*point)
        patience = math.inf
        while True:
            yield from self.follow([point], within=0.02)
            miss = math.dist(self.vehicle, point)
            patience = min(patience, self.clock + _SETTLE_S) if miss < _NEAR_ENOUGH_M else math.inf
            if miss < _ARRIVED_M * max(1.0 - (patience - self.clock) / _SETTLE_S, 0.1):
                return
            if self.clock > patience:
                return

    def hover(self, point: Vec2, until: Callable[[], bool]) -> Plan[None]:
        """Stay at the point. If the vehicle was taken away meanwhile, bring it back first."""
        point, phase = self.fence.nearest(*point), self.phase
        while not until():
            if math.dist(self.position, point) > _NEAR_ENOUGH_M:
                self.phase = Phase.APPROACH if phase is Phase.HOLD else phase
                yield from self.arrive(point)
                self.phase = phase
            east, north = self.position
            yield (point[0] - east, point[1] - north)

    def await_signal(self) -> Plan[None]:
        """Go above the user, and wait there for as long as nothing is heard."""
        yield from self.arrive(self.user)
        deadline = self.clock + 2.0 * _SETTLE_S
        yield from self.hover(self.user, lambda: self.hears() or self.clock > deadline)
        if not self.hears():
            self.phase = Phase.NO_SIGNAL
            yield from self.hover(self.user, self._hears_or_says_why)

    def await_backhaul(self) -> Plan[None]:
        """A backhaul that is not heard beside the base station is broken, and not shadowed."""
        listener, base = self.listener, self.mission.base_enu[:2]

        def is_heard() -> bool:
            return not listener.lacks_backhaul

        if is_heard():
            return
        point, deadline = self.stopping_point, self.clock + _FIRST_READING_S
        yield from self.hover(point, lambda: is_heard() or self.clock > deadline)
        if not is_heard() and math.dist(point, base) > _BESIDE_M:
            self.note = 'the backhaul is not heard here; going to the base station'
            yield from self.follow([point := base], until=is_heard)
        if not is_heard():
            self.phase = Phase.NO_SIGNAL
            self.note = (
                'the backhaul is not heard even beside the base station, so the search does not '
                "set off; check the base station's radio and backhaul.source"
            )
            yield from self.hover(point, is_heard)

    def _hears_or_says_why(self) -> bool:
        if self.samples and self.samples[-1].user.heard:
            self.note = 'the user is heard, but the backhaul is not; no point was found with both'
        elif self.samples or not self.note:
            self.note = "nothing is heard even above the user; check the user's radio and position"
        return self.hears()

    def hears(self) -> bool:
        return any(sample.heard for sample in self.samples)

    def _find_way(
        self, points: Sequence[Vec2], until: Callable[[], bool] | None
    ) -> Plan[list[Vec2] | None]:
        """Brake for as long as that takes more than this step. None if `until` cut it short."""
        work, self.is_routing = self._inside_fence(self.position, points), False
        while (way := _within_a_step(work)) is None:
            is_first, self.is_routing = not self.is_routing, True
            yield STILL
            if until is not None and until():
                self.is_routing = False
                return None
            if is_first or self.resumed:
                work = self._inside_fence(self.stopping_point, points)
        self.is_routing = False
        way = [self.position, *way]
        return [way[0]] + [b for a, b in pairwise(way) if math.dist(a, b) > 1e-6]

    def _inside_fence(self, start: Vec2, points: Sequence[Vec2]) -> Work[list[Vec2]]:
        if self.fence.is_open:
            return [start, *points]
        way = [start]
        for number, point in enumerate(points, 1):
            legal = self.fence.nearest(*point)
            yield _INSIDE_PRICE if legal == point else _OUTSIDE_PRICE
            # Points pressed against the fence crowd into tight bends that would be crawled.
            crowded = legal != point and math.dist(legal, way[-1]) < _FENCE_STEP_M
            if not crowded or number == len(points):
                way += yield from self._legal_leg(way[-1], legal)
        return way

    def _legal_leg(self, start: Vec2, goal: Vec2) -> Work[list[Vec2]]:
        short = math.dist(start, goal) < self.mission.fence.margin / 2.0
        if short and self.fence.inside(*start) and self.fence.inside(*goal):
            return [goal]
        return (yield from self.fence.routing(start, goal))


def _within_a_step(work: Work[_Result]) -> _Result | None:
    """Do one step's share of the work, and return its result if that was the last."""
    spent = 0.0
    try:
        while spent < _WORK_PER_STEP:
            spent += next(work)
    except StopIteration as done:
        result: _Result = done.value
        return result
    return None
