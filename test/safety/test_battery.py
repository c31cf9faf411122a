import math

import pytest

from uav_relay_search.mavlink.flight_stacks import ARDUPILOT
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.safety.gauge import Drain, is_too_low_for
from uav_relay_search.search.relay_search import STEP_S

RETURN = {'safety': {'battery_action': 'return'}}
GROUND = (950.0, 1000.0, 0.0)


def test_a_lasting_low_first_ends_the_search_and_then_the_flight(bench):
    bench.cruise()
    for sag in (39, 10):
        bench.firmware.battery_percent = sag
        bench.run(1)
        bench.firmware.battery_percent = 45
        bench.run(2)
    assert (bench.search.finished, bench.status.state) == (False, 'active')
    bench.firmware.battery_percent = 39
    bench.run(5.5)
    assert (bench.search.finished, bench.status.state) == (True, 'active')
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
    assert 'return now' not in bench.status.reason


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
    assert 'return now' in bench.said()
    assert not bench.node.start()[0]


def test_the_return_is_not_forced_on_a_pilot_who_is_flying(make_bench):
    bench = make_bench(RETURN).cruise()
    bench.firmware.select(bench.pilot_mode)
    bench.firmware.battery_percent = 20
    bench.run(7)
    assert bench.flight_commands() == []
    assert 'return now' in bench.said()
    assert 'resume' not in bench.status.reason


def test_a_refused_return_is_told_and_not_repeated(make_bench):
    bench = make_bench(RETURN).cruise()
    bench.firmware.request_mode = lambda *_: [mavlink.MAV_RESULT_FAILED]
    bench.firmware.battery_percent = 20
    bench.run(12)
    assert len(bench.flight_commands()) == 1
    assert 'return now' in bench.status.reason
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


def test_a_gauge_that_settles_is_no_drain(make_bench):
    bench = make_bench(RETURN).cruise()
    for charge in range(99, 91, -1):
        bench.firmware.battery_percent = charge
        bench.run(0.5)
    assert bench.states_over(35) == {'active'}
    assert bench.flight_commands() == []


@pytest.mark.parametrize('per_second', [0.03, 0.2, 0.7])
@pytest.mark.parametrize(('step_at', 'step_s'), [(0, 4), (200, 4), (200, 0.1), (200, 7)])
def test_the_drain_is_measured_past_a_step(per_second, step_at, step_s):
    drain, measured = Drain(), []
    for t in range(400):
        step = 8 * min(max(t - step_at, 0) / step_s, 1)
        drain.add(t, math.ceil(400 - per_second * t - step))
        measured.append(drain.per_second(t))
    assert max(measured) < 1.3 * per_second + 0.025
    assert min(measured[150:]) > 0.7 * per_second
    assert measured[-1] == pytest.approx(per_second, rel=0.1)


def test_a_sag_as_the_node_starts_does_not_count(make_bench):
    bench = make_bench(RETURN)
    bench.firmware.battery_percent = 20
    bench.run(2.5)
    bench.firmware.battery_percent = 92
    bench.cruise()
    assert (bench.search.finished, bench.status.warnings) == (False, ())


def test_a_sag_does_not_last_because_the_next_reports_are_lost(make_bench):
    bench = make_bench(RETURN).cruise()
    bench.firmware.battery_percent = 20
    bench.run(1.5)
    bench.standin.reporter.muted = {mavlink.MAVLINK_MSG_ID_SYS_STATUS}
    bench.firmware.battery_percent = 92
    assert bench.states_over(7) == {'active'}


def test_a_flat_pack_found_in_flight_is_brought_home_within_seconds(make_bench, stack):
    bench = make_bench(RETURN)
    bench.firmware.battery_percent = 20
    bench.run(5.5)
    assert bench.firmware.mode == stack.return_modes[0]


@pytest.mark.parametrize('is_armed', [False, True])
def test_a_flat_pack_is_never_taken_off_with(make_bench, is_armed):
    bench = make_bench({'autopilot': {'take_off': True}}, position=GROUND)
    bench.firmware.battery_percent, bench.firmware.armed = 20, is_armed
    for _ in range(30):
        bench.run(0.2)
        assert not bench.node.start()[0]
    assert 'battery too low' in bench.node.start()[1]
    assert bench.flight_commands() == []


def test_a_half_used_pack_that_reports_full_is_doubted_through_the_flight(make_bench):
    bench = make_bench({'autopilot': {'take_off': True}}, position=GROUND)
    bench.firmware.battery_volts = 15.2
    bench.until('active')
    assert '15.2 V at rest is too low for 100%' in bench.warning('battery emptier')
    assert 'battery emptier' in bench.said()
    bench.firmware.armed = bench.firmware.flying = False
    bench.firmware.battery_volts = 16.7
    bench.run(2)
    assert bench.warning('battery') is None


def test_a_full_pack_that_sags_under_load_is_not_doubted(make_bench):
    bench = make_bench(position=GROUND)
    bench.run(3)
    bench.firmware.armed, bench.firmware.battery_volts = True, 14.6
    bench.run(6)
    assert bench.status.warnings == ()


@pytest.mark.parametrize('stack', [ARDUPILOT])
def test_the_autopilots_full_voltage_tells_six_used_cells_from_five_full_ones(make_bench):
    bench = make_bench(position=GROUND)
    bench.firmware.battery_volts, bench.firmware.parameters['MOT_BAT_VOLT_MAX'] = 21.6, 25.2
    bench.run(3)
    assert bench.warning('battery emptier')
    assert not is_too_low_for(100, 21.6, None)


@pytest.mark.parametrize('cells', [2, 3, 4, 5, 6, 7, 8, 10, 12, 14])
def test_no_honest_gauge_is_doubted(cells):
    lipo, li_ion, lihv = (4.2, 4.0, 3.83, 3.7), (4.1, 3.92, 3.62, 3.35), (4.35, 4.1, 3.87, 3.72)
    for curve in (lipo, li_ion, lihv):
        for percent, volts in zip((100, 80, 50, 20), curve, strict=True):
            for error in (0.98, 1.02):
                for full in (None, cells * 4.2, cells * curve[0]):
                    assert not is_too_low_for(percent, cells * volts * error, full)


@pytest.mark.parametrize('cells', [2, 3, 4, 6, 12])
def test_a_half_used_pack_of_a_common_size_is_found_out(cells):
    assert is_too_low_for(100, cells * 3.8, None)


@pytest.mark.parametrize(('volts', 'full'), [(4.9, None), (16.8, 25.2), (46.2, 46.2), (65, None)])
def test_usb_power_and_unusual_packs_are_not_doubted(volts, full):
    assert not is_too_low_for(100, volts, full)


def test_the_search_is_told_the_battery_each_second_with_the_costliest_wind(make_bench):
    bench = make_bench({'safety.endurance': 1000.0, 'safety.wind': [5.0, 90.0]}).cruise()
    bench.run(20)
    bench.search.batteries.clear()
    bench.run(10)
    assert len(bench.search.batteries) in (9, 10)
    left_s, endurance_s, wind = bench.search.batteries[-1]
    assert (left_s, endurance_s) == pytest.approx((10.0 * bench.firmware.battery_percent, 1000.0))
    assert wind == pytest.approx((-5.0, 0.0), abs=1e-6)  # Home lies east, and the air is calm.


def test_without_a_drain_the_search_is_told_nothing_of_the_battery(bench):
    bench.cruise().run(10)
    assert bench.search.batteries == []
