"""What a vehicle that is ours to fly is told: come to rest, climb, follow the search, or hover."""

from __future__ import annotations

import math
from collections.abc import Callable

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.vehicle_state import Target, VehicleState
from uav_relay_search.mission import Mission
from uav_relay_search.reasons import Code, Reason
from uav_relay_search.safety.climb import Climb
from uav_relay_search.safety.decision import Decision, State
from uav_relay_search.safety.envelope import Envelope

Planner = Callable[[float, bool], Target | None]
"""Given the time, and whether someone else has steered since it was last asked."""

_AT_REST = 1.0


class TargetSelector:
    def __init__(self, mission: Mission, planner: Planner) -> None:
        self.envelope = Envelope(mission)
        self._mission, self._planner = mission, planner
        self._climb: Climb | None = None
        self._planned: Vec3 | None = None
        self._rest: Vec3 | None = None

    def fly(self, t: float, dt: float, vehicle: VehicleState, position: Vec3) -> Decision:
        """STOPPED is the answer to a search that asks for what it must not."""
        mission = self._mission
        if self._planned is not None and mission.surface.is_near(position):
            return self._search(t, dt, vehicle, position, self._planned)
        if self._climb is None:
            if wait := self._why_not_yet(vehicle, position):
                return Decision(*wait, self.hover(vehicle, position))
            speed = min(mission.safety.climb_speed, mission.search.speed)
            if mission.maps.terrain is not None and mission.surface.offset(position) > 0.0:
                speed = min(speed, mission.safety.descent_speed)
            self._climb, dt = Climb(position, mission.surface.over(position)[2], speed), 0.0
        if self._climb.arrived(position):
            return self._search(t, dt, vehicle, position, self._climb.position)
        reason = Reason(Code.SETPOINT, f'to {mission.altitude:g} m')
        return Decision(State.CLIMBING, reason, self._climb.step(dt, position))

    def rise(self, dt: float, vehicle: VehicleState, position: Vec3, up: float) -> Decision:
        """Straight up, wherever that is, so that the autopilot's return is clear."""
        reason = Reason(Code.BATTERY, 'for a clear way home')
        if self._climb is None or self._climb.altitude != up:
            if math.hypot(*vehicle.velocity[:2]) > _AT_REST:
                return Decision(State.PAUSED, reason, Target(position, brake=True))
            self._climb, dt = Climb(position, up, self._mission.safety.climb_speed), 0.0
        return Decision(State.CLIMBING, reason, self._climb.step(dt, position))

    def hover(self, vehicle: VehicleState, position: Vec3) -> Target:
        """Brake first: a position held at speed would pull the vehicle back to it."""
        slow = math.hypot(*vehicle.velocity) < _AT_REST
        if self._rest is None and slow and self.envelope.fence.allows(*position):
            self._rest = position
        return Target(position, brake=True) if self._rest is None else Target(self._rest)

    def keep_only(self, decision: Decision) -> None:
        """Forget each leg that `decision` does not go on with."""
        if decision.state is not State.ACTIVE:
            self._planned = None
        if decision.state is not State.CLIMBING:
            self._climb = None
        if decision.target is None or decision.target.position is not self._rest:
            self._rest = None

    def _why_not_yet(self, vehicle: VehicleState, position: Vec3) -> tuple[State, Reason] | None:
        if problem := self.envelope.climb_problem(position):
            return State.PAUSED, Reason(Code.FENCE, problem)
        if math.hypot(*vehicle.velocity[:2]) > _AT_REST:
            return State.PAUSED, Reason(Code.SETPOINT, 'coming to rest')
        reading = Reason(Code.FENCE, "reading the autopilot's fence")
        return (State.STARTING, reading) if vehicle.reading_fence else None

    def _search(
        self, t: float, dt: float, vehicle: VehicleState, position: Vec3, previous: Vec3
    ) -> Decision:
        target = self._planner(t, self._planned is None)
        if target is None:
            reason = Reason(Code.SEARCH, 'the search has no setpoint')
            return Decision(State.PAUSED, reason, self.hover(vehicle, position))
        limited = self.envelope.limited(target, previous, dt)
        check = self.envelope.violation
        if violation := check(target, position) or check(limited, position):
            reason = Reason(Code.SETPOINT, f'refused a setpoint that was {violation}')
            return Decision(State.STOPPED, reason, self.hover(vehicle, position))
        self._planned = limited.position
        return Decision(State.ACTIVE, Reason(Code.SEARCH, ''), limited)
