"""The vehicle comes home: past rally points, against the wind, and under a ceiling."""

import math

import pytest

from support.bench import SETPOINT
from support.hills import hill_mission, ridge
from uav_relay_search.fence.way_home import WayHome
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.mission.aircraft import wind_velocity
from uav_relay_search.simulation.standin.pilot import Stage

ATTITUDE = mavlink.MAVLINK_MSG_ID_ATTITUDE
FROM_THE_EAST = (8.0, 90.0)  # The bench's search flies west.
VALLEY = (600.0, 0.0, ridge(600.0, 0.0) + 60.0)


def flown_out(bench, wind=(0.0, 0.0), endurance=400.0):
    """Until it is down or empty. Returns how far it got."""
    pilot, farthest = bench.standin.send_out(wind_velocity(*wind), endurance), 0.0
    while pilot.vitals.stage is not Stage.DOWN and pilot.vitals.percent > 0.0:
        bench.run(1)
        farthest = max(farthest, pilot.vitals.home_m)
        bench.sent = [message for message in bench.sent if message.get_type() != SETPOINT]
    return farthest


def is_home(bench):
    vitals = bench.standin.pilot.vitals
    return vitals.stage is Stage.DOWN and vitals.home_m < 2.0 and vitals.percent > 10.0


def least_clearance_of_the_return(bench):
    heights = []
    while bench.vehicle.position[0] > 60.0:
        assert len(heights) < 400, bench.status
        bench.run(1)
        heights.append(bench.vehicle.position[2] - ridge(*bench.vehicle.position[:2]))
    return min(heights)


@pytest.fixture
def in_the_valley(make_bench):
    """Stopped behind the ridge, where the return height is then lowered."""

    def make(**safety):
        safety = {'return_height': 100.0, 'home': (20.0, 0.0), **safety}
        bench = make_bench(hill_mission(safety=safety), position=VALLEY)
        bench.node.stop()
        bench.run(6)
        bench.firmware.set_return_height(15.0)
        bench.firmware.battery_percent = 24
        return bench

    return make


@pytest.mark.parametrize('told_by', ['forecast', 'autopilot', 'lean'])
def test_it_turns_back_in_time_for_a_headwind(make_bench, told_by):
    safety = {'battery_action': 'return', 'airspeed': 10.0, 'endurance': 400.0}
    bench = make_bench(
        {'safety': {**safety, 'wind': FROM_THE_EAST * (told_by == 'forecast') or None}}
    )
    bench.standin.reporter.estimates_wind = told_by == 'autopilot'
    bench.standin.reporter.muted = set() if told_by == 'lean' else {ATTITUDE}
    assert 100.0 < flown_out(bench, FROM_THE_EAST) < 300.0
    assert is_home(bench)
    assert 'now' not in bench.said()


def test_a_wind_that_nothing_tells_of_is_a_warning(bench):
    bench.standin.reporter.muted = {ATTITUDE}
    bench.run(35)
    assert bench.warning('could not tell the wind')


def test_it_does_not_take_off_into_a_gale(make_bench):
    mission = {'autopilot.take_off': True, 'safety.wind': (11.0, 0.0)}
    bench = make_bench(mission, position=(950.0, 1000.0, 0.0))
    bench.run(8)
    assert 'wind too strong' in bench.node.start()[1]
    assert bench.flight_commands() == []


def test_by_default_it_stops_and_says_return_now_while_home_is_within_reach(make_bench):
    bench = make_bench({'safety.endurance': 400.0})
    assert 400.0 < flown_out(bench) < 700.0
    assert is_home(bench)
    assert bench.flight_commands() == []
    assert 'return now' in bench.said()
    assert 'land now' not in bench.said()


def test_a_slow_landing_is_counted(make_bench):
    bench = make_bench({'safety': {'battery_action': 'return', 'endurance': 400.0}})
    slow = {'RTL_LOIT_TIME': 60_000, 'LAND_SPEED_HIGH': 50}
    bench.firmware.parameters |= {**slow, 'RTL_LAND_DELAY': 60.0, 'MPC_Z_VEL_MAX_DN': 0.5}
    assert flown_out(bench) > 100.0
    assert is_home(bench)


@pytest.mark.parametrize('stack', [PX4])
def test_px4_halts_at_its_ceiling_so_the_node_warns_and_does_not_ask(make_bench):
    safety = {'battery_action': 'return', 'return_height': 150.0, 'ceiling': 120.0}
    grounded = make_bench({'safety': safety}, position=(950.0, 1000.0, 0.0))
    grounded.run(4)
    assert grounded.warning('does not come home')
    bench = make_bench({'safety': safety})
    flown_out(bench)
    assert bench.flight_commands() == []
    assert 'return now by hand' in bench.said()
    assert bench.standin.pilot.vitals.home_m > 100.0  # This pilot only has the mode switch.


@pytest.mark.parametrize(('stack', 'action'), [(ARDUPILOT, 2), (PX4, 3)])
def test_other_returns_come_home_despite_the_ceiling(make_bench, action):
    safety = {'battery_action': 'return', 'return_height': 150.0, 'ceiling': 120.0}
    bench = make_bench({'safety': safety})
    bench.firmware.parameters['GF_ACTION'] = action
    flown_out(bench)
    assert is_home(bench)
    assert 'does not come home' not in bench.said()


def test_it_climbs_before_it_asks_for_a_return_that_was_lowered(in_the_valley):
    bench = in_the_valley(battery_action='return')
    assert least_clearance_of_the_return(bench) > 25.0
    assert len(bench.flight_commands()) == 1


def test_a_stop_ends_that_climb(in_the_valley):
    bench = in_the_valley(battery_action='return')
    bench.until('climbing')
    bench.node.stop()
    bench.run(30)
    assert (bench.status.state, bench.flight_commands()) == ('stopped', [])
    assert bench.vehicle.position[2] < VALLEY[2] + 5.0
    assert bench.status.alarm.endswith('then return now')


def test_the_pilot_is_told_how_far_to_climb(in_the_valley):
    bench = in_the_valley()
    bench.standin.send_out((0.0, 0.0), 1e5)
    bench.firmware.battery_percent = 24
    assert least_clearance_of_the_return(bench) > 25.0
    assert bench.flight_commands() == []


def test_with_no_room_to_climb_it_alarms_without_asking(in_the_valley):
    bench = in_the_valley(battery_action='return')
    bench.firmware.set_ceiling(64.0)
    bench.run(20)
    assert bench.flight_commands() == []
    assert 'no clear way home' in bench.status.alarm


@pytest.mark.parametrize(('rally', 'is_open'), [((600.0, 250.0), True), ((60.0, 0.0), False)])
def test_the_way_to_a_rally_point_is_kept_clear_too(make_bench, rally, is_open):
    """Home is in the valley, and so is the first point. The second is beyond the ridge."""
    mission = hill_mission(
        safety={'return_height': 15.0, 'home': (900.0, 0.0)}, fence={'radius': 1000.0}
    )
    mission = mission.updated({'base_station.position': (880.0, 0.0, 2.0)}).with_maps(mission.maps)
    bench = make_bench(mission, position=VALLEY)
    bench.firmware.rally = [(*rally, 0.0)]
    bench.firmware.parameters['RALLY_LIMIT_KM'] = 0.0
    bench.node.stop()
    bench.run(4)
    assert bench.warning('rally point')
    assert bench.node._flight._supervisor.fence.allows(465.0, 0.0, 100.0) == is_open


def test_rally_points_that_cannot_be_read_are_a_warning(bench):
    bench.drop = lambda data: any(
        message.mission_type == mavlink.MAV_MISSION_TYPE_RALLY
        for message in bench.sent[-4:]
        if message.get_type() == 'MISSION_REQUEST_LIST'
    )
    bench.run(5)
    assert bench.warning('the path of a return is unknown')


def test_the_autopilots_own_cone_narrows_the_flight(make_bench):
    def allows_the_valley(cone):
        bench = make_bench(hill_mission(safety={'return_height': 100.0}))
        bench.firmware.parameters |= cone
        bench.node.stop()
        bench.run(4)
        return WayHome.of(bench.node.mission), bench.node._flight._supervisor.fence

    way, fence = allows_the_valley(
        {'RTL_CONE_SLOPE': 0.5, 'RTL_CONE_ANG': 85, 'RTL_MIN_DIST': 900.0}
    )
    assert way.cone_slope <= 0.5
    assert fence.allows(*VALLEY) == (way.cone_slope * 600.0 > 85.0)
    assert allows_the_valley({})[1].allows(*VALLEY)


def test_a_home_that_is_moved_beyond_the_map_has_no_clear_way(make_bench):
    bench = make_bench(hill_mission(safety={'battery_action': 'return'}))
    bench.run(4)
    bench.firmware.home, bench.firmware.battery_percent = (-1600.0, 0.0, 0.0), 24
    bench.run(8)
    assert (bench.status.state, bench.flight_commands()) == ('stopped', [])
    assert bench.warning('no clear way home')
    assert math.hypot(*bench.vehicle.velocity) < 0.5


@pytest.mark.parametrize(('metres', 'is_warned'), [(100.0, False), (4000.0, True)])
def test_a_home_that_is_moved_out_of_reach_is_warned_of(make_bench, metres, is_warned):
    bench = make_bench({'safety.endurance': 600.0}).cruise()
    east, north, _ = bench.vehicle.position
    bench.firmware.home = (east + metres, north, 0.0)
    bench.run(10)
    assert any('out of reach' in warning for warning in bench.status.warnings) == is_warned
