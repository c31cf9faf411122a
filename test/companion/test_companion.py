import math

import pytest

from support.bench import StraightSearch, is_brake
from uav_relay_search.companion.companion import Companion
from uav_relay_search.companion.inputs import RawPose
from uav_relay_search.errors import InputError
from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.radios.reports import RawReading
from uav_relay_search.search.relay_search import STEP_S, RelaySearch

GROUND = (950.0, 1000.0, 0.0)


def flown_by_the_pilot(make_bench, mission=None, position=(950.0, 1000.0, 20.0)):
    bench = make_bench(mission, position=position)
    bench.firmware.select(bench.pilot_mode)
    bench.until('standby')
    return bench


def test_enu_leaves_as_ned(make_bench):
    bench = make_bench(position=(5.0, 10.0, 50.0))
    bench.until('active')
    last = bench.setpoints()[-1]
    assert (last.x, last.y, last.z) == (10, 5, -50)
    assert (last.coordinate_frame, last.type_mask & 0x3F) == (mavlink.MAV_FRAME_LOCAL_NED, 0)
    assert (last.get_srcSystem(), last.get_srcComponent()) == (1, 191)


def test_by_default_it_asks_for_nothing(make_bench):
    grounded = make_bench(position=GROUND)
    grounded.run(10)
    accepted, message = grounded.node.start()
    assert not accepted
    assert 'take off first' in message
    for bench in (grounded, flown_by_the_pilot(make_bench)):
        bench.run(10)
        assert bench.flight_commands() == []
        assert all(map(is_brake, bench.setpoints()))


def test_selecting_the_mode_on_the_ground_does_not_lift_off(make_bench):
    bench = make_bench(position=GROUND)
    bench.run(3)
    bench.firmware.arm()
    assert bench.firmware.select(bench.control_mode)
    bench.run(10)
    assert bench.vehicle.position == GROUND


@pytest.mark.parametrize('by_pilot', [True, False])
def test_it_climbs_before_moving_sideways(make_bench, by_pilot):
    bench = flown_by_the_pilot(make_bench)
    bench.run(1)
    assert bench.firmware.select(bench.control_mode) if by_pilot else bench.node.start()[0]
    while bench.vehicle.position[2] < 49:
        assert bench.vehicle.position[:2] == pytest.approx((950, 1000), abs=0.01)
        assert bench.t < 1030
        bench.run(STEP_S)
    bench.cruise()


def test_lost_commands_are_sent_again(make_bench):
    bench = flown_by_the_pilot(make_bench)
    bench.drop = lambda data: len(bench.flight_commands()) in (1, 2)
    bench.node.start()
    bench.until('climbing')
    assert [command.confirmation for command in bench.flight_commands()][:3] == [0, 1, 2]


def test_the_pilot_cancels_a_start_that_is_under_way(make_bench):
    bench = flown_by_the_pilot(make_bench)
    bench.drop = lambda data: True
    bench.node.start()
    bench.run(2)
    bench.firmware.select('LAND')
    bench.run(1.1)
    bench.drop = lambda data: False
    bench.sent.clear()
    bench.run(10)
    assert bench.flight_commands() == []
    assert 'changed to LAND' in bench.status.reason


@pytest.mark.parametrize(
    ('position', 'words'), [((995.0, 1000.0, 20.0), 'mast'), ((600.0, 1000.0, 50.0), 'fence')]
)
def test_it_will_not_start_from_a_forbidden_place(make_bench, position, words):
    bench = make_bench({'fence': {'radius': 200}}, position=position)
    bench.run(5)
    assert words in bench.status.reason
    assert not bench.node.start()[0]
    assert bench.setpoints()
    assert all(map(is_brake, bench.setpoints()))


def test_a_search_that_leads_through_the_fence_is_stopped(make_bench):
    bench = make_bench({'fence': {'radius': 100}})
    bench.until('stopped')
    bench.run(5)
    assert 'fence' in bench.status.reason
    assert min(s.y for s in bench.setpoints() if not is_brake(s)) >= 900


def test_stop_outlasts_a_stall_until_start(bench):
    bench.cruise().node.stop()
    bench.run(6)
    rest = bench.vehicle.position
    bench.run(5, node=False)
    bench.run(10)
    assert bench.status.state == 'stopped'
    assert math.dist(bench.vehicle.position, rest) < 1
    assert bench.node.start()[0]
    bench.cruise()


def test_a_stale_position_stops_the_vehicle_until_it_returns(bench):
    bench.cruise().standin.reporter.muted = {mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED}
    bench.run(6)
    assert 'stale' in bench.status.reason
    assert bench.speed < 0.1
    bench.standin.reporter.muted = set()
    bench.cruise()


def test_a_position_jump_is_not_chased(bench):
    east, north, up = bench.cruise().vehicle.position
    bench.vehicle.position = (east, north + 30, up)
    bench.run(0.2)
    assert 'jumped by 30 m' in bench.status.reason
    bench.cruise()
    assert bench.vehicle.position[1] == pytest.approx(north + 30, abs=1)


def test_a_pose_topic_that_dies_or_disagrees_stops_the_vehicle(bench):
    def publish(shift):
        east, north, up = bench.vehicle.position
        bench.publish(RawPose(bench.t, (east, north + shift, up)))

    bench.each_tick = lambda: publish(0)
    bench.cruise().each_tick = lambda: None
    bench.run(5)
    assert (bench.status.reason, bench.speed < 0.1) == ('the pose topic is stale', True)
    bench.each_tick = lambda: publish(40)
    bench.run(10)
    assert 'disagrees' in bench.status.reason
    assert bench.speed < 0.1


def test_a_rotated_shifted_pose_frame_and_an_antenna_offset(make_bench):
    pose = {'rotation': [0, 0, 90], 'translation': [100, 0, 0], 'antenna_offset': [2, 0, 0]}
    bench = make_bench({'pose': pose})

    def publish():
        east, north, up = bench.vehicle.position
        bench.publish(RawPose(bench.t, (north, 100 - east, up), (0.0, 0.0, 0.0, 1.0)))

    bench.each_tick = publish
    bench.cruise().run(10)
    # The nose points along the topic's x, which is north. The antenna flies the search's line.
    antenna_north = bench.search.poses[-1][1]
    assert antenna_north == pytest.approx(bench.vehicle.position[1] + 2, abs=0.05)
    assert antenna_north == pytest.approx(bench.search.north, abs=0.1)


def test_the_antenna_offset_follows_the_autopilots_attitude(make_bench):
    bench = make_bench({'pose': {'antenna_offset': [2, 1, 0]}})
    bench.firmware.yaw_ned_rad = math.pi / 2
    bench.node.stop()
    bench.run(3)
    assert bench.search.poses[-1] == pytest.approx((1002, 1001, 50), abs=0.01)


@pytest.mark.parametrize(
    ('autopilot', 'degrees'),
    [
        ({}, 30),
        ({'face': 'heading', 'heading': 135}, 135),
        ({'face': 'travel'}, -90),
        ({'face': 'user'}, None),
    ],
)
def test_headings(make_bench, autopilot, degrees):
    bench = make_bench({'autopilot': autopilot})
    bench.firmware.yaw_ned_rad = math.radians(30)
    bench.cruise().run(1)
    east, north, _ = bench.vehicle.position
    to_user = math.degrees(math.atan2(310 - east, 405 - north))
    assert math.degrees(bench.firmware.yaw_ned_rad) == pytest.approx(degrees or to_user, abs=0.5)


@pytest.mark.parametrize('crash', [False, True])
def test_shutdown_and_exceptions_leave_it_holding(bench, stack, crash):
    bench.firmware.parameters.update(GUID_TIMEOUT=3.0, COM_OBL_RC_ACT=0)  # As delivered.
    east = bench.cruise().vehicle.position[0]
    if crash:
        bench.search.step = lambda t: 1 / 0
        with pytest.raises(ZeroDivisionError):
            bench.run(STEP_S)
    else:
        bench.node.close()
    bench.run(10, node=False)
    assert bench.firmware.mode == ('HOLD' if stack is PX4 else 'GUIDED')
    assert bench.vehicle.position[0] == pytest.approx(east - 7, abs=7)
    assert bench.vehicle.position[1:] == pytest.approx((1000, 50), abs=0.2)
    assert bench.speed < 0.1


def test_shutdown_does_not_take_the_vehicle_from_the_pilot(make_bench):
    bench = flown_by_the_pilot(make_bench)
    bench.node.close()
    bench.run(1, node=False)
    assert bench.flight_commands() == []


def test_shutdown_changes_no_mode_that_it_cannot_see(bench):
    bench.cruise().standin.reporter.muted = {mavlink.MAVLINK_MSG_ID_HEARTBEAT}
    bench.firmware.select(bench.pilot_mode)
    bench.run(4)
    bench.node.close()
    bench.run(1, node=False)
    assert bench.firmware.mode == bench.pilot_mode


def test_a_mission_without_an_origin_takes_the_autopilots(bench, make_mission):
    user = {'position': None, 'latitude': 47.401, 'longitude': 8.5, 'height': 0}
    mission = make_mission(user=user, autopilot={'url': bench.standin.url})
    bench.node.close()
    bench.node = Companion(mission, StraightSearch)
    assert bench.search is None
    bench.cruise()
    assert bench.node.mission.user_enu == pytest.approx((0, 111.2, 0), abs=0.1)


def test_without_a_link_it_only_searches(make_mission):
    node = Companion(make_mission(autopilot={'url': 'none'}), RelaySearch)
    assert node.tick(0.0).setpoint is None
    assert node.tick(
        STEP_S, [RawPose(0.0, (990.0, 990.0, 50.0))]
    ).setpoint.position == pytest.approx((990, 990, 50), abs=0.1)


@pytest.mark.parametrize('url', ['udp://:14540', 'tcp:host', 'flight.tlog', '/dev/ttyS0:57600', ''])
def test_a_bad_url_is_refused_with_the_mission(make_mission, url):
    with pytest.raises(InputError, match=r'autopilot\.url.*udpin:127'):
        make_mission(autopilot={'url': url})


def test_nothing_reaches_the_search_from_the_future(make_mission):
    times = []
    node = Companion(make_mission(autopilot={'url': 'none'}), RelaySearch)
    search = node._owner.search
    search.add_pose = search.add_gain = lambda t, *_: times.append(t)
    node.tick(5.0, [RawPose(5.5, (990.0, 990.0, 50.0)), RawReading(4.5, -60.0)])
    assert times == [5.0, 4.5]
