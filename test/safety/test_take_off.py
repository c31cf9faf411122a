"""With `autopilot.take_off`, the node must never arm a vehicle that someone may be holding."""

import pytest

from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.mavlink.wire import mavlink

GROUND = (950.0, 1000.0, 0.0)
TAKE_OFF = {'autopilot': {'take_off': True}, 'fence': {'radius': 200}, 'altitude': 20}
ARM = mavlink.MAV_CMD_COMPONENT_ARM_DISARM


def assert_only_start_renews_it(bench):
    bench.sent.clear()
    assert bench.states_over(8) <= {'stopped', 'waiting'}
    assert (bench.flight_commands(), bench.firmware.armed) == ([], False)
    assert bench.node.start()[0]
    bench.until('climbing', limit=10)


def test_it_waits_for_the_autopilots_checks_and_takes_off_once(make_bench):
    bench = make_bench(TAKE_OFF, position=GROUND)
    bench.firmware.has_booted = False
    bench.run(10)
    assert bench.commands(ARM) == []
    assert 'stand clear' in bench.status.reason
    bench.firmware.has_booted = True
    bench.until('active')
    assert bench.vehicle.position[2] == pytest.approx(20, abs=1)
    bench.firmware.armed = bench.firmware.flying = False
    bench.vehicle.position, bench.vehicle.velocity = GROUND, (0.0, 0.0, 0.0)
    bench.sent.clear()
    bench.run(10)
    assert bench.flight_commands() == []


@pytest.mark.parametrize(('east', 'words'), [(600.0, 'fence'), (995.0, 'mast')])
def test_a_vehicle_carried_in_from_a_forbidden_place_is_not_armed(make_bench, east, words):
    bench = make_bench(TAKE_OFF, position=(east, 1000.0, 0.0))
    bench.until('stopped', limit=3)
    assert words in bench.status.reason
    bench.vehicle.position = GROUND
    assert_only_start_renews_it(bench)


def test_moving_the_vehicle_ends_the_attempt(make_bench):
    bench = make_bench(TAKE_OFF, position=GROUND)
    bench.firmware.has_booted = False
    bench.run(3)
    bench.vehicle.position = (947.0, 1000.0, 0.0)
    bench.run(0.5)
    bench.firmware.has_booted = True
    assert 'moved' in bench.status.reason
    assert_only_start_renews_it(bench)


def test_the_attempt_ends_120_s_after_launch_even_if_the_autopilot_came_later(make_bench):
    bench = make_bench(TAKE_OFF, position=GROUND)
    bench.run(121, autopilot=False)
    bench.until('stopped', limit=3)
    assert '120 s' in bench.status.reason
    assert_only_start_renews_it(bench)


def test_the_autopilots_first_refusal_ends_it_and_is_passed_on(make_bench, stack):
    bench = make_bench(TAKE_OFF, position=GROUND)
    bench.firmware.compass_works = False
    words = 'unhealthy: SENSOR_3D_MAG' if stack is PX4 else 'Arm: Compass not healthy'
    for _ in ('unasked', 'asked'):
        bench.sent.clear()
        bench.run(0.1)
        bench.until('stopped', limit=10)
        assert bench.status.reason.endswith(words)
        assert len(bench.commands(ARM)) == 1
        assert bench.node.start()[0]
    bench.node.stop()
    bench.firmware.compass_works = True
    assert_only_start_renews_it(bench)


def test_a_restarted_node_leaves_a_pilot_alone(make_bench):
    bench = make_bench(TAKE_OFF, position=(950.0, 1000.0, 3.0))
    bench.firmware.select(bench.pilot_mode)
    bench.run(4)
    bench.firmware.select('LAND')
    bench.run(10)
    assert (bench.flight_commands(), bench.firmware.armed) == ([], False)
