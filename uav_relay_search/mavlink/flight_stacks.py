"""How ArduCopter and PX4 differ in flight. `configuration/` has their parameters."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from dataclasses import dataclass

from uav_relay_search.mavlink.projection import ArduPilotProjection, ProjectionAt, Px4Projection
from uav_relay_search.mavlink.wire import Message, mavlink

# Planes and rovers give each mode another meaning, and a helicopter is not armed as we arm.
_MULTICOPTERS = frozenset({2, 13, 14, 15, 29, 35, 43})
_CUSTOM_MODE = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED


@dataclass(frozen=True)
class FlightStack:
    name: str
    autopilot: int
    modes: Mapping[int, str]
    control_mode: str
    """The mode in which it follows setpoints."""
    parking_mode: str | None
    """The mode to leave it in, if it cannot hover in the control mode without setpoints."""
    return_modes: tuple[str, ...]
    """The modes that bring it home. The first is the one to ask for."""
    land_modes: tuple[str, ...]
    needs_stream: bool
    """Whether setpoints must flow before the control mode can be entered, and to stay in it."""
    lifts_off_by_setpoint: bool
    passes_signatures: bool
    """Whether a signed message that it forwards is still signed."""
    projection: ProjectionAt
    wind_message: int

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
        27: 'AUTO_RTL',
    },
    control_mode='GUIDED',
    parking_mode=None,
    return_modes=('RTL', 'SMART_RTL', 'AUTO_RTL'),
    land_modes=('LAND',),
    needs_stream=False,
    lifts_off_by_setpoint=False,
    passes_signatures=True,
    projection=ArduPilotProjection,
    wind_message=mavlink.MAVLINK_MSG_ID_WIND,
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
        _px4_mode(4, 9): 'PRECISION_LAND',
        _px4_mode(5): 'ACRO',
        _px4_mode(6): 'OFFBOARD',
        _px4_mode(7): 'STABILIZED',
    },
    control_mode='OFFBOARD',
    parking_mode='HOLD',
    return_modes=('RETURN',),
    land_modes=('LAND', 'PRECISION_LAND'),
    needs_stream=True,
    lifts_off_by_setpoint=True,
    passes_signatures=False,
    projection=Px4Projection,
    wind_message=mavlink.MAVLINK_MSG_ID_WIND_COV,
)


def flight_stack_of(heartbeat: Message) -> FlightStack | None:
    """None for gimbals, ground stations and whatever else is not a multicopter's autopilot."""
    if heartbeat.type not in _MULTICOPTERS:
        return None
    return next((d for d in (ARDUPILOT, PX4) if d.autopilot == heartbeat.autopilot), None)
