"""Holding the tables of mode numbers to a log of real firmware.

In the log the node takes off and climbs. Then a ground station sends commands that select a mode
without giving its number, so the number in the next heartbeats is the firmware's own.
"""

import math

from uav_relay_search.mavlink.flight_stacks import flight_stack_of
from uav_relay_search.mavlink.wire import frame_at, mavlink

_HOVER_HERE = (-1, mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE, 0, *[math.nan] * 4)
BY_NAME = {
    'ArduPilot': [
        (mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH, (), 'RTL'),
        (mavlink.MAV_CMD_NAV_LOITER_UNLIM, (), 'LOITER'),
        (mavlink.MAV_CMD_NAV_LAND, (), 'LAND'),
    ],
    'PX4': [
        (mavlink.MAV_CMD_DO_REPOSITION, _HOVER_HERE, 'HOLD'),
        (mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH, (), 'RETURN'),
        (mavlink.MAV_CMD_NAV_LAND, (0, 0, 0, *[math.nan] * 4), 'LAND'),
    ],
}


def messages_in(tlog):
    at, codec = 0, mavlink.MAVLink(None)
    while at < len(tlog):
        start, (_, at) = at + 8, frame_at(tlog, at + 8)
        yield codec.decode(bytearray(tlog[start:at]))


def assert_modes_are_named_rightly(stack, tlog):
    """The control mode is the one in which the vehicle followed the node up to 45 m."""
    mode, cause, modes, asked = None, None, {}, None
    for message in messages_in(tlog):
        match message.get_type():
            case 'HEARTBEAT':
                assert flight_stack_of(message).name == stack.name
                modes[cause] = mode = stack.mode_name(message.custom_mode)
            case 'GLOBAL_POSITION_INT' if message.relative_alt > 45_000:
                modes.setdefault('climb', mode)
            case 'COMMAND_LONG' if message.command == mavlink.MAV_CMD_DO_SET_MODE:
                asked = (message.param1, message.param2, message.param3)
            case 'COMMAND_LONG':
                cause = message.command
    assert (modes['climb'], asked) == (stack.control_mode, stack.mode_arguments(stack.control_mode))
    named = {command: name for command, _, name in BY_NAME[stack.name]}
    assert {command: modes[command] for command in named} == named
    assert modes[mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH] == stack.return_modes[0]
    assert modes[mavlink.MAV_CMD_NAV_LAND] in stack.land_modes
    assert stack.parking_mode in (None, *named.values())
