"""What the node reads of the autopilot, and which vehicles it will not command."""

import re
from pathlib import Path

import pytest

from uav_relay_search.mavlink.configuration import failsafes, geofence, returns
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4
from uav_relay_search.mavlink.wire import mavlink, status_text

GROUND = (950.0, 1000.0, 0.0)


@pytest.mark.parametrize(
    ('stack', 'name', 'value', 'words'),
    [
        (ARDUPILOT, 'GUID_TIMEOUT', 3.0, 'flies on'),
        (ARDUPILOT, 'BATT_FS_LOW_ACT', 0, 'does not bring it home'),
        (ARDUPILOT, 'BATT_MONITOR', 0, 'does not bring it home'),
        (ARDUPILOT, 'BATT_FS_LOW_ACT', 1, 'on the spot'),
        (ARDUPILOT, 'FS_THR_ENABLE', 3, 'on the spot'),
        (ARDUPILOT, 'WPNAV_SPEED', 500.0, 'search.speed'),
        (ARDUPILOT, 'WP_SPD', 5.0, 'search.speed'),
        (ARDUPILOT, 'FENCE_ACTION', 0, 'only the node keeps a fence'),
        (ARDUPILOT, 'FENCE_TYPE', 0, 'only the node keeps a fence'),
        (ARDUPILOT, 'FS_OPTIONS', 20, 'losing RC'),
        (ARDUPILOT, 'RTL_ALT_FINAL', 500, 'does not land'),
        (ARDUPILOT, 'RTL_ALT_FINAL_M', 0.5, 'does not land'),
        (ARDUPILOT, 'BATT_LOW_VOLT', 0.0, 'BATT_LOW_MAH'),
        (ARDUPILOT, 'BATT_FS_CRT_ACT', 5, 'stops the motors'),
        (ARDUPILOT, 'RTL_ALT_TYPE', 1, 'the path of a return is unknown'),
        (ARDUPILOT, 'BATT_FS_LOW_ACT', 6, 'the path of a return is unknown'),
        (PX4, 'RTL_TYPE', 3, 'the path of a return is unknown'),
        (PX4, 'GF_ACTION', 0, 'only the node keeps a fence'),
        (PX4, 'GF_ACTION', 1, 'only the node keeps a fence'),
        (PX4, 'COM_RCL_EXCEPT', 5, 'losing RC'),
        (PX4, 'COM_RC_IN_MODE', 4, 'sticks'),
        (PX4, 'RTL_LAND_DELAY', -1.0, 'does not land'),
        (PX4, 'COM_OBL_RC_ACT', 4, 'on the spot'),
        (PX4, 'COM_LOW_BAT_ACT', 0, 'does not bring it home'),
        (PX4, 'COM_LOW_BAT_ACT', 2, 'on the spot'),
        (PX4, 'NAV_RCL_ACT', 3, 'on the spot'),
        (PX4, 'MAN_OVERRIDE_SPD', -1.0, 'sticks'),
    ],
    ids=lambda value: getattr(value, 'name', None),
)
def test_a_dangerous_value_is_reported_once_and_left_alone(bench, name, value, words):
    bench.firmware.parameters[name] = value
    bench.run(5)
    (warning,) = bench.status.warnings
    assert warning.startswith(f'{name} is {value:g}: ')
    assert words in warning
    assert bench.said().count(name) == 1
    assert bench.messages('PARAM_SET') == []


def test_harmless_neighbours_of_dangerous_values_give_no_warning(bench):
    bench.firmware.parameters.update(
        FENCE_ACTION=4, FS_OPTIONS=59, RTL_ALT_FINAL=0, BATT_LOW_VOLT=0.0, BATT_LOW_MAH=900.0
    )
    bench.firmware.parameters.update(
        BATT_FS_CRT_ACT=1, GF_ACTION=2, COM_RCL_EXCEPT=3, COM_RC_IN_MODE=3, RTL_LAND_DELAY=0.0
    )
    bench.run(5)
    assert bench.status.warnings == ()
    assert ' is ' not in bench.said()


def test_the_manual_ticks_what_is_checked(stack):
    manual = (Path(__file__).parents[2] / 'docs/first-flight.md').read_text(encoding='utf-8')
    table = manual.split('\n| PX4 ' if stack is PX4 else '\n| ArduCopter ')[1].split('\n\n')[0]

    def ticked(ticks):
        rows = [row.split('|')[1] for row in table.splitlines() if row.endswith(f'{ticks} |')]
        return set(re.findall(r'`(\w+)`', ' '.join(rows)))

    needed = {name for names in failsafes.NEEDED[stack.name] for name in names}
    needed |= set(geofence.NEEDED[stack.name])
    assert ticked('✓✓') == needed
    assert ticked('✓') == needed | set(failsafes.parameters_of(stack))


def test_newer_firmware_with_other_names_gives_no_warning(bench, stack):
    parameters = bench.firmware.parameters
    parameters.pop('COM_RC_OVERRIDE', None)
    parameters.update({'MAN_OVERRIDE_SPD': 1.0} if stack is PX4 else {'WP_SPD': 10.0})
    bench.cruise().run(5)
    assert bench.status.warnings == ()
    assert bench.messages('PARAM_REQUEST_READ') == []


def test_the_returns_speed_and_height_are_in_metres_under_either_name():
    for values in (
        {'RTL_SPEED': 0, 'WPNAV_SPEED': 300, 'RTL_ALT': 6000},
        {'RTL_SPEED_MS': 3, 'WP_SPD': 10, 'RTL_ALT_M': 60},
    ):
        setup = returns.setup_of(ARDUPILOT, values)
        assert (setup.pace.speed, setup.height) == (3, 60)


def test_it_names_what_it_could_not_read_and_keeps_asking(bench, stack):
    name, value = ('COM_OBL_RC_ACT', 4) if stack is PX4 else ('GUID_TIMEOUT', 3.0)
    bench.firmware.parameters[name] = value
    bench.standin.reporter.muted = {mavlink.MAVLINK_MSG_ID_PARAM_VALUE}
    bench.until('active', limit=2.5)
    bench.run(12)
    assert name in bench.warning('could not read')
    bench.standin.reporter.muted = set()
    bench.run(6)
    (warning,) = bench.status.warnings
    assert warning.startswith(f'{name} is {value:g}')


def heartbeats_of(bench, system):
    """Once a second, and never the first to be heard."""

    def beat():
        if round(bench.t * 20) % 20 == 19:
            autopilot = bench.firmware.stack.autopilot
            bench.inject(mavlink.MAVLink_heartbeat_message(2, autopilot, 1, 0, 3, 3), system)

    bench.each_tick = beat


@pytest.mark.parametrize('position', [GROUND, None], ids=['on the ground', 'in the mode'])
def test_of_two_vehicles_it_starts_neither(make_bench, position):
    bench = make_bench({'autopilot': {'take_off': True}}, position=position)
    heartbeats_of(bench, 7)
    bench.run(6)
    assert 'system 1 and system 7; set autopilot.system_id' in bench.status.reason
    assert bench.node.start() == (False, bench.status.reason)
    bench.each_tick = lambda: None
    bench.node.close()
    bench.run(0.1, node=False)
    assert bench.flight_commands() == bench.setpoints() == []


def test_a_running_flight_keeps_its_vehicle(bench):
    heartbeats_of(bench.cruise(), 7)
    assert bench.states_over(3) == {'active'}
    assert {setpoint.target_system for setpoint in bench.setpoints()} == {1}


@pytest.mark.parametrize('changes', [{'autopilot.system_id': 1}, {'user.system_id': 7}])
def test_a_system_id_settles_it(make_bench, changes):
    bench = make_bench(changes)
    heartbeats_of(bench, 7)
    bench.until('active', limit=3)


@pytest.mark.parametrize('changes', [{'autopilot.system_id': 2}, {'user.system_id': 1}])
def test_another_systems_autopilot_is_left_alone(make_bench, changes):
    bench = make_bench(changes)
    bench.run(3)
    assert bench.setpoints() == []
    assert 'no autopilot heard' in bench.status.reason


def assert_refused(bench, words):
    bench.run(4)
    assert words in bench.status.reason
    assert bench.node.start() == (False, bench.status.reason)
    assert bench.flight_commands() == bench.setpoints() == []


@pytest.mark.parametrize('kind', ['helicopter', 'coaxial', 'fixed_wing'])
def test_only_multicopters_are_flown(bench, kind):
    bench.standin.reporter.vehicle_type = getattr(mavlink, f'MAV_TYPE_{kind.upper()}')
    assert_refused(bench, f'system 1 is of type {kind}')


@pytest.mark.parametrize('stack', [ARDUPILOT])
@pytest.mark.parametrize(
    ('sign', 'words'),
    [
        ('Q_ENABLE', 'ArduPlane'),
        ('H_RSC_MODE', 'a helicopter'),
        (status_text(6, 'ArduPlane V4.6.0'), 'ArduPlane'),
        (
            mavlink.MAVLink_autopilot_version_message(0xF14F, *[0] * 4, *[[0] * 8] * 3, 0, 0, 0),
            'ArduPlane',
        ),
    ],
)
def test_a_plane_or_helicopter_that_reports_a_quadrotor_is_refused(bench, sign, words):
    if isinstance(sign, str):
        bench.firmware.parameters[sign] = 1
    else:
        bench.run(0.5)
        bench.inject(sign)
    assert_refused(bench, f'system 1 is {words}')


def test_a_correction_of_homes_height_is_followed_without_a_jump(bench):
    bench.cruise().firmware.home = (1000.0, 1000.0, 8.0)
    assert bench.states_over(12) == {'active'}
    assert bench.vehicle.position[2] == pytest.approx(58, abs=0.5)
    assert bench.status.position[2] == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize('home', [(990.0, 1000.0, 8.0), (1000.0, 1000.0, 50.0)])
def test_a_home_that_is_moved_in_flight_does_not_move_the_altitude(bench, home):
    bench.cruise().firmware.home = home
    bench.run(4)
    assert {setpoint.z for setpoint in bench.setpoints()} == {-50}
