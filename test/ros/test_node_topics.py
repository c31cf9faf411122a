"""What goes in and out of the node, over DDS."""

import math
import threading
from pathlib import Path

import pytest
import yaml

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Float32, Float64, Int32, String, UInt8MultiArray
from visualization_msgs.msg import MarkerArray

from support.ros_rig import Rig
from uav_relay_search import RelaySearch
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4
from uav_relay_search.mission import mission_from_dict, parameters
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.ros import relay_node
from uav_relay_search.ros.messages import LATCHED, to_point, to_stamp
from uav_relay_search.ros.process import spin


class Spy(RelaySearch):
    def __init__(self, mission):
        super().__init__(mission)
        self.poses, self.gains, self.moves = [], [], []

    def add_pose(self, t, position):
        self.poses.append(position)
        super().add_pose(t, position)

    def add_gain(self, t, gain_db, user=0):
        self.gains.append((t, gain_db, user))
        super().add_gain(t, gain_db, user)

    def move_user(self, t, position, user=0, accuracy=None):
        self.moves.append(position)
        super().move_user(t, position, user, accuracy)


@pytest.fixture
def flying(make_mission, monkeypatch):
    """Start a node with these changes to the mission, and let it take the vehicle over."""
    monkeypatch.setattr(relay_node, 'RelaySearch', Spy)
    rigs = []

    def start(stack=ARDUPILOT, **changes):
        rigs.append(rig := Rig(make_mission(**changes), stack=stack))
        rig.diagnostics = rig.listen('/diagnostics', DiagnosticArray)
        while rig.relay.companion.status.state != 'active':
            assert rig.autopilot.firmware.t < 30.0, rig.relay.companion.status
            rig.run(0.5)
        rig.search = rig.relay.companion._owner.search
        return rig

    yield start
    for rig in rigs:
        rig.close()


def diagnosis(rig):
    rig.diagnostics.clear()
    rig.run(1.1)
    rig.until(lambda: rig.diagnostics)
    return rig.diagnostics[-1].status[0]


def speed(rig):
    return math.hypot(*rig.autopilot.vehicle.velocity)


@pytest.mark.parametrize(
    ('signal', 'topic', 'message'),
    [
        ({}, 'rssi', Float32(data=-67.0)),
        ({}, 'gain', Float32(data=-100.0)),
        (
            {
                'topic': 'link',
                'type': 'geometry_msgs/PointStamped',
                'field': 'point.y',
                'unit': 'db',
            },
            'link',
            PointStamped(point=to_point((1, -100, 3))),
        ),
        (
            {
                'type': 'std_msgs/msg/UInt8MultiArray',
                'field': 'data[1]',
                'scale': 0.5,
                'offset': -127,
            },
            'rssi',
            UInt8MultiArray(data=[7, 120]),
        ),
    ],
)
def test_any_signal_topic_reaches_the_search_as_a_gain(flying, signal, topic, message):
    rig = flying(signal=signal)
    rig.publisher(topic, type(message)).publish(message)
    rig.run(0.1)
    assert [gain for _, gain, _ in rig.search.gains] == [pytest.approx(-100.0)]


def test_a_header_stamp_dates_a_reading_unless_it_is_on_another_clock(flying):
    rig = flying(signal={'type': 'geometry_msgs/PointStamped', 'field': 'point.x'})
    publisher, times = rig.publisher('rssi', PointStamped), []
    for age_ns, counts_ns in ((3 * 10**8, 3 * 10**8), (-(10**18), 0), (None, 0)):
        message = PointStamped(point=to_point((-70, 0, 0)))
        if age_ns is not None:
            message.header.stamp = to_stamp(rig.now_ns - age_ns)
        publisher.publish(message)
        times.append((rig.now_ns - counts_ns) * 1e-9)
        rig.run(0.05)
    assert [t for t, _, _ in rig.search.gains] == pytest.approx(times, abs=0.06)


def test_each_topic_of_a_cluster_is_one_user(flying):
    rig = flying(cluster={'topics': ['team/a', 'team/b']})
    rig.publisher('team/b', Float32).publish(Float32(data=-60.0))
    rig.run(0.05)
    rig.publisher('team/a', Float32).publish(Float32(data=-70.0))
    rig.run(0.05)
    assert [reading[1:] for reading in rig.search.gains] == [(-93.0, 1), (-103.0, 0)]


@pytest.mark.parametrize('kind', [PoseStamped, Odometry])
def test_the_step_after_500_queued_poses_has_the_newest(flying, kind):
    rig = flying()
    publisher = rig.driver_publisher('pose', kind)
    east, north, _ = rig.autopilot.vehicle.position
    for i in range(1, 501):
        message = kind()
        pose = message.pose.pose if kind is Odometry else message.pose
        pose.position = to_point((east + i / 250, north, 50))
        publisher.publish(message)
    rig.run(0.05)
    assert rig.search.poses[-1][:2] == pytest.approx((east + 2.0, north))


def test_the_users_fix_moves_the_user_unless_it_is_no_fix(flying):
    rig = flying(origin={'latitude': 55.68, 'longitude': 12.57})
    publisher = rig.publisher('user/fix', NavSatFix)
    for status, east in ((NavSatStatus.STATUS_NO_FIX, 200.0), (NavSatStatus.STATUS_FIX, 330.0)):
        latitude, longitude = rig.relay.companion.mission.frame.to_geodetic(east, 400.0)
        fix = NavSatFix(latitude=latitude, longitude=longitude, altitude=48.0)
        fix.status.status = status
        for _ in range(3):
            publisher.publish(fix)
            rig.run(0.1)
    assert rig.search.moves == [pytest.approx((330.0, 400.0), abs=1e-3)] * 3


def test_a_missing_radio_and_wrong_units_are_named_in_the_diagnostics(flying):
    rig = flying()
    rig.until(lambda: 'nobody publishes' in diagnosis(rig).message)
    publisher = rig.publisher('rssi', Float32)
    rig.until(lambda: diagnosis(rig).level == DiagnosticStatus.OK)
    publisher.publish(Float32(data=180.0))
    found = diagnosis(rig)
    assert 'units' in found.message
    assert found.level != DiagnosticStatus.OK
    assert not rig.search.gains


def test_a_topic_of_another_type_is_named_in_the_diagnostics(flying):
    rig = flying()
    rig.driver.node.create_publisher(Float64, 'rssi', 1)
    rig.until(lambda: 'std_msgs/msg/Float64' in diagnosis(rig).message)
    assert diagnosis(rig).level == DiagnosticStatus.WARN


def test_services_stop_resume_and_finish_and_the_outputs_follow(flying):
    rig = flying(base_station={'position': [420.0, 505.0, 45.0]}, mission_frame='uav1/map')
    mission, vehicle = rig.relay.companion.mission, rig.autopilot.vehicle
    gain = rig.publisher('gain', Float32)
    setpoints = rig.listen('relay_search/setpoint', PoseStamped)
    drawings = rig.listen('relay_search/markers', MarkerArray)
    rates = rig.listen('relay_search/rate', Float32)

    def line_of_sight():
        distance = math.dist(vehicle.position, mission.user_enu)
        gain.publish(Float32(data=float(SegmentModel.of(mission).gain_db(1, distance))))

    rig.run(3.0, line_of_sight)
    assert speed(rig) > 1.0
    assert rig.call('stop').success
    rig.run(6.0, line_of_sight)
    assert speed(rig) < 0.2
    assert diagnosis(rig).message.startswith('stopped')
    states = rig.listen('relay_search/state', String, LATCHED)
    rig.until(lambda: states)
    assert not rig.call('finish').success
    assert rig.call('start').success
    rig.run(3.0, line_of_sight)
    assert speed(rig) > 1.0
    assert rig.call('finish').success
    while rig.search.phase != 'hold':
        assert rig.autopilot.firmware.t < 90.0
        rig.run(1.0, line_of_sight)
    rig.run(1.0, line_of_sight)

    late = [
        rig.listen(f'relay_search/{name}', kind, LATCHED)
        for name, kind in (('phase', String), ('segment', Int32), ('best', PointStamped))
    ]
    rig.until(lambda: all(late))
    (phase,), (segment,), (best,) = late
    assert (phase.data, segment.data) == ('hold', 1)
    for point in (best.point, setpoints[-1].pose.position):
        assert math.dist((point.x, point.y, point.z), vehicle.position) < 3.0
    markers = {marker.ns: marker for marker in drawings[-1].markers}
    assert markers['best'].points == [best.point]
    assert len(markers['track'].points) == len(markers['track'].colors) > 2
    assert (states[0].data, states[-1].data) == ('stopped', 'active')
    assert rates[-1].data == pytest.approx(rig.search.measured.rate, rel=0.02)
    stamped = (best, setpoints[-1], *markers.values())
    assert {message.header.frame_id for message in stamped} == {'uav1/map'}


def test_the_rviz_layout_shows_topics_that_the_node_publishes(flying):
    relay = flying().relay
    layout = yaml.safe_load((Path(__file__).parents[2] / 'config/relay_search.rviz').read_text())
    view = layout['Visualization Manager']
    shown = {d['Topic']['Value']: d['Class'] for d in view['Displays'] if 'Topic' in d}
    kinds = {
        'rviz_default_plugins/MarkerArray': MarkerArray,
        'rviz_default_plugins/Pose': PoseStamped,
    }
    published = {(p.topic_name, p.msg_type) for p in relay.publishers}
    assert len(shown) == 2
    assert {(f'{relay.get_namespace()}/{t}', kinds[c]) for t, c in shown.items()} <= published
    assert view['Global Options']['Fixed Frame'] == relay.companion.mission.mission_frame


@pytest.mark.parametrize('stack', [ARDUPILOT, PX4], ids=['ardupilot', 'px4'])
def test_an_exception_in_a_callback_leaves_the_vehicle_holding(flying, stack):
    rig = flying(stack)
    rig.autopilot.firmware.parameters.update(GUID_TIMEOUT=1e9, COM_OBL_RC_ACT=0)  # No safety net.
    rig.run(5.0)
    assert speed(rig) > 5.0
    rig.executor.remove_node(rig.relay)
    rig.relay.create_guard_condition(lambda: 1 / 0).trigger()
    with pytest.raises(ZeroDivisionError):
        spin(rig.relay, threading.Event())
    for _ in range(200):
        rig.autopilot.step(0.05)
    assert speed(rig) < 0.1
    assert rig.autopilot.vehicle.position[2] == pytest.approx(50.0, abs=0.5)


def test_the_clock_jumps_by_years_and_back_without_a_lunge(flying):
    rig = flying()
    leads = []

    def measure():
        if setpoint := rig.relay.companion.status.setpoint:
            leads.append(math.dist(setpoint.position, rig.autopilot.vehicle.position))

    for seconds in (10**9, -(10**9)):
        rig.jump(seconds)
        rig.run(4.0, measure)
    assert rig.relay.companion.status.state == 'active'
    assert max(leads) < 5.0


def test_every_parameter_is_declared_read_only_with_its_value(flying):
    node = flying(search={'speed': 8}).relay
    declared = {name: p.value for name, p in node.get_parameters_by_prefix('').items()}
    assert mission_from_dict(declared) == node.companion.mission
    assert all(node.describe_parameter(name).read_only for name in declared.keys() & parameters())
    assert node.get_parameter('search.speed').value == 8.0


def test_recording_on_request(flying, tmp_path):
    rig = flying(recording={'directory': str(tmp_path)})
    rssi = rig.publisher('rssi', Float32)
    rig.run(1.0, lambda: rssi.publish(Float32(data=-70.0)))
    rig.executor.remove_node(rig.relay)
    rig.relay.destroy_node()
    assert Bag(tmp_path).topics['/gain'].count == 20


def test_a_recording_that_fails_is_reported_and_the_flight_goes_on(flying, tmp_path):
    (tmp_path / 'file').touch()
    rig = flying(recording={'directory': str(tmp_path / 'file')})
    rig.until(lambda: 'record' in diagnosis(rig).message)
    rig.run(2.0)
    assert speed(rig) > 1.0
