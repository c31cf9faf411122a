"""Modes, arming, the battery and failsafes as ArduCopter 4.6 and PX4 1.16 show them in SITL."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar

from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.geo.maps import Maps
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4, FlightStack
from uav_relay_search.mavlink.vehicle_state import STILL, Target
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.mission.zones import Zone
from uav_relay_search.search.outputs import Setpoint
from uav_relay_search.simulation.standin import returning
from uav_relay_search.simulation.standin.multicopter import Multicopter
from uav_relay_search.simulation.standin.returning import Descent, ReturnPlan

ACCEPTED = mavlink.MAV_RESULT_ACCEPTED
_SINK = Target(STILL, (0.0, 0.0, -0.8), brake=True)
_TOUCHING_M = 0.1
_COASTING = 0.25
_STOP = Target(STILL, brake=True)


class Firmware(ABC):
    """`parameters` start as docs/first-flight.md advises; `select` is the pilot's mode switch."""

    stack: ClassVar[FlightStack]
    _ADVISED: ClassVar[Mapping[str, float]]
    _PARKED: ClassVar[str]
    _ARMING_REFUSED: ClassVar[int]
    _LOW_PERCENTS: ClassVar[tuple[float, float]]
    """At which it returns by itself, and lands on the spot."""
    pilot_mode: ClassVar[str]

    def __init__(self, vehicle: Multicopter, ground: Maps) -> None:
        self.vehicle, self._ground = vehicle, ground
        self.t = 0.0
        self.armed = self.flying = vehicle.position[2] > self._beneath[2]
        self.taking_off_to: Vec3 | None = None
        self.mode = self.stack.control_mode if self.flying else self._PARKED
        self.parameters = dict(self._ADVISED)
        self.battery_percent, self.battery_volts = 100.0, 16.8
        self.endurance: float | None = None
        """Of a full battery in a calm hover. Without it, nothing drains."""
        self.yaw_ned_rad = 0.0
        self.compass_works = self.has_booted = True
        self.failsafe = self.landing = False
        self.home = self._beneath
        self.home_is_locked = False
        self.zones: list[Zone] = []
        self.rally: list[Vec3] = []
        """East, north and height above home."""
        self.sticks: Target | None = None
        """What the pilot asks for in `pilot_mode`."""
        self.bound_for: Vec2 | None = None
        """Where the last return was to land."""
        self._way_down: tuple[str, Iterator[Target]] | None = None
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

    @abstractmethod
    def set_return_height(self, metres: float) -> None: ...

    @abstractmethod
    def set_ceiling(self, metres: float) -> None: ...

    @abstractmethod
    def allow(self, speed: float, climb: float, descent: float) -> None:
        """Raise its limits to these."""

    @abstractmethod
    def _plan_return(self, at: Vec3) -> ReturnPlan: ...

    @abstractmethod
    def _descent(self) -> Descent: ...

    def _raise(self, least: Mapping[str, float]) -> None:
        self.parameters |= {name: max(self.parameters[name], low) for name, low in least.items()}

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
        self.armed, self.home = True, self.home if self.home_is_locked else self._beneath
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
        target = self._coming_down() or (self.mode == self.pilot_mode and self.sticks) or target
        if self.flying:
            position = self.vehicle.position if target.brake else target.position
            self.vehicle.follow(Setpoint(position, target.velocity, target.acceleration), dt)
            self._drain(dt)
        if self.landing and self.vehicle.position[2] <= self._beneath[2] + _TOUCHING_M:
            self.armed = self.flying = self.landing = self.failsafe = False
            self.vehicle.position, self.vehicle.velocity = self._beneath, STILL
            self.vehicle.lean = (0.0, 0.0)

    def _drain(self, dt: float) -> None:
        if self.endurance is None:
            return
        before = self.battery_percent
        self.battery_percent = max(before - 100.0 * self.vehicle.load * dt / self.endurance, 0.0)
        modes = (self.stack.return_modes[0], self.stack.land_modes[0])
        for low, mode in zip(self._LOW_PERCENTS, modes, strict=True):
            if self.battery_percent < low <= before and not self.landing:
                self.fail_safe(mode)

    def _coming_down(self) -> Target | None:
        is_return = self.mode in self.stack.return_modes
        if not (self.flying and (is_return or self.mode in self.stack.land_modes)):
            self._way_down, self.landing = None, False
            return None
        if self._way_down is None or self._way_down[0] != self.mode:
            place, self.landing = returning.stopping_place(self.vehicle), False
            self._way_down = (self.mode, self._return(place) if is_return else self._land(place))
        return next(self._way_down[1])

    def _return(self, start: Vec2) -> Iterator[Target]:
        plan = self._plan_return((*start, self.vehicle.position[2]))
        self.bound_for = plan.place
        yield from returning.climbing(self.vehicle, start, plan.level, plan.climb)
        yield from returning.cruising(self.vehicle, plan)
        until = self.t + plan.loiter_s
        while self.t < until:
            yield Target((*plan.place, plan.level))
        yield from self._land(plan.place)

    def _land(self, place: Vec2) -> Iterator[Target]:
        self.landing, descent = True, self._descent()
        while True:
            yield descent.target(place, self.vehicle.position[2])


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
        'FENCE_MARGIN': 2.0,
        'ANGLE_MAX': 3000,
        'WPNAV_SPEED': 1000.0,
        'WPNAV_SPEED_UP': 250.0,
        'WPNAV_SPEED_DN': 150.0,
        'RTL_ALT': 1500,
        'RTL_ALT_FINAL': 0,
        'RTL_CLIMB_MIN': 0,
        'RTL_CONE_SLOPE': 3.0,
        'RTL_LOIT_TIME': 5000,
        'RTL_SPEED': 0,
        'RALLY_INCL_HOME': 1,
        'RALLY_LIMIT_KM': 0.3,
        'LAND_ALT_LOW': 1000,
        'LAND_SPEED': 50,
        'LAND_SPEED_HIGH': 0,
    }
    _PARKED = 'STABILIZE'
    _ARMING_REFUSED = mavlink.MAV_RESULT_FAILED
    _LOW_PERCENTS = (10.0, 0.0)  # It has no default; this is a tenth in BATT_LOW_MAH.
    pilot_mode = 'LOITER'

    def set_return_height(self, metres: float) -> None:
        self.parameters['RTL_ALT'] = 100.0 * metres

    def set_ceiling(self, metres: float) -> None:
        self.parameters.update(
            FENCE_ALT_MAX=metres, FENCE_TYPE=int(self.parameters['FENCE_TYPE']) | 1
        )

    def allow(self, speed: float, climb: float, descent: float) -> None:
        names = ('WPNAV_SPEED', 'WPNAV_SPEED_UP', 'WPNAV_SPEED_DN')
        self._raise({n: 100.0 * v for n, v in zip(names, (speed, climb, descent), strict=True)})

    def select(self, mode: str) -> bool:
        if mode != self.mode:
            self.mode, self._target, self.taking_off_to = mode, _STOP, None
        return True

    def request_mode(self, main: int, sub: int) -> list[int]:
        self.select(self.stack.mode_name(main))
        return [ACCEPTED]

    def take_off(self, height: float) -> int:
        east, north, up = self.vehicle.position
        if not self.armed or self.flying or self.mode != 'GUIDED' or self.home[2] + height <= up:
            return int(mavlink.MAV_RESULT_FAILED)
        self.flying, self.taking_off_to = True, (east, north, self.home[2] + height)
        return int(ACCEPTED)

    def on_setpoint(self, target: Target, yaw_ned_rad: float | None) -> None:
        if self.mode == 'GUIDED' and self.flying:  # Otherwise it is ignored, in silence.
            self.taking_off_to = None
            east, north, _ = self.vehicle.velocity
            if yaw_ned_rad is None and math.hypot(east, north) > 1.0:
                yaw_ned_rad = math.atan2(east, north)
            super().on_setpoint(target, yaw_ned_rad)

    def _plan_return(self, at: Vec3) -> ReturnPlan:
        return returning.arducopter_return(at, self.home, self.rally, self.parameters)

    def _descent(self) -> Descent:
        values = {name: value / 100.0 for name, value in self.parameters.items()}
        speed = values['LAND_SPEED_HIGH'] or values['WPNAV_SPEED_DN']
        return Descent(speed, self.home[2] + values['LAND_ALT_LOW'], values['LAND_SPEED'])

    def _guidance(self) -> Target:
        self.vehicle.lean_deg = self.parameters['ANGLE_MAX'] / 100.0
        if (goal := self.taking_off_to) is not None:
            if self.vehicle.position[2] > 0.9 * goal[2] + 0.1 * self._beneath[2]:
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
        'GF_ACTION': 2,
        'MPC_TILTMAX_AIR': 45.0,
        'MPC_XY_CRUISE': 5.0,
        'MPC_Z_VEL_MAX_UP': 3.0,
        'MPC_Z_VEL_MAX_DN': 1.5,
        'MPC_Z_V_AUTO_UP': 3.0,
        'MPC_LAND_ALT1': 10.0,
        'MPC_LAND_SPEED': 0.7,
        'NAV_ACC_RAD': 2.0,
        'RTL_RETURN_ALT': 30.0,
        'RTL_CONE_ANG': 45,
        'RTL_MIN_DIST': 10.0,
        'RTL_LAND_DELAY': 0.0,
    }
    _PARKED = 'HOLD'
    _ARMING_REFUSED = mavlink.MAV_RESULT_TEMPORARILY_REJECTED
    _LOW_PERCENTS = (7.0, 5.0)
    pilot_mode = 'POSITION'

    def __init__(self, vehicle: Multicopter, ground: Maps) -> None:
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

    def set_return_height(self, metres: float) -> None:
        self.parameters['RTL_RETURN_ALT'] = metres

    def set_ceiling(self, metres: float) -> None:
        self.parameters['GF_MAX_VER_DIST'] = metres

    def allow(self, speed: float, climb: float, descent: float) -> None:
        self._raise({'MPC_Z_VEL_MAX_UP': climb, 'MPC_Z_VEL_MAX_DN': descent})

    def _plan_return(self, at: Vec3) -> ReturnPlan:
        return returning.px4_return(at, self.home, self.rally, self.parameters)

    def _descent(self) -> Descent:
        values = self.parameters
        slows_at = self.home[2] + values['MPC_LAND_ALT1']
        return Descent(values['MPC_Z_VEL_MAX_DN'], slows_at, values['MPC_LAND_SPEED'])

    def _guidance(self) -> Target:
        values, vehicle = self.parameters, self.vehicle
        vehicle.lean_deg = values['MPC_TILTMAX_AIR']
        vehicle.climb_limits = (-values['MPC_Z_VEL_MAX_DN'], values['MPC_Z_VEL_MAX_UP'])
        is_too_high = vehicle.position[2] - self.home[2] > (values['GF_MAX_VER_DIST'] or math.inf)
        # A failsafe's return outranks the fence's hold.
        if is_too_high and values['GF_ACTION'] == 2 and self.mode == 'RETURN' and not self.failsafe:
            self.fail_safe('HOLD')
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
