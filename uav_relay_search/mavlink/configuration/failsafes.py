"""Which values of the autopilot's parameters are dangerous to a mission, and why."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4, FlightStack


class Rule(NamedTuple):
    parameter: str
    is_dangerous: Callable[[float], bool]
    advice: str


def _among(*values: int) -> Callable[[float], bool]:
    return lambda value: value in values


_FLIES_ON = 'or it flies on that long if the node dies'
_COMES_DOWN = 'it may come down on the spot, on a roof or a road'
_STAYS_OUT = 'or a low battery does not bring it home'
_NO_STICKS = 'or the sticks do not take over from the node'

RULES = {
    ARDUPILOT.name: (
        Rule('GUID_TIMEOUT', lambda seconds: seconds > 1.0, f'set 0.5, {_FLIES_ON}'),
        Rule('FS_THR_ENABLE', _among(0), 'set 1, or losing RC goes unanswered'),
        Rule('FS_THR_ENABLE', _among(3, 5, 7), f'set 1, or without RC {_COMES_DOWN}'),
        Rule('FS_GCS_ENABLE', _among(4, 5, 7), f'set 1, or without telemetry {_COMES_DOWN}'),
        Rule('BATT_FS_LOW_ACT', _among(0), f'set 2, {_STAYS_OUT}'),
        Rule('BATT_FS_LOW_ACT', _among(1, 4, 5, 7), f'set 2, or on a low battery {_COMES_DOWN}'),
        Rule('BATT_MONITOR', _among(0), f'set up a battery monitor, {_STAYS_OUT}'),
        Rule('FENCE_ENABLE', _among(0), 'set 1, or only the node keeps a fence'),
        Rule('FENCE_ACTION', _among(2, 5), f'set 1, or at the fence {_COMES_DOWN}'),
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
        Rule('NAV_DLL_ACT', _among(3, 5, 6), f'set 2, or without telemetry {_COMES_DOWN}'),
        Rule('GF_ACTION', _among(4, 5), f'set 2 or 3, or at the fence {_COMES_DOWN}'),
    ),
}
# What every supported firmware has, under one of these names.
NEEDED: dict[str, tuple[tuple[str, ...], ...]] = {
    ARDUPILOT.name: (('GUID_TIMEOUT',), ('FS_THR_ENABLE',), ('BATT_FS_LOW_ACT',)),
    PX4.name: (
        ('COM_OBL_RC_ACT',),
        ('COM_OF_LOSS_T',),
        ('COM_RC_OVERRIDE', 'MAN_OVERRIDE_SPD'),
        ('COM_LOW_BAT_ACT',),
    ),
}
# Metres for each unit of a parameter. ArduCopter 4.7 went from centimetres to metres.
TOP_SPEED = {
    ARDUPILOT.name: {'WP_SPD': 1.0, 'WPNAV_SPEED': 0.01},
    PX4.name: {'MPC_XY_VEL_MAX': 1.0},
}
RETURN_SPEED = {
    ARDUPILOT.name: {'RTL_SPEED_MS': 1.0, 'RTL_SPEED': 0.01, **TOP_SPEED[ARDUPILOT.name]},
    PX4.name: {'MPC_XY_CRUISE': 1.0},
}
RETURN_HEIGHT = {
    ARDUPILOT.name: {'RTL_ALT_M': 1.0, 'RTL_ALT': 0.01},
    PX4.name: {'RTL_RETURN_ALT': 1.0},
}


def in_metres(units: Mapping[str, float], values: Mapping[str, float]) -> float | None:
    """The first of these parameters that is set; 0 leaves the choice to the next."""
    return next((values[n] * unit for n, unit in units.items() if values.get(n, 0.0) > 0.0), None)


def dangers(stack: FlightStack, values: Mapping[str, float], speed: float) -> tuple[str, ...]:
    advice = [
        (rule.parameter, rule.advice)
        for rule in RULES[stack.name]
        if rule.parameter in values and rule.is_dangerous(values[rule.parameter])
    ]
    advice += [
        (name, 'raise it, or the vehicle cannot keep up with search.speed')
        for name, unit in TOP_SPEED[stack.name].items()
        if name in values and round(values[name] * unit, 3) < speed
    ]
    return tuple(f'{name} is {values[name]:g}: {words}' for name, words in advice)
