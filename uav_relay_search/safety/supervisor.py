"""The safety supervisor: it stands between the search and the link, and does no I/O."""

from __future__ import annotations

import math
from collections.abc import Callable

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.vehicle_state import Request, Target, VehicleState
from uav_relay_search.mission import Mission
from uav_relay_search.safety.climb import Climb
from uav_relay_search.safety.decision import Decision, State
from uav_relay_search.safety.envelope import ALTITUDE_BAND, Envelope
from uav_relay_search.safety.handover import Handover

Planner = Callable[[float], Target | None]

# Longer than the gap in `RelaySearch.step` after which it starts afresh from the vehicle.
_RESTART_GAP = 1.5
_AT_REST = 1.0
# This soon after a fault or a stop, the control mode may be PX4 returning or our own request.
_NOT_THE_PILOT = 3.0
_PATIENCE = 20.0
_PATIENCE_FROM_BOOT = 120.0


class Supervisor:
    """Decides, each tick, whether the search may fly. docs/safety.md gives the rules."""

    def __init__(self, mission: Mission, stack: FlightStack, planner: Planner) -> None:
        self.envelope = Envelope(mission)
        self._mission, self._stack, self._planner = mission, stack, planner
        self._vehicle = VehicleState()
        self._t = self._planned_at = self._disturbed_at = -math.inf
        self._stopped = ''
        self._has_flown = False
        self._take_off_due = mission.autopilot.take_off
        self._handover: Handover | None = None
        self._climb: Climb | None = None
        self._planned: Vec3 | None = None
        self._rest: Vec3 | None = None

    def start(self, patience: float = _PATIENCE) -> str:
        """Ask for the vehicle. Returns why not, or nothing."""
        vehicle = self._vehicle
        if vehicle.position is None or vehicle.fault:
            return vehicle.fault or 'no position yet'
        if not (vehicle.airborne or self._mission.autopilot.take_off):
            return 'on the ground; take off first, or set autopilot.take_off'
        if problem := self._battery_problem() or self.envelope.climb_problem(vehicle.position):
            return problem
        self._stopped, self._take_off_due = '', False
        self._handover = Handover(self._t, vehicle, self._stack, patience)
        return ''

    def stop(self, reason: str) -> None:
        """Hover until `start`, or until the pilot selects the mode anew."""
        self._stopped, self._handover, self._take_off_due = reason, None, False
        self._disturbed_at = self._t

    def step(self, t: float, vehicle: VehicleState) -> Decision:
        dt, self._t = t - self._t, t
        previous, self._vehicle = self._vehicle, vehicle
        selected = vehicle.mode == self._stack.control_mode != previous.mode
        if vehicle.fault or not previous.mode:
            self._disturbed_at = t
        elif selected and t - self._disturbed_at > _NOT_THE_PILOT:
            self._stopped = ''
        decision = self._decide(dt, vehicle, self._request())
        if decision.state is not State.ACTIVE:
            self._planned = None
        if decision.state is not State.CLIMBING:
            self._climb = None
        if decision.target is None or decision.target.position is not self._rest:
            self._rest = None
        return decision

    def _request(self) -> Request | None:
        if self._vehicle.armed:
            self._take_off_due = False  # Someone is flying it: a restarted node must not seize it.
        elif self._take_off_due:
            self.start(_PATIENCE_FROM_BOOT)
        if self._handover is None:
            return None
        request = self._handover.step(self._t, self._vehicle)
        if self._handover.failure:
            self.stop(f'could not start: {self._handover.failure}')
        elif self._handover.over:
            self._handover = None
        return request

    def _decide(self, dt: float, vehicle: VehicleState, request: Request | None) -> Decision:
        position = vehicle.position
        if position is None:
            return Decision(State.WAITING, vehicle.fault)
        lifting = request is Request.TAKE_OFF and self._stack.lifts_off_by_setpoint
        if vehicle.mode != self._stack.control_mode or not (vehicle.airborne or lifting):
            state, reason = self._why_idle(position)
            keep_alive = Target(position, brake=True) if self._stack.needs_stream else None
            return Decision(state, reason, keep_alive, request)
        self._has_flown = True
        if problem := self._battery_problem():
            self.stop(problem)
        if vehicle.fault:
            return Decision(State.PAUSED, vehicle.fault, Target(position, brake=True))
        if self._stopped:
            return Decision(State.STOPPED, self._stopped, self._hover(position))
        return self._fly(dt, position)

    def _why_idle(self, position: Vec3) -> tuple[State, str]:
        vehicle, mode = self._vehicle, self._stack.control_mode
        if vehicle.fault:
            return State.WAITING, vehicle.fault
        if self._handover is not None:
            return State.STARTING, vehicle.refusal or f'asking {self._stack.name} for control'
        if vehicle.airborne and self._has_flown:
            return State.RELEASED, f'in {vehicle.mode}; select {mode} to resume'
        if self._stopped:
            return State.STOPPED, self._stopped
        problem = self._battery_problem() or self.envelope.climb_problem(position)
        advice = f'select {mode} to start' if vehicle.airborne else 'waiting for take-off'
        return State.STANDBY, problem or advice

    def _fly(self, dt: float, position: Vec3) -> Decision:
        altitude = self._mission.altitude
        if self._planned is not None and abs(position[2] - altitude) <= ALTITUDE_BAND:
            return self._search(dt, position, self._planned)
        if self._climb is None:
            if problem := self.envelope.climb_problem(position) or self._unsettled():
                return Decision(State.PAUSED, problem, self._hover(position))
            speed = min(self._mission.safety.climb_speed, self._mission.search.speed)
            self._climb, dt = Climb(position, altitude, speed), 0.0
        if self._climb.arrived(position):
            return self._search(dt, position, self._climb.position)
        return Decision(State.CLIMBING, f'to {altitude:g} m', self._climb.step(dt, position))

    def _unsettled(self) -> str:
        moving = math.hypot(*self._vehicle.velocity[:2]) > _AT_REST
        return 'coming to rest' if moving or self._t - self._planned_at < _RESTART_GAP else ''

    def _search(self, dt: float, position: Vec3, previous: Vec3) -> Decision:
        target, self._planned_at = self._planner(self._t), self._t
        if target is None:
            return Decision(State.PAUSED, 'the search has no setpoint', self._hover(position))
        limited = self.envelope.limited(target, previous, dt)
        check = self.envelope.violation
        if violation := check(target, position) or check(limited, position):
            self.stop(f'refused a setpoint that was {violation}')
            return Decision(State.STOPPED, self._stopped, self._hover(position))
        self._planned = limited.position
        return Decision(State.ACTIVE, '', limited)

    def _hover(self, position: Vec3) -> Target:
        """Brake first: a position held at speed would pull the vehicle back to it."""
        slow = math.hypot(*self._vehicle.velocity) < _AT_REST
        if self._rest is None and slow and self.envelope.fence.allows(*position):
            self._rest = position
        return Target(position, brake=True) if self._rest is None else Target(self._rest)

    def _battery_problem(self) -> str:
        charge = self._vehicle.battery_percent
        low = charge is not None and charge < self._mission.safety.battery_stop
        return 'battery too low to go on; land now' if low else ''
