import math

import pytest

from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.search.relay_search import STEP_S

RETURN = {'safety': {'battery_action': 'return'}}


def test_a_lasting_low_first_ends_the_search_and_then_the_flight(bench):
    bench.cruise()
    for sag in (39, 10):
        bench.firmware.battery_percent = sag
        bench.run(1)
        bench.firmware.battery_percent = 45
        bench.run(2)
    assert (bench.node.search.finished, bench.status.state) == (False, 'active')
    bench.firmware.battery_percent = 39
    bench.run(5.5)
    assert (bench.node.search.finished, bench.status.state) == (True, 'active')
    bench.firmware.battery_percent = 24
    bench.run(6)
    bench.firmware.battery_percent = 26  # It recovers under the lighter load.
    bench.run(6)
    assert 'battery too low' in bench.status.reason
    assert bench.speed < 0.1


def test_the_alarm_repeats_until_the_vehicle_comes_down(bench, stack):
    bench.cruise().firmware.battery_percent = 20
    bench.run(27)
    alarms = [text for text in bench.messages('STATUSTEXT') if 'battery at 20%' in text.text]
    assert [alarm.severity for alarm in alarms] == [mavlink.MAV_SEVERITY_CRITICAL] * 3
    assert bench.flight_commands() == []
    bench.firmware.fail_safe(stack.return_modes[0])
    bench.run(0.2)
    assert bench.status.alarm == ''
    assert bench.status.reason.startswith(f'a failsafe of {stack.name} has the vehicle')
    bench.firmware.armed = False
    bench.run(0.2)
    assert 'land now' not in bench.status.reason


@pytest.mark.parametrize(('distance', 'earliest', 'latest'), [(0, 25, 23), (400, 45, 35)])
def test_it_asks_once_for_a_return_that_the_battery_lasts(
    make_bench, stack, distance, earliest, latest
):
    bench, charge = make_bench(RETURN, position=(1000.0 - distance, 1000.0, 50.0)), 45.0
    bench.firmware.home = (1000.0, 1000.0, 0.0)
    bench.node.stop()
    charge -= 0 if distance else 15
    while bench.firmware.mode == bench.control_mode:
        charge -= 0.2 * STEP_S
        bench.firmware.battery_percent = math.ceil(charge)
        bench.run(STEP_S)
    assert latest <= charge <= earliest
    assert bench.firmware.mode == stack.return_modes[0]
    bench.run(2)
    assert bench.status.reason.endswith('on a low battery')
    assert len(bench.flight_commands()) == 1
    start = bench.firmware.t
    while bench.firmware.armed:
        bench.firmware.step(STEP_S)
    assert charge - 0.2 * (bench.firmware.t - start) > 10


def test_a_pilot_who_takes_it_back_is_not_overruled(make_bench):
    bench = make_bench(RETURN).cruise()
    bench.firmware.battery_percent = 20
    bench.until('released', limit=7)
    bench.select_anew().sent.clear()
    bench.run(11)
    assert (bench.flight_commands(), bench.status.state) == ([], 'stopped')
    assert 'land now' in bench.said()
    assert not bench.node.start()[0]


def test_the_return_is_not_forced_on_a_pilot_who_is_flying(make_bench):
    bench = make_bench(RETURN).cruise()
    bench.firmware.select(bench.pilot_mode)
    bench.firmware.battery_percent = 20
    bench.run(7)
    assert bench.flight_commands() == []
    assert 'land now' in bench.said()
    assert 'resume' not in bench.status.reason


def test_a_refused_return_is_told_and_not_repeated(make_bench):
    bench = make_bench(RETURN).cruise()
    bench.firmware.request_mode = lambda *_: [mavlink.MAV_RESULT_FAILED]
    bench.firmware.battery_percent = 20
    bench.run(12)
    assert len(bench.flight_commands()) == 1
    assert 'land now' in bench.status.reason
    assert 'refused' in bench.status.reason


def test_a_drain_that_has_eased_is_not_held_against_the_vehicle(make_bench):
    bench = make_bench(RETURN)
    bench.node.stop()
    for charge in (64, 63, 62, 61, 60):
        bench.firmware.battery_percent = charge
        bench.run(2)
    bench.run(30)
    bench.firmware.home = (700.0, 1000.0, 0.0)
    assert bench.states_over(3) == {'stopped'}


def test_no_percentage_is_a_warning_and_no_bar(bench):
    bench.firmware.battery_percent = -1
    assert bench.cruise().warning('no battery percentage')
    bench.firmware.battery_percent = 90
    bench.run(1.1)
    assert bench.status.warnings == ()
    bench.firmware.battery_percent = -1
    bench.run(16)
    assert bench.warning('no battery percentage')
