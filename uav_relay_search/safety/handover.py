"""Asking for the vehicle: its mode and, where allowed, arming and take-off."""

from __future__ import annotations

from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.vehicle_state import Request, VehicleState

_STREAM_FIRST = 1.0


class Handover:
    """One attempt. It ends for good as soon as anyone else changes the mode or disarms."""

    def __init__(
        self, t: float, vehicle: VehicleState, stack: FlightStack, patience: float
    ) -> None:
        self.failure = ''
        self.over = False
        self._stack = stack
        self._from_ground = not vehicle.airborne
        self._ask_at = t + (_STREAM_FIRST if stack.needs_stream else 0.0)
        self._deadline = t + patience
        self._mode, self._armed = vehicle.mode, vehicle.armed

    def step(self, t: float, vehicle: VehicleState) -> Request | None:
        """Return what to ask for now, if anything."""
        if vehicle.mode not in (self._mode, self._stack.control_mode):
            return self._fail(f'the mode was changed to {vehicle.mode}')
        if not vehicle.armed and (self._armed or not self._from_ground):
            return self._fail('the vehicle was disarmed')
        self._mode, self._armed = vehicle.mode, vehicle.armed
        request = self._next(vehicle)
        self.over = request is None
        if request is not None and t > self._deadline:
            silence = f'{self._stack.name} did not carry out the {request.name} request'
            return self._fail(vehicle.refusal or silence)
        return request if t >= self._ask_at and not vehicle.fault else None

    def _next(self, vehicle: VehicleState) -> Request | None:
        if vehicle.mode != self._stack.control_mode:
            return Request.MODE
        if not self._from_ground or vehicle.airborne:
            return None
        return Request.TAKE_OFF if vehicle.armed else Request.ARM

    def _fail(self, reason: str) -> Request | None:
        self.failure, self.over = reason, True
        return None
