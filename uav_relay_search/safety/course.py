"""What a vehicle that is ours to fly is told: come to rest, climb, follow the search, or hover."""

from __future__ import annotations

import math
from collections.abc import Callable

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.vehicle_state import Target, VehicleState
from uav_relay_search.mission import Mission
from uav_relay_search.safety.climb import Climb
from uav_relay_search.safety.decision import Decision, State
from uav_relay_search.safety.envelope import Envelope
from uav_relay_search.search.listening.listener import ALTITUDE_TOLERANCE_M

Planner = Callable[[float], Target | None]

# Longer than the gap in `RelaySearch.step` after which it starts afresh from the vehicle.
RESTART_GAP = 1.5
_AT_REST = 1.0


class Course:
    def __init__(self, mission: Mission, planner: Planner) -> None:
        self.envelope = Envelope(mission)
        self._mission, self._planner = mission, planner
        self._planned_at = -math.inf
        self._climb: Climb | None = None
        self._planned: Vec3 | None = None
        self._rest: Vec3 | None = None

    def fly(self, t: float, dt: float, vehicle: VehicleState, position: Vec3) -> Decision:
        """STOPPED is the answer to a search that asks for what it must not."""
        altitude = self._mission.altitude
        if self._planned is not None and abs(position[2] - altitude) <= ALTITUDE_TOLERANCE_M:
            return self._search(t, dt, vehicle, position, self._planned)
        if self._climb is None:
            if problem := self.envelope.climb_problem(position) or self._unsettled(t, vehicle):
                return Decision(State.PAUSED, problem, self.hover(vehicle, position))
            if vehicle.reading_fence:
                reason = "reading the autopilot's fence"
                return Decision(State.STARTING, reason, self.hover(vehicle, position))
            speed = min(self._mission.safety.climb_speed, self._mission.search.speed)
            self._climb, dt = Climb(position, altitude, speed), 0.0
        if self._climb.arrived(position):
            return self._search(t, dt, vehicle, position, self._climb.position)
        return Decision(State.CLIMBING, f'to {altitude:g} m', self._climb.step(dt, position))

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

    def _unsettled(self, t: float, vehicle: VehicleState) -> str:
        moving = math.hypot(*vehicle.velocity[:2]) > _AT_REST
        return 'coming to rest' if moving or t - self._planned_at < RESTART_GAP else ''

    def _search(
        self, t: float, dt: float, vehicle: VehicleState, position: Vec3, previous: Vec3
    ) -> Decision:
        target, self._planned_at = self._planner(t), t
        if target is None:
            reason = 'the search has no setpoint'
            return Decision(State.PAUSED, reason, self.hover(vehicle, position))
        limited = self.envelope.limited(target, previous, dt)
        check = self.envelope.violation
        if violation := check(target, position) or check(limited, position):
            reason = f'refused a setpoint that was {violation}'
            return Decision(State.STOPPED, reason, self.hover(vehicle, position))
        self._planned = limited.position
        return Decision(State.ACTIVE, '', limited)
