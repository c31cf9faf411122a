"""Modes, arming and failsafes as ArduCopter 4.6 and PX4 1.16 show them in SITL."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from uav_relay_search.frames import Vec3
from uav_relay_search.maps.maps import Maps
from uav_relay_search.mavlink.configuration.failsafes import RETURN_HEIGHT, in_metres
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4, FlightStack
from uav_relay_search.mavlink.vehicle_state import STILL, Target
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.mission.zones import Zone
from uav_relay_search.search.outputs import Setpoint
from uav_relay_search.simulation.vehicle import Vehicle

ACCEPTED = mavlink.MAV_RESULT_ACCEPTED
_SINK = Target(STILL, (0.0, 0.0, -0.8), brake=True)
_LAND = Target(STILL, (0.0, 0.0, -1.5), brake=True)
_RISE = Target(STILL, (0.0, 0.0, 2.5), brake=True)
_RETURN_SPEED = 5.0
_COASTING = 0.25
_STOP = Target(STILL, brake=True)


class Firmware(ABC):
    """`parameters` start as docs/first-flight.md advises; `select` is the pilot's mode switch."""

    stack: ClassVar[FlightStack]
    _ADVISED: ClassVar[Mapping[str, float]]
    _PARKED: ClassVar[str]
    _ARMING_REFUSED: ClassVar[int]

    def __init__(self, vehicle: Vehicle, ground: Maps) -> None:
        self.vehicle, self._ground = vehicle, ground
        self.t = 0.0
        self.armed = self.flying = vehicle.position[2] > self._beneath[2]
        self.taking_off_to: Vec3 | None = None
        self.mode = self.stack.control_mode if self.flying else self._PARKED
        self.parameters = dict(self._ADVISED)
        self.battery_percent, self.battery_volts = 100, 16.8
        self.yaw_ned_rad = 0.0
        self.compass_works = self.has_booted = True
        self.failsafe = self.landing = False
        self.home = self._beneath
        self.zones: list[Zone] = []
        self.texts: list[str] = []
        self._target, self._target_at = _STOP, -math.inf

    @property
    def _beneath(self) -> Vec3:
        east, north, _ = self.vehicle.position
        return east, north, self._ground.elevation(east, north)

    @abstractmethod
    def select(self, mode: str) -> bool: ...

    @abstractmethod
    def request_mode(self, main: int, sub: int) -> list[int]:
        """Return the results of the acknowledgements."""

    @abstractmethod
    def _guidance(self) -> Target: ...

    def set_return_height(self, metres: float) -> None:
        name, unit = list(RETURN_HEIGHT[self.stack.name].items())[-1]
        self.parameters[name] = metres / unit

    def fail_safe(self, mode: str) -> None:
        """One that lasts, as for a low battery or lost RC."""
        self.select(mode)
        self.failsafe = True

    def arm(self) -> int:
        if not self.has_booted:
            return self._ARMING_REFUSED
        if not self.compass_works:
            # PX4 explains itself only to a ground station.
            self.texts += ['Arm: Compass not healthy'] if self.stack is ARDUPILOT else []
            return self._ARMING_REFUSED
        self.armed, self.home = True, self._beneath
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
        target = self._way_down() or target
        self.landing = self.flying and target is _LAND
        if self.flying:
            position = self.vehicle.position if target.brake else target.position
            self.vehicle.follow(Setpoint(position, target.velocity, target.acceleration), dt)
        if self.landing and self.vehicle.position[2] <= self._beneath[2]:
            self.armed = self.flying = self.landing = self.failsafe = False
            self.vehicle.velocity = STILL

    def _way_down(self) -> Target | None:
        if self.mode not in self.stack.return_modes:
            return _LAND if self.mode in self.stack.land_modes else None
        east, north = (self.home[axis] - self.vehicle.position[axis] for axis in (0, 1))
        if (distance := math.hypot(east, north)) < 1.0:
            return _LAND
        height = in_metres(RETURN_HEIGHT[self.stack.name], self.parameters) or 0.0
        if self.vehicle.position[2] < self.home[2] + min(height, distance):
            return _RISE
        scale = min(_RETURN_SPEED / distance, 0.5)
        return Target(STILL, (scale * east, scale * north, 0.0), brake=True)


class ArduCopter(Firmware):
    stack = ARDUPILOT
    _ADVISED: ClassVar = {
        'GUID_TIMEOUT': 0.5,
        'FS_THR_ENABLE': 1,
        'BATT_FS_LOW_ACT': 2,
        'FENCE_ENABLE': 1,
        'FENCE_TYPE': 4,  # Only the zones, so that it suits any mission.
        'FENCE_RADIUS': 300.0,
        'FENCE_ALT_MAX': 100.0,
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
        self.flying, self.taking_off_to = True, (east, north, self.home[2] + height)
        return int(ACCEPTED)

    def on_setpoint(self, target: Target, yaw_ned_rad: float | None) -> None:
        if self.mode == 'GUIDED' and self.flying:  # Otherwise it is ignored, in silence.
            self.taking_off_to = None
            east, north, _ = self.vehicle.velocity
            if yaw_ned_rad is None and math.hypot(east, north) > 1.0:
                yaw_ned_rad = math.atan2(east, north)
            super().on_setpoint(target, yaw_ned_rad)

    def _guidance(self) -> Target:
        if (goal := self.taking_off_to) is not None:
            if self.vehicle.position[2] > 0.9 * goal[2] + 0.1 * self.home[2]:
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
        'GF_MAX_HOR_DIST': 0.0,
        'GF_MAX_VER_DIST': 0.0,
    }
    _PARKED = 'HOLD'
    _ARMING_REFUSED = mavlink.MAV_RESULT_TEMPORARILY_REJECTED

    def __init__(self, vehicle: Vehicle, ground: Maps) -> None:
        super().__init__(vehicle, ground)
        self.has_position = True
        self._intended = self.mode

    @property
    def _streaming(self) -> bool:
        if self._target_at == -math.inf:  # It starts in the air as if handed over this instant.
            return self.mode == 'OFFBOARD'
        return self.t - self._target_at < self.parameters['COM_OF_LOSS_T']

    def select(self, mode: str) -> bool:
        if mode == 'OFFBOARD' and not self._streaming:
            return False
        self.mode = self._intended = mode
        self.failsafe = False
        return True

    def request_mode(self, main: int, sub: int) -> list[int]:
        entered = self.select(self.stack.mode_name(main << 16 | sub << 24))
        return [ACCEPTED, ACCEPTED if entered else mavlink.MAV_RESULT_TEMPORARILY_REJECTED]

    def _guidance(self) -> Target:
        if self._intended != 'OFFBOARD':
            return _STOP
        # The failsafe ends by itself with a stream that it can follow, of velocities if need be.
        self.failsafe = not (self._streaming and (self.has_position or self._target.brake))
        if self.failsafe:
            action = {3: 'RETURN', 5: 'HOLD'}.get(int(self.parameters['COM_OBL_RC_ACT']))
            self.mode = action or 'POSITION'
            return _STOP if action else _SINK
        self.mode = 'OFFBOARD'
        self.flying |= self.armed and self._target.velocity[2] > 0.0
        return self._target
