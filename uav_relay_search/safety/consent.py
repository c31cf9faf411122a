"""Whether a person wants the node to fly. A stop stands until one acts."""

from __future__ import annotations

import math

from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.vehicle_state import VehicleState
from uav_relay_search.reasons import Code, Reason

# This soon after a fault or a stop, a change of mode may be the result of it, or our own request.
_AFTERMATH = 3.0
# PX4 follows a new stream at once, and its next heartbeat shows that.
_NEW_STREAM = 1.5


class Consent:
    """PX4 keeps OFFBOARD in mind through a failsafe, and enters it again when setpoints flow."""

    def __init__(self, stack: FlightStack) -> None:
        self.stopped: Reason | None = None
        """Why the node may not fly, if so."""
        self.brake_only = False
        """Whether a position setpoint may bring back the failsafe that velocities have ended."""
        self._stack = stack
        self._faulty_at = self._stopped_at = -math.inf
        self._streaming_since = math.inf
        self._interrupted = self._thrown_out = False

    def give(self) -> None:
        self.stopped, self.brake_only = None, False

    def withdraw(self, t: float, reason: Reason) -> None:
        self.stopped, self._stopped_at = reason, t

    def update(self, t: float, before: VehicleState, now: VehicleState, asked: bool) -> None:
        """`asked` is whether the node is asking for the control mode."""
        control_mode = self._stack.control_mode
        if now.fault or not before.mode:
            self._faulty_at = t
        if self.stopped and before.armed and not now.armed:
            words = f'in the last flight; start, or select {control_mode} anew'
            self.stopped = Reason(Code.OPERATOR, words)
        if now.position is not None:
            self._streaming_since = min(self._streaming_since, t)
        if now.mode == before.mode or not before.mode:
            return
        if now.mode != control_mode:
            ours = before.mode == control_mode
            self._interrupted = ours and t - self._faulty_at < _AFTERMATH
            self._thrown_out = now.failsafe and not self._interrupted and (ours or self._thrown_out)
        elif asked:
            return
        elif self._came_back_by_itself(t, before):
            self.brake_only |= self._thrown_out
            if not (self._interrupted or self.stopped):
                words = f'{self._stack.name} went back to {control_mode} by itself'
                words += ', which is no hand-over; start, or select it anew'
                self.withdraw(t, Reason(Code.AUTOPILOT, words))
        elif t - max(self._faulty_at, self._stopped_at) > _AFTERMATH:
            self.give()

    def _came_back_by_itself(self, t: float, before: VehicleState) -> bool:
        if not (self._stack.needs_stream and before.armed):
            return False
        parked = before.airborne and before.mode == self._stack.parking_mode
        return before.failsafe or (parked and t - self._streaming_since < _NEW_STREAM)
