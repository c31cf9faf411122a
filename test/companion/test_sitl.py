"""The real node against real firmware. Needs `arducopter` or `px4` on PATH; -s prints figures."""

import math

import pytest

from support.sitl import find_autopilot
from uav_relay_search.city.model import City
from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.mission import mission_from_dict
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


@pytest.fixture
def launch(stack, tmp_path):
    find_autopilot(stack)
    pytest.importorskip('rclpy', reason='the real node needs ROS 2')
    from support.sitl_flight import SitlFlight

    flights = []

    def start(scenario=None, parameters=FAILSAFES[stack.name], **changes):
        mission = mission_from_dict(MISSION).updated(changes)
        scenario = scenario or Scenario(mission, City([]), CONDITIONS['ideal'])
        flights.append(
            flight := SitlFlight(scenario, stack, tmp_path, CLEAR_OF_THE_MAST, parameters)
        )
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


def test_it_lets_go_when_the_autopilots_own_fence_acts(launch, stack):
    fence = {'GF_MAX_HOR_DIST': 80.0} if stack is PX4 else {'FENCE_ENABLE': 1, 'FENCE_RADIUS': 80}
    flight = cruise(launch(parameters=fence))
    flight.take_mode_requests()
    flight.until(lambda: flight.state == 'released', limit=60)
    for _ in range(20):
        flight.run(1)
        assert flight.sitl.mode == ('HOLD' if stack is PX4 else 'RTL')
    assert flight.take_mode_requests() == []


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
