"""The manoeuvres that flight plans are written in.

A plan is a generator. It is resumed once per step, reads the navigator's fields, and yields
the horizontal velocity that it wants.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from itertools import pairwise
from typing import TypeAlias, TypeVar

from uav_relay_search.fence import Fence
from uav_relay_search.fence.endurance import Battery
from uav_relay_search.fence.router import Work
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.search.flying.guidance import Guidance, flying_s
from uav_relay_search.search.flying.route import Route
from uav_relay_search.search.listening.listener import Listener
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Note, Phase, Setpoint

_Result = TypeVar('_Result')
Plan: TypeAlias = Generator[Vec2, None, _Result]

STILL: Vec2 = (0.0, 0.0)
PIECE_S = 0.05
_MIN_SPEED = 1.0
_SLOW_RADIO_S = 1.5  # A slower radio is flown as if it gave a reading this often.
_LEVEL_M = 2.0  # A plan sets off this near the flight surface.
_FENCE_STEP_M = 8.0
# In the units of `Work`: what one step may spend on a way, and what it takes to place a point.
_WORK_PER_STEP = 10_000.0
_INSIDE_PRICE, _OUTSIDE_PRICE = 20.0, 100.0
_ARRIVED_M = 0.5
# Wind or a poor fix may keep the vehicle from ever coming nearer than this.
_NEAR_ENOUGH_M = 5.0
_SETTLE_S = 3.0


def reading_speed(spacing: float, period: float, best_period: float = 0.0) -> float:
    """At which readings come `spacing` metres apart, unless that would eat the battery."""
    return max(spacing / (_SLOW_RADIO_S if best_period > _SLOW_RADIO_S else period), _MIN_SPEED)


class Navigator:
    """Only it assigns its fields. `phase` and `note` are for show: no plan reads them."""

    def __init__(self, mission: Mission, listener: Listener) -> None:
        self.mission, self.listener = mission, listener
        self.fence = Fence(mission)
        self._guidance = Guidance(mission, self.fence)
        self._phase, self.note = Phase.AXIS, Note.NONE
        self.vehicle: Vec2 = STILL
        self.clock = 0.0  # Seconds of guided flight; unlike the caller's time, it never jumps.
        self.dt = 0.0  # Of this step.
        self.samples: list[Sample] = []  # New in this step.
        self.is_routing = False  # `follow` waits for its way through a large fence.
        self._battery, self._battery_at = Battery.after_the_climb(mission), 0.0
        self._resumed = False  # Someone else has flown since the plan was last asked.
        self._braked = False  # The plan's last wish was overruled, to stay inside the fence.
        self._is_level = self._is_returning = False

    def restart(self, position: Vec3) -> Setpoint:
        self._resumed, self._is_level = True, False
        return self._guidance.restart(position)

    def step(
        self, dt: float, vehicle: Vec3, samples: list[Sample], steer: Callable[[], Vec2]
    ) -> Setpoint:
        """`steer` resumes the plan. It is called only while the vehicle is on the surface."""
        self.clock, self.dt, self.vehicle, self.samples = self.clock + dt, dt, vehicle[:2], samples
        surface, wanted = self.mission.surface, STILL
        has_arrived = self._is_level or abs(vehicle[2] - surface.up(*self.position)) <= _LEVEL_M
        self._is_level = has_arrived and surface.is_near(vehicle)
        if self._is_level:
            wanted = steer()
        self._resumed, self._braked = not self._is_level, self._guidance.is_leaving_the_area()
        return self._guidance.advance(dt, STILL if self._braked else wanted, vehicle)

    def set_battery(self, battery: Battery) -> None:
        self._battery, self._battery_at = battery, self.clock

    @property
    def battery(self) -> Battery | None:
        return self._battery and self._battery.after(self.clock - self._battery_at)

    def show(self, phase: Phase | None = None, note: Note | None = None) -> None:
        self._phase, self.note = phase or self._phase, self.note if note is None else note
        self._is_returning &= phase is None

    @property
    def phase(self) -> Phase:
        return Phase.APPROACH if self._is_returning and self._phase is Phase.HOLD else self._phase

    @property
    def interrupted(self) -> bool:
        """Whether the vehicle is not where the plan's last step would have taken it."""
        return self._resumed or self._braked

    @property
    def velocity(self) -> Vec2:
        """The setpoint's."""
        return self._guidance.velocity[:2]

    @property
    def position(self) -> Vec2:
        """The setpoint's."""
        return self._guidance.position[:2]

    @property
    def stopping_point(self) -> Vec2:
        return self._guidance.stopping_point()

    def speed_for(self, spacing: float) -> float:
        listener = self.listener
        return reading_speed(spacing, listener.period, listener.best_period)

    def seconds_to(self, points: Array) -> Array:
        """About how long it takes to come to rest at each of (2, n) points, in a straight line."""
        wind = self._battery and self._battery.wind
        return flying_s(self.mission, self.stopping_point, points, wind)

    def toward(self, goal: Vec2) -> Plan[None]:
        """Fly there and stay, for as long as it is asked."""
        yield from self.follow([goal], within=0.3)
        yield from self.hover(goal, until=lambda: False)

    def meanwhile(self, work: Generator[None, None, _Result], flying: Plan[None]) -> Plan[_Result]:
        """Go on with `flying`, and do a piece of `work` for each twentieth of a second."""
        try:
            while True:
                for _ in range(max(round(self.dt / PIECE_S), 1)):
                    next(work)
                yield next(flying)
                while self.is_routing:  # Else a new goal would come before the way to each.
                    yield next(flying)
        except StopIteration as done:
            result: _Result = done.value
            return result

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
            speed_now = math.hypot(*self._guidance.velocity)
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
        inside = self.fence.nearest(*point)
        return self.keep_to(lambda: inside, until)

    def keep_to(self, aim: Callable[[], Vec2], until: Callable[[], bool]) -> Plan[None]:
        """As `hover`, at a point that moves by a few metres inside the fence."""
        while not until():
            point = aim()
            if math.dist(self.position, point) > _NEAR_ENOUGH_M:
                self._is_returning = True
                yield from self.arrive(point)
                self._is_returning = False
            east, north = self.position
            yield (point[0] - east, point[1] - north)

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
            if is_first or self._resumed:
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
