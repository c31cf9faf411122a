"""Modes, arming and failsafes as ArduCopter 4.6 and PX4 1.16 show them in SITL."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4, FlightStack
from uav_relay_search.mavlink.vehicle_state import STILL, Target
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.search.outputs import Setpoint
from uav_relay_search.simulation.vehicle import Vehicle

ACCEPTED = mavlink.MAV_RESULT_ACCEPTED
_SINK = Target(STILL, (0.0, 0.0, -0.8), brake=True)
_COASTING = 0.25
_STOP = Target(STILL, brake=True)


class Firmware(ABC):
    """`parameters` start as docs/first-flight.md advises; `select` is the pilot's mode switch."""

    stack: ClassVar[FlightStack]
    _ADVISED: ClassVar[Mapping[str, float]]
    _PARKED: ClassVar[str]
    _ARMING_REFUSED: ClassVar[int]

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self.t = 0.0
        self.armed = self.flying = vehicle.position[2] > 0.0
        self.taking_off_to: Vec3 | None = None
        self.mode = self.stack.control_mode if self.flying else self._PARKED
        self.parameters = dict(self._ADVISED)
        self.battery_percent = 100
        self.yaw_ned_rad = 0.0
        self.compass_works = True
        self.texts: list[str] = []
        self._target, self._target_at = _STOP, -math.inf

    @abstractmethod
    def select(self, mode: str) -> bool: ...

    @abstractmethod
    def request_mode(self, main: int, sub: int) -> list[int]:
        """Return the results of the acknowledgements."""

    @abstractmethod
    def _guidance(self) -> Target: ...

    def arm(self) -> int:
        if not self.compass_works:
            # PX4 explains itself only to a ground station.
            self.texts += ['Arm: Compass not healthy'] if self.stack is ARDUPILOT else []
            return self._ARMING_REFUSED
        self.armed = True
        return int(ACCEPTED)

    def take_off(self, height: float) -> int:
        return int(mavlink.MAV_RESULT_UNSUPPORTED)

    def on_setpoint(self, target: Target, yaw_ned_rad: float | None) -> None:
        self._target, self._target_at = target, self.t
        if yaw_ned_rad is not None and self.flying and self.mode == self.stack.control_mode:
            self.yaw_ned_rad = yaw_ned_rad

    def step(self, dt: float) -> None:
        self.t += dt
        target = self._guidance()
        if self.flying:
            position = self.vehicle.position if target.brake else target.position
            self.vehicle.follow(Setpoint(position, target.velocity, target.acceleration), dt)


class ArduCopter(Firmware):
    stack = ARDUPILOT
    _ADVISED: ClassVar = {
        'GUID_TIMEOUT': 0.5,
        'FS_THR_ENABLE': 1,
        'BATT_FS_LOW_ACT': 2,
        'FENCE_ENABLE': 1,
    }
    _PARKED = 'STABILIZE'
    _ARMING_REFUSED = mavlink.MAV_RESULT_FAILED

    def select(self, mode: str) -> bool:
        if mode != self.mode:
            self.mode, self._target, self.taking_off_to = mode, _STOP, None
        return True

    def request_mode(self, main: int, sub: int) -> list[int]:
        self.select(self.stack.mode_name(main))
        return [ACCEPTED]

    def take_off(self, height: float) -> int:
        if not self.armed or self.flying or self.mode != 'GUIDED':
            return int(mavlink.MAV_RESULT_FAILED)
        east, north, _ = self.vehicle.position
        self.flying, self.taking_off_to = True, (east, north, height)
        return int(ACCEPTED)

    def on_setpoint(self, target: Target, yaw_ned_rad: float | None) -> None:
        if self.mode == 'GUIDED' and self.flying:  # Otherwise it is ignored, in silence.
            self.taking_off_to = None
            super().on_setpoint(target, yaw_ned_rad)

    def _guidance(self) -> Target:
        if (goal := self.taking_off_to) is not None:
            if self.vehicle.position[2] > 0.9 * goal[2]:
                self.taking_off_to = None
            return Target(goal)
        silence = self.t - self._target_at
        if silence > self.parameters['GUID_TIMEOUT']:
            return Target(self._target.position, brake=self._target.brake)
        # Until the timeout it flies on at the last velocity; afterwards it comes back.
        return self._target._replace(brake=True) if silence > _COASTING else self._target


class Px4(Firmware):
    stack = PX4
    _ADVISED: ClassVar = {
        'COM_OBL_RC_ACT': 5,
        'COM_OF_LOSS_T': 1.0,
        'COM_RC_OVERRIDE': 3,
        'COM_LOW_BAT_ACT': 3,
    }
    _PARKED = 'HOLD'
    _ARMING_REFUSED = mavlink.MAV_RESULT_TEMPORARILY_REJECTED

    def __init__(self, vehicle: Vehicle) -> None:
        super().__init__(vehicle)
        self._intended = self.mode

    @property
    def _streaming(self) -> bool:
        return self.t - self._target_at < self.parameters['COM_OF_LOSS_T']

    def select(self, mode: str) -> bool:
        if mode == 'OFFBOARD' and not self._streaming:
            return False
        self.mode = self._intended = mode
        return True

    def request_mode(self, main: int, sub: int) -> list[int]:
        entered = self.select(self.stack.mode_name(main << 16 | sub << 24))
        return [ACCEPTED, ACCEPTED if entered else mavlink.MAV_RESULT_TEMPORARILY_REJECTED]

    def _guidance(self) -> Target:
        if self._intended != 'OFFBOARD':
            return _STOP
        if not self._streaming:
            holds = self.parameters['COM_OBL_RC_ACT'] == 5
            self.mode = 'HOLD' if holds else 'POSITION'
            return _STOP if holds else _SINK
        self.mode = 'OFFBOARD'  # The failsafe ends by itself once the stream is back.
        self.flying |= self.armed and self._target.velocity[2] > 0.0
        return self._target
