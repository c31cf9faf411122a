"""The stand-in shares the node's tables, so only real firmware can show a wrong number.

logs/ holds ArduCopter 4.6.0-dev and PX4 1.16.1 in SITL, as recorded by
test_the_modes_that_commands_select_by_name.
"""

import dataclasses
from pathlib import Path

import pytest
from pymavlink import mavutil

from support import mode_logs
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4


def log_of(stack):
    return (Path(__file__).parent / 'logs' / f'{stack.name}.tlog').read_bytes()


def test_the_modes_in_a_log_of_real_firmware(stack):
    mode_logs.assert_modes_are_named_rightly(stack, log_of(stack))


def test_a_wrong_number_for_any_mode_that_the_node_asks_for_would_show(stack):
    for name in filter(None, [stack.control_mode, stack.parking_mode, stack.return_modes[0]]):
        modes = {number + (known == name) * 100: known for number, known in stack.modes.items()}
        with pytest.raises(AssertionError):
            wrong = dataclasses.replace(stack, modes=modes)
            mode_logs.assert_modes_are_named_rightly(wrong, log_of(stack))


def test_the_other_modes_agree_with_pymavlinks_tables():
    assert ARDUPILOT.modes.items() <= mavutil.mode_mapping_acm.items()
    theirs = {
        'ALTITUDE': 'ALTCTL',
        'POSITION': 'POSCTL',
        'HOLD': 'LOITER',
        'RETURN': 'RTL',
    }
    for name in set(PX4.modes.values()) - {'PRECISION_LAND'}:  # pymavlink lacks that one.
        assert PX4.mode_arguments(name)[1:] == mavutil.px4_map[theirs.get(name, name)][1:]
