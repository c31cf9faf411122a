"""The real node against real firmware. Needs `arducopter` or `px4` on PATH; -s prints figures."""

import math
import subprocess
import sys
import time

import numpy as np
import pytest
import shapely

from support.hills import ridge, ridge_mission
from support.mode_logs import BY_NAME, assert_modes_are_named_rightly
from support.sitl import SYSTEM, find_autopilot, obituary
from uav_relay_search.geo.city import City
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.mission.zones import Zone
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.routes.sortie import with_walk
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.flight import fly
from uav_relay_search.simulation.scenario import Scenario, load_scenario

MISSION = {
    'base_station': {'latitude': 55.683437, 'longitude': 12.579272, 'height': 45.0},
    'user': {'latitude': 55.678280, 'longitude': 12.568568, 'height': 0.0},
    'search': {'speed': 8.0},  # Both simulated airframes top out near 10 m/s.
}
CLEAR_OF_THE_MAST = (-12.0, -10.0)
FAILSAFES = {'ArduPilot': {'GUID_TIMEOUT': 0.5}, 'PX4': {'COM_OBL_RC_ACT': 5}}
START, STOP, ACCEPTED = mavlink.MAV_CMD_USER_1, mavlink.MAV_CMD_USER_2, mavlink.MAV_RESULT_ACCEPTED
FINISH = mavlink.MAV_CMD_USER_3


@pytest.fixture
def launch(stack, tmp_path):
    find_autopilot(stack)
    pytest.importorskip('rclpy', reason='the real node needs ROS 2')
    from support.sitl_flight import SitlFlight

    flights = []

    def start(
        scenario=None, parameters=FAILSAFES[stack.name], zones=(), rally=(), climb=True, **changes
    ):
        mission = mission_from_dict(MISSION).updated(changes)
        scenario = scenario or Scenario(mission, City([]), CONDITIONS['ideal'])
        flights.append(
            flight := SitlFlight(
                scenario, stack, tmp_path, CLEAR_OF_THE_MAST, parameters, zones, rally
            )
        )
        if climb:
            flight.until(lambda: flight.state == 'active', limit=300)
            assert math.dist(flight.position, (*CLEAR_OF_THE_MAST, 50.0)) < 3
        return flight

    yield start
    for flight in flights:
        flight.close()


def cruise(flight):
    flight.until(lambda: flight.state == 'active' and flight.sitl.speed > 7.5, limit=60)
    return flight


def test_it_takes_off_and_holds_over_copenhagen(launch, shared_data):
    city = shared_data / 'cities' / 'copenhagen_indre_by.geojson'
    scenario = load_scenario(mission_from_dict(MISSION), city, None, CONDITIONS['ideal'])
    flight = launch(scenario)
    flight.until(lambda: flight.log.is_complete, limit=1900)
    real, simulated = flight.log.flight(), fly(scenario)
    print(
        f'held {real.held_rate:.3f} after {real.seconds:.0f} s; simulate holds '
        f'{simulated.held_rate:.3f} after {simulated.seconds:.0f} s; pauses: {flight.pauses}'
    )
    assert real.phase == 'hold'
    assert real.held_rate == pytest.approx(simulated.held_rate, rel=0.03)
    assert 'Relay active: hold' in flight.sitl.texts


def test_it_follows_a_walker_and_tells_the_ground_station(launch):
    near = {'user': {'latitude': 55.6815, 'longitude': 12.5750}, 'safety.endurance': 1800.0}
    scenario = with_walk(load_scenario(mission_from_dict(MISSION).updated(near)), None, 1.4, 240.0)
    flight = launch(scenario)
    flight.until(lambda: flight.log.is_complete, limit=300)
    real, simulated = flight.log.flight(), fly(scenario)
    print(f'{real.sortie.figures()}; simulate: {simulated.sortie.figures()}; {flight.pauses}')
    assert real.phases[-1] == 'follow'
    assert real.sortie.link_up > 0.8
    assert real.sortie.delivered_rate > 0.8 * simulated.sortie.delivered_rate
    assert set(flight.sitl.values) >= {'USER_DB', 'BASE_DB', 'MIN_LEFT'}
    assert any('dB, base +' in text for text in flight.sitl.texts)


def test_it_crosses_a_ridge_and_a_return_from_its_lowest_point_clears_it(launch, stack, tmp_path):
    """The autopilots' simulators are flat, so the ground is held against the track afterwards."""
    mission = ridge_mission(tmp_path, search={'first_guess': (620.0, 0.0), 'speed': 8.0})
    height = {'RTL_RETURN_ALT': 90.0} if stack is PX4 else {'RTL_ALT': 9000.0}
    scenario = Scenario(mission, City([]))
    flight = launch(scenario, {**FAILSAFES[stack.name], **height}, climb=False)
    flight.until(lambda: flight.state == 'active', limit=300)
    flight.until(lambda: flight.position[0] > 615.0 or flight.state != 'active', limit=300)
    assert flight.state == 'active', flight.report
    offsets = [mission.surface.offset(position) for position in flight.log.flight().track]
    assert flight.position[2] < ridge(300.0, 0.0)
    flight.sitl.select(stack.return_modes[0])
    heights = []

    def is_home():
        east, north, up = flight.position
        heights.append(up - ridge(east, north))
        return math.hypot(east, north) < 60.0

    flight.until(is_home, limit=400)
    print(f'{min(offsets):+.1f} to {max(offsets):+.1f} m off; returned {min(heights):.0f} m clear')
    assert max(map(abs, offsets)) < 5.0
    assert min(heights) >= 30.0


def test_a_return_to_a_rally_point_behind_a_hill_is_kept_clear(launch, stack, tmp_path):
    """From the user, at (600, 0), the rally point is nearer than home, and behind the hill."""

    def hill(east, north):
        return 150.0 * np.exp(-(((east - 600.0) / 150.0) ** 2) - ((north - 150.0) / 60.0) ** 2)

    mission = ridge_mission(tmp_path, hill, search={'first_guess': (600.0, 0.0), 'speed': 8.0})
    rally = [(*mission.frame.to_geodetic(600.0, 280.0), 0.0)]
    flight = launch(Scenario(mission, City([])), rally=rally, climb=False)
    flight.until(lambda: flight.state == 'active', limit=300)
    assert 'rally point' in flight.report['warnings']
    flight.until(lambda: flight.position[0] > 330.0, limit=120)
    flight.until(lambda: flight.sitl.speed < 0.5, limit=120)
    start, heights = flight.position, []
    flight.sitl.select(stack.return_modes[0])

    def speed():
        heights.append(flight.position[2] - hill(*flight.position[:2]))
        return flight.sitl.speed

    flight.until(lambda: speed() > 3.0, limit=60)
    flight.until(lambda: speed() < 0.5, limit=300)
    print(f'from {np.round(start)} to {np.round(flight.position)}, {min(heights):.0f} m clear')
    assert min(heights) >= 30.0


@pytest.mark.parametrize('action', ['return', 'hover'])
def test_it_comes_home_against_a_headwind(launch, stack, action):
    """Nothing tells ArduCopter's node of the wind. PX4's simulator has none, only a forecast."""
    wind = {'SIM_WIND_SPD': 8.0, 'SIM_WIND_DIR': 50.0, 'SIM_WIND_T': 1, 'BATT_CAPACITY': 3300}
    safety = {'battery_action': action}
    if stack is PX4:
        wind, safety['wind'] = {'SIM_BAT_DRAIN': 420.0, 'SIM_BAT_MIN_PCT': 0.0}, (8.0, 50.0)
    flight = launch(parameters={**FAILSAFES[stack.name], **wind}, safety=safety)
    # Or else it would work its way home by itself, and no return would meet the wind.
    flight.until(lambda: math.dist(flight.position[:2], CLEAR_OF_THE_MAST) > 160.0, limit=200)
    assert flight.ask(FINISH) == ACCEPTED
    flight.take_mode_requests()
    if action == 'hover':
        flight.until(lambda: any('return now' in text for text in flight.sitl.texts), limit=400)
        flight.run(10)  # The pilot's reaction.
        assert (flight.state, flight.sitl.speed < 1.0) == ('stopped', True)
        assert flight.take_mode_requests() == []
        flight.sitl.select(stack.return_modes[0])
    flight.until(lambda: flight.state == 'released', limit=400)
    charge, metres = flight.sitl.battery_percent, math.dist(flight.position[:2], CLEAR_OF_THE_MAST)
    flight.until(lambda: flight.sitl.height < 0.5, limit=500)
    print(f'turned back {metres:.0f} m out at {charge}%; {flight.sitl.battery_percent}% left')
    assert metres > 100.0
    assert flight.sitl.battery_percent >= 10
    assert math.dist(flight.position[:2], CLEAR_OF_THE_MAST) < 5
    assert not any('land now' in text for text in flight.sitl.texts)


def test_a_return_height_above_the_ceiling(launch, stack):
    limits = {'RTL_ALT': 12000, 'FENCE_ALT_MAX': 80.0, 'FENCE_ENABLE': 1, 'FENCE_TYPE': 1}
    if stack is PX4:
        limits = {'RTL_RETURN_ALT': 120.0, 'GF_MAX_VER_DIST': 80.0}
    flight = launch(parameters={**FAILSAFES[stack.name], **limits}, climb=False)
    flight.until(lambda: flight.sitl.armed, limit=120)
    assert ('does not come home' in flight.report['warnings']) == (stack is PX4)
    flight.until(lambda: flight.state == 'active', limit=120)
    cruise(flight).run(15)
    flight.sitl.select(stack.return_modes[0])
    heights = []
    for _ in range(70):
        flight.run(1)
        heights.append(flight.sitl.height)
    metres = math.dist(flight.position[:2], CLEAR_OF_THE_MAST)
    print(f'climbed to {max(heights):.0f} m, and is {metres:.0f} m from home in {flight.sitl.mode}')
    assert (metres > 100.0, max(heights) > 80.0) == (stack is PX4, stack is PX4)


def test_the_pilot_takes_over_and_hands_back(launch, stack):
    flight = cruise(launch())
    pilot_mode = 'HOLD' if stack is PX4 else 'BRAKE'  # No sticks are simulated.
    flight.take_mode_requests()
    flight.sitl.select(pilot_mode)
    flight.run(20)
    flight.until(lambda: flight.state == 'released', limit=10)
    assert flight.sitl.mode == pilot_mode
    assert flight.sitl.speed < 1
    flight.sitl.select(stack.control_mode)
    cruise(flight)
    assert flight.take_mode_requests() == []


def test_it_stays_inside_the_fence(launch):
    flight = launch(fence={'radius': 120.0})
    flight.until(lambda: flight.report['phase'] == 'hold', limit=600)
    farthest = max(math.hypot(east, north) for east, north, _ in flight.log.flight().track)
    print(f'came within {120 - farthest:.1f} m of the fence')
    assert 100 < farthest < 120
    setpoints = flight.take_sent(mavlink.MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED)
    assert max(math.hypot(setpoint.vx, setpoint.vy) for setpoint in setpoints) < 8.001


def test_it_searches_inside_the_autopilots_fence_and_lets_go_when_that_acts(launch, stack):
    radius = 'GF_MAX_HOR_DIST' if stack is PX4 else 'FENCE_RADIUS'
    fence = {radius: 150.0, **({'GF_ACTION': 3} if stack is PX4 else {'FENCE_ENABLE': 1})}
    frame, across_the_route = mission_from_dict(MISSION).frame, shapely.box(-80, -75, -50, -35)
    corners = tuple(frame.to_geodetic(*corner) for corner in across_the_route.exterior.coords[:-1])
    flight = launch(parameters=fence, zones=[Zone(False, corners)])
    flight.until(lambda: flight.report['phase'] == 'hold' or flight.state != 'active', limit=600)
    assert flight.state == 'active', flight.report
    track = shapely.LineString([point[:2] for point in flight.log.flight().track])
    to_zone = track.distance(across_the_route)
    to_circle = 150 - max(math.dist(point, CLEAR_OF_THE_MAST) for point in track.coords)
    print(f'came within {to_zone:.1f} m of the zone and {to_circle:.1f} m of the circle')
    assert 3 < to_zone < 15
    assert 3 < to_circle < 20

    flight.take_mode_requests()
    flight.sitl.set_parameter(radius, 40.0)
    flight.until(lambda: flight.state == 'released', limit=10)
    flight.until(lambda: flight.sitl.mode == stack.return_modes[0], limit=10)
    flight.run(2)
    assert flight.ask(START) == mavlink.MAV_RESULT_TEMPORARILY_REJECTED
    assert flight.states_over(5) == {'released'}
    assert flight.take_mode_requests() == []
    assert any('start refused' in text for text in flight.sitl.texts)


def test_a_restart_is_no_hand_over_on_px4_and_a_stop_outlasts_one(launch, stack):
    flight = cruise(launch())
    assert flight.restart(after=5) == ('HOLD' if stack is PX4 else 'GUIDED')
    if stack is PX4:
        assert flight.states_over(15).isdisjoint({'climbing', 'active'})
        assert (flight.state, flight.sitl.mode) == ('stopped', 'OFFBOARD')
        assert flight.ask(START) == ACCEPTED
    assert cruise(flight).ask(STOP) == ACCEPTED
    flight.run(10)
    rest = flight.position
    flight.restart(after=5)
    assert flight.states_over(15).isdisjoint({'climbing', 'active'})
    assert 'on request' in flight.report['reason']
    assert math.dist(flight.position, rest) < 3
    assert flight.ask(START) == ACCEPTED
    cruise(flight)


def test_it_is_home_before_the_battery_is_flat(launch, stack):
    battery = {'BATT_CAPACITY': 1800}
    if stack is PX4:
        battery = {'SIM_BAT_DRAIN': 260.0, 'SIM_BAT_MIN_PCT': 0.0}
    flight = launch(parameters=battery, safety={'battery_action': 'return'})
    flight.take_mode_requests()
    flight.until(lambda: flight.state == 'released', limit=250)
    charge, distance = (
        flight.sitl.battery_percent,
        math.dist(flight.position[:2], CLEAR_OF_THE_MAST),
    )
    assert flight.sitl.mode == stack.return_modes[0]
    flight.until(lambda: flight.sitl.height < 0.5, limit=250)
    left = flight.sitl.battery_percent
    print(f'turned back {distance:.0f} m out at {charge}%, and landed with {left}%')
    assert charge > 25
    assert left >= 10
    assert math.dist(flight.position[:2], CLEAR_OF_THE_MAST) < 5
    assert [command.confirmation for command in flight.take_mode_requests()] == [0]


def test_repeated_commands(launch, stack):
    flight = cruise(launch())
    assert [flight.ask(STOP), flight.ask(START), flight.ask(STOP, 1)] == [ACCEPTED] * 3
    flight.run(2)
    assert flight.states_over(8) == {'stopped'}
    assert flight.ask(START) == ACCEPTED
    flight.run(2)
    flight.sitl.select(pilot_mode := 'HOLD' if stack is PX4 else 'BRAKE')
    for confirmation, wait in enumerate((1, 3, 3), 1):
        flight.run(wait)
        flight.ask(START, confirmation)
    flight.run(3)
    assert (flight.state, flight.sitl.mode) == ('released', pilot_mode)


def test_signed_commands_through_an_autopilot_that_does_not_sign(launch, stack, tmp_path):
    key = bytes(range(32))
    (tmp_path / 'key').write_text(key.hex())
    flight = cruise(launch(autopilot={'signing_key_file': str(tmp_path / 'key')}))
    assert ('any stop is obeyed' in flight.report['warnings']) == (stack is PX4)
    flight.sitl.sign(key, time.time() - 30 * 86_400)
    assert flight.ask(START) == mavlink.MAV_RESULT_DENIED
    flight.sitl.sign(key, time.time() + 3600)  # The simulated GNSS clock runs fast.
    assert flight.ask(STOP) == ACCEPTED
    flight.run(2)
    assert flight.states_over(5) == {'stopped'}
    assert (flight.ask(START) == ACCEPTED) == stack.passes_signatures


def test_a_new_battery_begins_a_new_search(launch, stack):
    battery = {'BATT_CAPACITY': 1800}
    if stack is PX4:
        battery = {'SIM_BAT_DRAIN': 300.0, 'SIM_BAT_MIN_PCT': 0.0}
    flight = launch(parameters=battery, safety={'battery_finish': 65.0, 'battery_stop': 5.0})
    flight.until(lambda: 'cut short' in flight.report['warnings'], limit=200)
    flight.sitl.select('LAND')
    flight.until(lambda: not flight.sitl.armed, limit=150)
    flight.change_battery()
    flight.until(lambda: flight.run(5) or flight.ask(START) == ACCEPTED, limit=120)
    flight.until(lambda: flight.state == 'active', limit=120)
    assert (flight.report['phase'], flight.sitl.battery_percent > 65) == ('axis', True)
    assert 'cut short' not in cruise(flight).report['warnings']


def test_the_heading_stays_through_a_stop(launch):
    flight = launch(search={'speed': 4.0})
    flight.until(lambda: flight.sitl.speed > 3.8, limit=30)
    heading, swing = flight.sitl.heading_deg, 0.0
    for command in (STOP, START):
        assert flight.ask(command) == ACCEPTED
        for _ in range(40):
            flight.run(0.2)
            swing = max(swing, abs(math.remainder(flight.sitl.heading_deg - heading, 360)))
    print(f'the nose swung by {swing:.1f} degrees')
    assert flight.state == 'active'
    assert swing < 15


def test_check_allows_for_a_link_that_is_cut_while_accelerating(launch):
    flight, run_ons = launch(), []
    for speed in (4.0, 6.0, 7.5):
        flight.until(lambda v=speed: flight.state == 'active' and flight.sitl.speed > v, limit=60)
        flight.sitl.connected, cut_at, run_on = False, flight.position, 0.0
        for _ in range(40):
            flight.run(0.5)
            run_on = max(run_on, math.dist(flight.position, cut_at))
        flight.sitl.connected = True
        run_ons.append(round(run_on))
    allowed = check_mission(flight.mission.updated({'fence.radius': 2000}), None).figures
    print(f'ran on {run_ons} m; check allows for {allowed["stopping_distance_m"]:.0f} m')
    assert max(run_ons) <= allowed['stopping_distance_m']


@pytest.mark.parametrize('stack', [ARDUPILOT], ids=['ArduPilot'])  # PX4 1.16 cannot sign.
def test_a_signed_link_needs_the_key(launch, tmp_path):
    flight, key = launch(climb=False), bytes(range(32))
    flight.run(5)
    flight.sitl.send(mavlink.MAVLink_setup_signing_message(SYSTEM, 1, key, 1))
    flight.restart(after=2)
    flight.until(lambda: 'set autopilot.signing_key_file' in flight.report.get('reason', ''), 10)
    (tmp_path / 'key').write_text(key.hex())
    flight.restart(after=1, autopilot={'signing_key_file': str(tmp_path / 'key')})
    flight.until(lambda: flight.sitl.height > 5, limit=120)


def test_the_modes_that_commands_select_by_name(launch, stack, tmp_path):
    """Its log is what test/mavlink/logs/ holds for CI."""
    flight = launch()
    for command in flight.take_mode_requests()[:1]:
        flight.sitl.note(command)
    for command, values, _ in BY_NAME[stack.name]:
        flight.sitl.command(command, *values)
        flight.run(2)
    (tmp_path / f'{stack.name}.tlog').write_bytes(flight.sitl.tlog)
    assert_modes_are_named_rightly(stack, bytes(flight.sitl.tlog))


@pytest.mark.parametrize(
    ('code', 'words'),
    [('exit(3)', 'exited with status 3'), ('os.kill(os.getpid(), 9)', 'ended by SIGKILL')],
)
def test_the_death_of_an_autopilot_is_reported(tmp_path, code, words):
    with (tmp_path / 'log').open('w') as log:
        program = f'import os; print("last words", flush=True); {code}'
        status = subprocess.run([sys.executable, '-c', program], stdout=log).returncode
    assert words in obituary(status, tmp_path / 'log')
    assert obituary(status, tmp_path / 'log').endswith('last words')


def test_it_hovers_without_the_link_and_resumes_with_it(launch):
    flight = cruise(launch())
    flight.run(8)  # At a steady speed.
    flight.sitl.connected, cut_at, run_on = False, flight.position, 0.0
    for _ in range(40):
        flight.run(0.5)
        run_on = max(run_on, math.dist(flight.position, cut_at))
    print(f'ran on {run_on:.0f} m')
    assert 'link lost' in flight.report['reason']
    assert flight.sitl.speed < 1
    assert flight.sitl.height == pytest.approx(50, abs=2)
    assert run_on < 35
    flight.take_mode_requests()
    flight.sitl.connected = True
    cruise(flight)
    assert flight.take_mode_requests() == []


def test_shutdown_leaves_it_holding_even_with_factory_failsafes(launch, stack):
    flight = cruise(launch(parameters={}))
    assert next(iter(FAILSAFES[stack.name])) in flight.report['warnings']
    flight.node.process.terminate()
    flight.until(lambda: flight.node.process.poll() == 0, limit=120)
    flight.run(20)
    assert flight.sitl.mode == ('HOLD' if stack is PX4 else 'GUIDED')
    assert flight.sitl.speed < 1
    assert flight.sitl.height == pytest.approx(50, abs=2)
