"""The safety supervisor: it stands between the search and the link, and does no I/O."""

from __future__ import annotations

from uav_relay_search.fence import Fence
from uav_relay_search.fence.endurance import Battery
from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.vehicle_state import Request, Target, VehicleState
from uav_relay_search.mission import Mission
from uav_relay_search.reasons import Code, Reason, reasons
from uav_relay_search.safety.battery import BatteryWatch
from uav_relay_search.safety.consent import Consent
from uav_relay_search.safety.decision import Decision, State
from uav_relay_search.safety.envelope import Envelope
from uav_relay_search.safety.handover import Handover
from uav_relay_search.safety.homing import Homing
from uav_relay_search.safety.progress import ProgressWatch
from uav_relay_search.safety.targets import Planner, TargetSelector


class Supervisor:
    """Decides, each tick, whether the search may fly. docs/safety.md gives the rules."""

    def __init__(self, mission: Mission, stack: FlightStack, planner: Planner, t: float) -> None:
        """`t` is when the node was launched."""
        self.battery = BatteryWatch(mission.safety)
        self.must_go_home = False
        self.has_flown = False
        """Whether the node has had the vehicle since it was armed."""
        self._mission, self._stack, self._planner = mission, stack, planner
        self._consent, self._progress = Consent(stack), ProgressWatch()
        self._homing = Homing(mission)
        self._targets = TargetSelector(mission, planner)
        self._vehicle, self._t = VehicleState(), t
        self._handover = Handover(t, stack, unasked=True) if mission.autopilot.take_off else None

    @property
    def fence(self) -> Fence:
        return self._targets.envelope.fence

    @property
    def endurance(self) -> Battery | None:
        """For the search to plan by; None until the charge and a drain are known."""
        charge, drain = self.battery.charge, self.battery.drain
        if charge is None or not drain:
            return None
        return Battery(charge / drain, 100.0 / drain, self._homing.wind)

    @property
    def stopped(self) -> Reason | None:
        return self._consent.stopped

    @property
    def is_overruled(self) -> bool:
        """Whether someone has stopped the node, or taken the vehicle from it."""
        taken = self.has_flown and self._vehicle.mode != self._stack.control_mode
        return taken or bool(self.stopped)

    @property
    def warnings(self) -> list[Reason]:
        found = [] if self._vehicle.landing else self._homing.warnings
        found += reasons(Code.SETPOINT, [self._progress.warning], 'no progress')
        found += reasons(Code.BATTERY, [self.battery.warning(self._t)], 'gauge')
        if self._vehicle.failsafe and self._vehicle.mode == self._stack.control_mode:
            words = f'{self._stack.name} reports a failsafe, but has not taken over'
            found.append(Reason(Code.AUTOPILOT, words))
        return found

    @property
    def alarm(self) -> str:
        """What the pilot must be told until they act on it."""
        if not self._homing.is_sure or self._is_coming_down() or self._sees_to_the_return():
            return ''
        charge = self.battery.charge
        cause = f'battery {"too low" if charge is None else f"at {charge:.0f}%"}'
        return f'{cause if self.battery.is_spent else "strong wind"}: {self._homing.advice}'

    def keep_inside(self, mission: Mission) -> None:
        """Hold every setpoint from now on to this mission's fence."""
        self._mission, self._targets.envelope = mission, Envelope(mission)

    def come_to_rest(self) -> None:
        """A flight goes on from there, as a new search needs it to."""
        self._targets = TargetSelector(self._mission, self._planner)

    def start(self) -> str:
        """Ask for the vehicle. Returns why not, or nothing."""
        vehicle = self._vehicle
        if vehicle.position is None or vehicle.fault:
            return vehicle.fault or 'no position yet'
        if not (vehicle.airborne or vehicle.landing or self._mission.autopilot.take_off):
            return 'on the ground; take off first, or set autopilot.take_off'
        if objection := self._objection():
            return objection
        self._consent.give()
        self._handover = Handover(self._t, self._stack)
        self._handover.begin(self._t, vehicle)
        return ''

    def stop(self, reason: Reason) -> None:
        """Hover until `start`, or until the pilot selects the mode anew."""
        self._halt(reason)
        self._homing.call_off()

    def step(self, t: float, vehicle: VehicleState) -> Decision:
        dt, self._t = t - self._t, t
        previous, self._vehicle = self._vehicle, vehicle
        self.has_flown &= vehicle.armed
        self._homing.update(t, dt, vehicle, self._is_ours())
        self.battery.update(t, vehicle, self._homing.hover_s)
        is_due = self.must_go_home or self.battery.is_spent or self._homing.is_gale
        self.must_go_home = is_due and (vehicle.airborne or vehicle.landing)
        self._consent.update(t, previous, vehicle, asked=self._handover is not None)
        request = self._hand_over() or self._homing.ask(
            dt, vehicle, self._is_ours(), self.must_go_home
        )
        decision = self._decide(dt, vehicle, request)._replace(request=request)
        self._targets.keep_only(decision)
        self._progress.update(t, vehicle, decision.target)
        return decision

    def _halt(self, reason: Reason) -> None:
        self._consent.withdraw(self._t, reason)
        self._handover = None

    def _is_ours(self) -> bool:
        vehicle = self._vehicle
        in_mode = vehicle.mode == self._stack.control_mode
        return in_mode and vehicle.airborne and vehicle.position is not None

    def _sees_to_the_return(self) -> bool:
        vehicle, homing = self._vehicle, self._homing
        can_climb = not (vehicle.fault or self._consent.brake_only)
        is_able = self._is_ours() and vehicle.mode_is_fresh and homing.will_ask
        return self.must_go_home and is_able and (homing.climb_to is None or can_climb)

    def _hand_over(self) -> Request | None:
        handover = self._handover
        if handover is None:
            return None
        request = handover.step(self._t, self._vehicle, self._objection())
        if handover.failure:
            self._halt(Reason(Code.HAND_OVER, f'could not start: {handover.failure}'))
        elif handover.over:
            self._handover = None
        return request

    def _decide(self, dt: float, vehicle: VehicleState, request: Request | None) -> Decision:
        position = vehicle.position
        if position is None:
            return Decision(State.WAITING, Reason(Code.FAULT, vehicle.fault))
        lifting = request is Request.TAKE_OFF and self._stack.lifts_off_by_setpoint
        if vehicle.mode != self._stack.control_mode or not (vehicle.airborne or lifting):
            return Decision(*self._why_idle(), self._keep_alive(position))
        self.has_flown = True
        if problem := self._ban():
            self._halt(problem)
        brake = Target(position, brake=True)
        if vehicle.fault:
            return Decision(State.PAUSED, Reason(Code.FAULT, vehicle.fault), brake)
        if self._homing.climb_to is not None and self._sees_to_the_return():
            return self._targets.rise(dt, vehicle, position, self._homing.climb_to)
        if self.stopped:
            target = brake if self._consent.brake_only else self._targets.hover(vehicle, position)
            return Decision(State.STOPPED, self.stopped, target)
        decision = self._targets.fly(self._t, dt, vehicle, position)
        if decision.state is State.STOPPED:
            self._halt(decision.reason)
        return decision

    def _keep_alive(self, position: Vec3) -> Target | None:
        """A stream lets the pilot select OFFBOARD, but would call off a failsafe's way down."""
        withheld = self._vehicle.failsafe and self._is_coming_down()
        return Target(position, brake=True) if self._stack.needs_stream and not withheld else None

    def _why_idle(self) -> tuple[State, Reason]:
        vehicle, mode = self._vehicle, self._stack.control_mode
        if vehicle.fault:
            return State.WAITING, Reason(Code.FAULT, vehicle.fault)
        if self._handover is not None:
            return State.STARTING, Reason(Code.HAND_OVER, vehicle.refusal or self._handover.doing)
        if self.has_flown and (vehicle.airborne or vehicle.landing):
            why = self._ban() or Reason(Code.OPERATOR, f'select {mode} to resume')
            return State.RELEASED, self._takeover() or Reason(why.code, f'in {vehicle.mode}; {why}')
        if self.stopped:
            return State.STOPPED, self.stopped
        advice = f'select {mode} to start' if vehicle.airborne else 'waiting for take-off'
        return State.STANDBY, self._objection() or Reason(Code.OPERATOR, advice)

    def _ban(self) -> Reason:
        """Why nobody may start the search, if so."""
        homing, is_spent = self._homing, self.battery.is_spent
        if not (self.must_go_home or is_spent or homing.is_gale):
            return Reason(Code.FENCE, self._vehicle.fence_problem)
        cure = 'change it' if is_spent else 'see safety.wind and safety.airspeed'
        if self.must_go_home:
            cure = 'it must return home'
        if homing.refusal:
            cure = f'return now by hand, for on the return {homing.refusal}'
        cause = 'battery too low' if is_spent else 'wind too strong'
        return Reason(Code.BATTERY, f'{cause} to go on; {cure}')

    def _objection(self) -> Reason:
        """Why the node would not take the vehicle as it is."""
        position = self._vehicle.position
        place = self._targets.envelope.climb_problem(position) if position else ''
        return self._takeover() or self._ban() or Reason(Code.FENCE, place)

    def _takeover(self) -> Reason | None:
        """ArduCopter's return from its fence shows as no failsafe, so any return counts."""
        vehicle, stack = self._vehicle, self._stack
        if vehicle.mode == stack.control_mode or not (vehicle.failsafe or self._is_coming_down()):
            return None
        doing = f'in {vehicle.mode}'
        if self._is_coming_down():
            doing = (
                'returning home ' if vehicle.mode in stack.return_modes else 'landing '
            ) + doing
        if vehicle.failsafe:
            return Reason(Code.AUTOPILOT, f'a failsafe of {stack.name} has the vehicle, {doing}')
        return Reason(Code.AUTOPILOT, doing + ' on a low battery' * self.battery.is_spent)

    def _is_coming_down(self) -> bool:
        vehicle, stack = self._vehicle, self._stack
        in_such_a_mode = vehicle.mode in (*stack.return_modes, *stack.land_modes)
        return vehicle.landing or (vehicle.airborne and in_such_a_mode)
