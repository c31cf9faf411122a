"""Asking for the vehicle: its mode and, where allowed, arming and take-off."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.vehicle_state import Request, VehicleState

UNASKED_PATIENCE = 120.0
_PATIENCE = 20.0
_STREAM_FIRST = 1.5
# The autopilot runs its checks, and reports them, once a second each.
_READY_FOR = 2.5
_MOVED, _MOVING = 2.0, 1.0


class Handover:
    """One attempt. It ends for good as soon as anyone else changes the mode or disarms.

    On the ground it also ends at the first refusal, and when the vehicle is moved: whoever
    comes to see what is wrong, or carries it, has it in their hands.
    """

    def __init__(self, t: float, stack: FlightStack, *, unasked: bool = False) -> None:
        self.failure = ''
        self.over = False
        self.doing = f'asking {stack.name} for control'
        self._stack, self._unasked = stack, unasked
        self._deadline = t + (UNASKED_PATIENCE if unasked else _PATIENCE)
        self._place: Vec3 | None = None
        self._from_ground = True
        self._mode, self._armed = '', False
        self._ask_at = self._ready_since = math.inf

    def begin(self, t: float, vehicle: VehicleState) -> None:
        self._from_ground = not vehicle.airborne
        self._mode, self._armed = vehicle.mode, vehicle.armed
        self._ask_at = t + (_STREAM_FIRST if self._stack.needs_stream else 0.0)

    def step(self, t: float, vehicle: VehicleState, objection: str) -> Request | None:
        """Return what to ask for now, if anything. `objection` is the node's own refusal."""
        usable = vehicle.position is not None and not vehicle.fault
        if not self._mode and vehicle.armed:
            self.over = True  # Someone is flying it: a restarted node must not seize it.
            return None
        if not self._mode and usable:
            self.begin(t, vehicle)
        self.failure = self._interference(vehicle) or (objection if usable else '')
        request = self._next(vehicle)
        if not self.failure and request is not None:
            self.failure = self._giving_up(t, vehicle, request)
        self.over = bool(self.failure) or request is None
        if self.over or not usable or vehicle.reading_fence or t < self._ask_at:
            return None
        return None if self._awaits_checks(t, vehicle, request) else request

    def _interference(self, vehicle: VehicleState) -> str:
        if self._mode:
            if vehicle.mode not in (self._mode, self._stack.control_mode):
                return f'the mode was changed to {vehicle.mode}'
            if not vehicle.armed and (self._armed or not self._from_ground):
                return 'the vehicle was disarmed'
            self._mode, self._armed = vehicle.mode, vehicle.armed
        if vehicle.armed or vehicle.position is None:
            return ''
        self._place = self._place or vehicle.position
        moved = math.dist(vehicle.position[:2], self._place[:2]) > _MOVED
        return 'the vehicle was moved' if moved or math.hypot(*vehicle.velocity) > _MOVING else ''

    def _next(self, vehicle: VehicleState) -> Request | None:
        if vehicle.mode != self._stack.control_mode:
            return Request.MODE
        if not self._from_ground or vehicle.airborne:
            return None
        return Request.TAKE_OFF if vehicle.armed else Request.ARM

    def _giving_up(self, t: float, vehicle: VehicleState, request: Request) -> str:
        if vehicle.refusal and (self._from_ground or t > self._deadline):
            return vehicle.refusal
        if t <= self._deadline:
            return ''
        if self._unasked and not vehicle.armed:
            return f'no take-off within {UNASKED_PATIENCE:g} s of launch'
        return f'{self._stack.name} did not carry out the {request.name} request'

    def _awaits_checks(self, t: float, vehicle: VehicleState, request: Request | None) -> bool:
        """Unasked there is one try, which must not be spent while the autopilot boots."""
        if not self._unasked or request is not Request.ARM:
            return False
        self._ready_since = min(self._ready_since, t) if vehicle.ready_to_arm else math.inf
        self.doing = f'arming as soon as {self._stack.name} passes its checks; stand clear'
        return t - self._ready_since < _READY_FOR
