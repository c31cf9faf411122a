"""Everything in which ArduCopter and PX4 differ."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from uav_relay_search.mavlink.projection import ArduPilotProjection, ProjectionAt, Px4Projection
from uav_relay_search.mavlink.wire import Message, mavlink

# Planes, rovers and antenna trackers run the same firmware, with other meanings for each mode.
_MULTICOPTERS = frozenset({2, 3, 4, 13, 14, 15, 29, 35, 43})
_CUSTOM_MODE = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED


@dataclass(frozen=True)
class Failsafe:
    """One of the autopilot's parameters, which values of it are dangerous, and why."""

    parameter: str
    is_dangerous: Callable[[float], bool]
    advice: str


@dataclass(frozen=True)
class FlightStack:
    name: str
    autopilot: int
    modes: Mapping[int, str]
    control_mode: str
    """The mode in which it follows setpoints."""
    parking_mode: str | None
    """The mode to leave it in, if it cannot hover in the control mode without setpoints."""
    needs_stream: bool
    """Whether setpoints must flow before the control mode can be entered, and to stay in it."""
    lifts_off_by_setpoint: bool
    projection: ProjectionAt
    failsafes: tuple[Failsafe, ...]

    def mode_name(self, custom_mode: int) -> str:
        return self.modes.get(custom_mode, f'mode {custom_mode}')

    def mode_number(self, name: str) -> int:
        return next(number for number, known in self.modes.items() if known == name)

    def mode_arguments(self, name: str) -> tuple[int, ...]:
        """The parameters of MAV_CMD_DO_SET_MODE."""
        number = self.mode_number(name)
        if self.autopilot == mavlink.MAV_AUTOPILOT_PX4:
            return _CUSTOM_MODE, number >> 16 & 0xFF, number >> 24
        return _CUSTOM_MODE, number, 0

    def dangers(self, parameters: Mapping[str, float]) -> tuple[str, ...]:
        return tuple(
            f'{rule.parameter} is {value:g}: {rule.advice}'
            for rule in self.failsafes
            if math.isfinite(value := parameters.get(rule.parameter, math.nan))
            and rule.is_dangerous(value)
        )

    def parameter_value(self, message: Message) -> float:
        """PX4 puts an integer's bytes into the float field; ArduPilot converts it."""
        is_integer = message.param_type < mavlink.MAV_PARAM_TYPE_REAL32
        if self.autopilot == mavlink.MAV_AUTOPILOT_PX4 and is_integer:
            return float(struct.unpack('<i', struct.pack('<f', message.param_value))[0])
        return float(message.param_value)


def _px4_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


ARDUPILOT = FlightStack(
    name='ArduPilot',
    autopilot=mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA,
    modes={
        0: 'STABILIZE',
        1: 'ACRO',
        2: 'ALT_HOLD',
        3: 'AUTO',
        4: 'GUIDED',
        5: 'LOITER',
        6: 'RTL',
        9: 'LAND',
        16: 'POSHOLD',
        17: 'BRAKE',
        21: 'SMART_RTL',
    },
    control_mode='GUIDED',
    parking_mode=None,
    needs_stream=False,
    lifts_off_by_setpoint=False,
    projection=ArduPilotProjection,
    failsafes=(
        Failsafe(
            'GUID_TIMEOUT',
            lambda seconds: seconds > 1.0,
            'set 0.5, or it flies on that long if the node dies',
        ),
        Failsafe(
            'FS_THR_ENABLE', lambda action: action == 0, 'set 1, or losing RC goes unanswered'
        ),
        Failsafe(
            'BATT_FS_LOW_ACT',
            lambda action: action in (0, 5),
            'set 2, or a low battery does not bring it home',
        ),
        Failsafe('FENCE_ENABLE', lambda on: not on, 'set 1, or only the node keeps a fence'),
    ),
)

PX4 = FlightStack(
    name='PX4',
    autopilot=mavlink.MAV_AUTOPILOT_PX4,
    modes={
        _px4_mode(1): 'MANUAL',
        _px4_mode(2): 'ALTITUDE',
        _px4_mode(3): 'POSITION',
        _px4_mode(4, 2): 'TAKEOFF',
        _px4_mode(4, 3): 'HOLD',
        _px4_mode(4, 4): 'MISSION',
        _px4_mode(4, 5): 'RETURN',
        _px4_mode(4, 6): 'LAND',
        _px4_mode(5): 'ACRO',
        _px4_mode(6): 'OFFBOARD',
        _px4_mode(7): 'STABILIZED',
    },
    control_mode='OFFBOARD',
    parking_mode='HOLD',
    needs_stream=True,
    lifts_off_by_setpoint=True,
    projection=Px4Projection,
    failsafes=(
        Failsafe(
            'COM_OBL_RC_ACT',
            lambda action: action not in (3, 5),
            'set 5 (hold), or it may come down on the spot if the node dies',
        ),
        Failsafe(
            'COM_OF_LOSS_T',
            lambda seconds: seconds > 1.0,
            'set 1, or it flies on that long if the node dies',
        ),
        Failsafe(
            'COM_RC_OVERRIDE',
            lambda bits: not int(bits) & 2,
            'set 3, or the sticks do not take over from the node',
        ),
        Failsafe(
            'COM_LOW_BAT_ACT',
            lambda action: action == 0,
            'set 3, or a low battery does not bring it home',
        ),
    ),
)


def flight_stack_of(heartbeat: Message) -> FlightStack | None:
    """None for gimbals, ground stations and whatever else is not a multicopter's autopilot."""
    if heartbeat.type not in _MULTICOPTERS:
        return None
    return next((d for d in (ARDUPILOT, PX4) if d.autopilot == heartbeat.autopilot), None)
