"""Which values of the autopilot's parameters are dangerous to a mission, and why."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4, FlightStack


class Rule(NamedTuple):
    parameter: str
    is_dangerous: Callable[[float], bool]
    advice: str
    unless_set: str | None = None
    """A parameter that does the same job, if it is above 0."""


def _among(*values: int) -> Callable[[float], bool]:
    return lambda value: value in values


def _has_bit(bit: int) -> Callable[[float], bool]:
    return lambda value: bool(int(value) >> bit & 1)


_FLIES_ON = 'or it flies on that long if the node dies'
_COMES_DOWN = 'it may come down on the spot, on a roof or a road'
_STAYS_OUT = 'or a low battery does not bring it home'
_NO_FENCE = 'or only the node keeps a fence'
_NO_RC_FAILSAFE = 'or losing RC goes unanswered'
_NEVER_LANDS = 'set 0, or a return hovers over home and does not land'
_UNKNOWN_PATH = 'or the path of a return is unknown, and neither it nor its battery is checked'
_NO_STICKS = 'or the sticks do not take over from the node'

RULES = {
    ARDUPILOT.name: (
        Rule('GUID_TIMEOUT', lambda seconds: seconds > 1.0, f'set 0.5, {_FLIES_ON}'),
        Rule('FS_THR_ENABLE', _among(0), f'set 1, {_NO_RC_FAILSAFE}'),
        Rule('FS_OPTIONS', _has_bit(2), f'subtract 4, {_NO_RC_FAILSAFE} in GUIDED'),
        Rule('FS_THR_ENABLE', _among(3, 5, 7), f'set 1, or without RC {_COMES_DOWN}'),
        Rule('FS_GCS_ENABLE', _among(4, 5, 7), f'set 1, or without telemetry {_COMES_DOWN}'),
        Rule('BATT_FS_LOW_ACT', _among(0), f'set 2, {_STAYS_OUT}'),
        Rule('BATT_FS_LOW_ACT', _among(1, 4, 5, 7), f'set 2, or on a low battery {_COMES_DOWN}'),
        Rule(
            'BATT_LOW_VOLT',
            lambda volts: volts <= 0.0,
            f'set it or BATT_LOW_MAH, {_STAYS_OUT}',
            unless_set='BATT_LOW_MAH',
        ),
        Rule('BATT_FS_CRT_ACT', _among(5), 'set 1, or a critical battery stops the motors'),
        Rule('BATT_MONITOR', _among(0), f'set up a battery monitor, {_STAYS_OUT}'),
        Rule('FENCE_ENABLE', _among(0), f'set 1, {_NO_FENCE}'),
        Rule('FENCE_TYPE', _among(0), f'set 7, {_NO_FENCE}'),
        Rule('FENCE_ACTION', _among(0), f'set 1, {_NO_FENCE}'),
        Rule('FENCE_ACTION', _among(2, 5), f'set 1, or at the fence {_COMES_DOWN}'),
        Rule('RTL_ALT_TYPE', _among(1), f'set 0, {_UNKNOWN_PATH}'),
        # These go by SmartRTL, or by a stored mission.
        Rule('BATT_FS_LOW_ACT', _among(3, 6), f'set 2, {_UNKNOWN_PATH}'),
        Rule('FS_THR_ENABLE', _among(4, 6), f'set 1, {_UNKNOWN_PATH}'),
        Rule('FS_GCS_ENABLE', _among(3, 6), f'set 1, {_UNKNOWN_PATH}'),
        Rule('FENCE_ACTION', _among(3), f'set 1, {_UNKNOWN_PATH}'),
        Rule('RTL_ALT_FINAL', lambda height: height > 0.0, _NEVER_LANDS),
        Rule('RTL_ALT_FINAL_M', lambda height: height > 0.0, _NEVER_LANDS),
    ),
    PX4.name: (
        Rule(
            'COM_OBL_RC_ACT',
            lambda action: action not in (3, 5),
            f'set 5 (hold), or if the node dies {_COMES_DOWN}',
        ),
        Rule('COM_OF_LOSS_T', lambda seconds: seconds > 1.0, f'set 1, {_FLIES_ON}'),
        Rule('COM_RC_OVERRIDE', lambda bits: not int(bits) & 2, f'set 3, {_NO_STICKS}'),
        Rule('MAN_OVERRIDE_SPD', lambda speed: speed < 0.0, f'set 1, {_NO_STICKS}'),
        Rule('COM_LOW_BAT_ACT', _among(0), f'set 3, {_STAYS_OUT}'),
        Rule('COM_LOW_BAT_ACT', _among(2), f'set 3, or on a low battery {_COMES_DOWN}'),
        Rule('NAV_RCL_ACT', _among(3, 5, 6), f'set 2, or without RC {_COMES_DOWN}'),
        Rule('COM_RCL_EXCEPT', _has_bit(2), f'subtract 4, {_NO_RC_FAILSAFE} in OFFBOARD'),
        Rule('COM_RC_IN_MODE', _among(4), f'set 0, {_NO_STICKS}'),
        Rule('NAV_DLL_ACT', _among(3, 5, 6), f'set 2, or without telemetry {_COMES_DOWN}'),
        Rule('GF_ACTION', _among(0, 1), f'set 2 or 3, {_NO_FENCE}'),
        Rule('GF_ACTION', _among(4, 5), f'set 2 or 3, or at the fence {_COMES_DOWN}'),
        Rule('RTL_TYPE', lambda kind: kind != 0, f'set 0, {_UNKNOWN_PATH}'),
        Rule('RTL_LAND_DELAY', lambda seconds: seconds < 0.0, _NEVER_LANDS),
    ),
}
# What every supported firmware has, under one of these names.
NEEDED: dict[str, tuple[tuple[str, ...], ...]] = {
    ARDUPILOT.name: (
        ('GUID_TIMEOUT',),
        ('FS_THR_ENABLE',),
        ('BATT_FS_LOW_ACT',),
        ('RTL_ALT_M', 'RTL_ALT'),
    ),
    PX4.name: (
        ('COM_OBL_RC_ACT',),
        ('COM_OF_LOSS_T',),
        ('COM_RC_OVERRIDE', 'MAN_OVERRIDE_SPD'),
        ('COM_LOW_BAT_ACT',),
        ('RTL_RETURN_ALT',),
    ),
}
# Metres for each unit of a parameter. ArduCopter 4.7 went from centimetres to metres.
TOP_SPEED = {
    ARDUPILOT.name: {'WP_SPD': 1.0, 'WPNAV_SPEED': 0.01},
    PX4.name: {'MPC_XY_VEL_MAX': 1.0},
}
FULL_BATTERY = 'MOT_BAT_VOLT_MAX'  # ArduCopter's; 0 unless it is set.


def parameters_of(stack: FlightStack) -> list[str]:
    """All that `dangers` looks at."""
    names = [name for rule in RULES[stack.name] for name in (rule.unless_set, rule.parameter)]
    return [*filter(None, names), *TOP_SPEED[stack.name]]


def dangers(stack: FlightStack, values: Mapping[str, float], speed: float) -> tuple[str, ...]:
    advice = [
        (rule.parameter, rule.advice)
        for rule in RULES[stack.name]
        if rule.parameter in values
        and rule.is_dangerous(values[rule.parameter])
        and values.get(rule.unless_set or '', 0.0) <= 0.0
    ]
    advice += [
        (name, 'raise it, or the vehicle cannot keep up with search.speed')
        for name, unit in TOP_SPEED[stack.name].items()
        if name in values and round(values[name] * unit, 3) < speed
    ]
    return tuple(f'{name} is {values[name]:g}: {words}' for name, words in advice)
