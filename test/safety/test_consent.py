"""Restarts and failsafes: nothing flies off unless a person has asked for it."""

import math

import pytest

from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.mavlink.wire import mavlink

FLYING = {'climbing', 'active'}


def test_only_arducopter_is_still_ours_after_the_node_was_killed(bench, stack):
    bench.cruise().restart()
    if stack is PX4:
        assert (bench.firmware.mode, bench.firmware.failsafe) == ('HOLD', True)
        assert bench.states_over(10).isdisjoint(FLYING)
        assert (bench.status.state, bench.firmware.mode) == ('stopped', 'OFFBOARD')
        assert 'by itself' in bench.status.reason
        assert bench.speed < 0.1
        bench.select_anew()
    bench.cruise()


@pytest.mark.parametrize('by_pilot', [True, False])
def test_a_stop_outlasts_restarts_until_a_person_acts(bench, ros_home, by_pilot):
    bench.cruise().node.stop()
    for after in (0.1, 3):
        bench.restart(after)
        assert bench.states_over(7).isdisjoint(FLYING)
        assert bench.status.reason == 'on request (before the node restarted)'
    assert bench.select_anew() if by_pilot else bench.node.start()[0]
    bench.cruise()
    assert list(ros_home.rglob('*.json')) == []


@pytest.mark.parametrize('ending', ['reboot', 'disarm'])
def test_a_stop_does_not_reach_into_the_next_flight(bench, ros_home, ending):
    bench.cruise().node.stop()
    assert len(list(ros_home.rglob('*.json'))) == 1
    if ending == 'disarm':
        bench.firmware.armed = False
        bench.run(0.2)
    else:
        bench.restart(0)
        bench.firmware.t = 0.0
        bench.standin.reporter._sent_at.clear()
        bench.until('active')
    assert list(ros_home.rglob('*.json')) == []


def test_a_stop_that_cannot_be_kept_is_a_warning(make_bench, ros_home):
    ros_home.mkdir(parents=True)
    (ros_home / 'uav_relay_search').touch()
    bench = make_bench().cruise()
    assert bench.status.warnings == ()
    bench.node.stop()
    bench.run(0.1)
    assert 'ROS_HOME' in bench.warning('will not outlast a restart')


@pytest.mark.parametrize('stopped', [True, False])
def test_a_failsafe_that_clears_itself_is_no_hand_over(bench, stack, stopped):
    bench.cruise()
    if stopped:
        bench.node.stop()
        bench.run(5)
    if stack is PX4:
        bench.firmware.has_position = False
    else:
        bench.firmware.fail_safe('ALT_HOLD')
    modes = [bench.control_mode]
    for step in range(200):
        bench.run(0.05)
        modes += [bench.firmware.mode] * (bench.firmware.mode != modes[-1])
        assert step < 2 or bench.status.state not in FLYING
    assert modes == (['OFFBOARD', 'HOLD', 'OFFBOARD'] if stack is PX4 else ['GUIDED', 'ALT_HOLD'])
    bench.firmware.has_position, bench.firmware.failsafe = True, False
    assert bench.states_over(6).isdisjoint(FLYING)
    assert bench.node.start()[0]
    bench.cruise()


@pytest.mark.parametrize('flagged', [True, False], ids=['failsafe', "ArduCopter's fence"])
def test_start_does_not_pull_the_vehicle_out_of_a_return(bench, stack, flagged):
    bench.cruise().firmware.fail_safe(mode := stack.return_modes[0])
    bench.firmware.failsafe = flagged
    bench.run(1.2)
    accepted, reason = bench.node.start()
    assert not accepted
    assert f'returning home in {mode}' in reason
    assert ('failsafe' in reason) == flagged
    bench.run(3)
    assert (bench.flight_commands(), bench.firmware.mode) == ([], mode)
    assert (bench.status.state, bench.status.reason) == ('released', reason)


@pytest.mark.parametrize('stack', [PX4])
def test_a_restarted_nodes_stream_does_not_call_off_a_return(bench):
    bench.firmware.parameters['COM_OBL_RC_ACT'] = 3
    bench.cruise().restart(1.5)
    bench.sent.clear()
    bench.run(5)
    assert (bench.firmware.mode, bench.setpoints()) == ('RETURN', [])


def test_a_failsafe_that_leaves_the_mode_alone_is_a_warning(bench):
    bench.cruise().standin.reporter.muted = {mavlink.MAVLINK_MSG_ID_HEARTBEAT}
    stack = bench.firmware.stack
    mode, critical = stack.mode_number(stack.control_mode), mavlink.MAV_STATE_CRITICAL
    bench.inject(mavlink.MAVLink_heartbeat_message(2, stack.autopilot, 129, mode, critical, 3))
    assert bench.states_over(0.2) == {'active'}
    assert bench.warning('reports a failsafe')


def test_a_landing_from_50_m_is_called_one(make_bench):
    bench = make_bench({'autopilot': {'take_off': True}}).cruise()
    bench.firmware.select('LAND')
    bench.run(2)
    assert (bench.status.state, bench.status.reason) == ('released', 'landing in LAND')
    assert bench.node.start() == (False, 'landing in LAND')


@pytest.mark.parametrize('ending', ['stop', 'close'])
def test_the_heading_stays_while_it_brakes(bench, ending):
    bench.firmware.yaw_ned_rad = heading = math.radians(30)
    getattr(bench.cruise().node, ending)()
    bench.run(4, node=ending == 'stop')
    assert bench.firmware.yaw_ned_rad == pytest.approx(heading)
    if ending == 'stop':
        assert {round(setpoint.yaw, 3) for setpoint in bench.setpoints()} == {round(heading, 3)}
        bench.node.start()
        assert bench.cruise().firmware.yaw_ned_rad == pytest.approx(heading)
