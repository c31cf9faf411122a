"""The node on a played bag."""

from contextlib import closing
from dataclasses import replace
from itertools import islice

import pytest

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')

from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore
from std_msgs.msg import Float32

from support.ros_flights import short_scenario
from support.ros_rig import Rig
from uav_relay_search.errors import InputError
from uav_relay_search.recording import layout
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.write.recording_search import RecordingSearch
from uav_relay_search.ros.messages import to_point, to_stamp
from uav_relay_search.ros.sim.child import Child
from uav_relay_search.ros.sim.playback import playback_mission, playback_topics
from uav_relay_search.simulation.flight import fly

STEPS = 400


@pytest.fixture(scope='module')
def messages():
    """A stranger's flight: odometry on the vehicle's own clock, and readings without a stamp."""
    flight, found = fly(short_scenario()), []
    for i in range(STEPS + 1):
        odometry, logged_ns = Odometry(), 1_700_000_000 * 10**9 + i * 50_000_000
        odometry.header.stamp = to_stamp((i + 1) * 50_000_000)
        odometry.pose.pose.position = to_point(flight.track[i])
        reading = Float32(data=flight.readings[i, 2] + 33.0)
        found += [('/odom', logged_ns, odometry), ('/radio/rssi', logged_ns + 1000, reading)]
    return found


@pytest.fixture(scope='module')
def bag(messages, tmp_path_factory):
    path = tmp_path_factory.mktemp('playback') / 'bag'
    store = get_typestore(Stores.LATEST)
    with Writer(path, version=8) as writer:
        names = {'/odom': 'nav_msgs/msg/Odometry', '/radio/rssi': 'std_msgs/msg/Float32'}
        links = {t: writer.add_connection(t, name, typestore=store) for t, name in names.items()}
        for topic, logged_ns, message in messages:
            writer.write(links[topic], logged_ns, serialize_message(message))
    return Bag(path)


@pytest.fixture(scope='module')
def mission(bag):
    changes = {'pose.topic': '/odom', 'signal.topic': '/radio/rssi'}
    return playback_mission(bag, short_scenario().mission.updated(changes))


def track_of(setpoints):
    return [(s.header.stamp, s.pose.position) for s in setpoints]


def play_freely(mission, messages, per_clock):
    """As `ros2 bag play --clock` does: the faster it plays, the more goes by per clock tick."""
    with closing(Rig(mission)) as rig:
        setpoints = rig.listen('relay_search/setpoint', PoseStamped)
        kinds = {topic: type(message) for topic, _, message in messages}
        publishers = {topic: rig.driver_publisher(topic[1:], kind) for topic, kind in kinds.items()}
        for count, (topic, _, message) in enumerate(messages, 1):
            publishers[topic].publish(message)
            if count % per_clock == 0:
                rig.run(0.05)
        rig.run(0.15)
        rig.until(lambda: len(setpoints) == STEPS)
        assert rig.relay.companion._owner.search.best is not None  # The readings did count.
        return track_of(setpoints)


def test_decisions_depend_on_neither_the_speed_nor_the_player(peer, bag, mission, messages):
    slow, fast = (play_freely(mission, messages, per_clock) for per_clock in (3, 150))
    assert slow == fast

    setpoints = peer.listen('relay_search/setpoint', PoseStamped)
    options = [f'bag:={bag.path}', 'speed:=1000', f'topics:={playback_topics(bag, mission)}']
    with closing(Child('ros.node', [*peer.args, '-p', 'use_sim_time:=true'], mission)) as node:
        peer.call('start')  # Its answer shows that the node has discovered us.
        args = [*peer.args, *(word for option in options for word in ('-p', option))]
        with closing(Child('ros.sim.player', args)) as player:
            peer.until(lambda: node.check() or player.process.poll() is not None)
            assert player.process.returncode == 0, player.last_line
        peer.until(lambda: setpoints and setpoints[-1].header.stamp == slow[-1][0])
        assert node.stop() == 0
    assert track_of(setpoints) == slow


@pytest.mark.parametrize('backhaul', [{}, {'source': 'topic', 'topic': 'modem', 'offset': -9.0}])
def test_a_bag_of_ours_plays_to_the_setpoints_that_were_flown(tmp_path, backhaul):
    scenario = short_scenario()
    scenario = replace(scenario, mission=scenario.mission.updated({'backhaul': backhaul}))
    with closing(RecordingSearch(scenario.mission, tmp_path)) as search:
        fly(scenario, search)
    bag = Bag(tmp_path)
    topics = playback_topics(bag, playback_mission(bag, None))
    assert ('/backhaul/gain_stamped' in topics) == bool(backhaul)
    kinds = dict.fromkeys(topics, PointStamped) | {layout.POSE: PoseStamped}
    raw = islice(bag.raw(kinds), len(kinds) * (STEPS + 1))
    messages = [
        (topic, t, deserialize_message(bytes(data), kinds[topic])) for topic, t, data in raw
    ]
    played = play_freely(playback_mission(bag, None), messages, per_clock=150)
    flown = [message.pose.position for _, _, message in bag.messages([layout.SETPOINT])]
    for (_, ours), theirs in zip(played, flown[:STEPS], strict=True):
        assert (ours.x, ours.y) == pytest.approx((theirs.x, theirs.y), abs=1e-6)


def test_a_bag_of_ours_brings_its_mission_without_its_hardware(make_mission, tmp_path):
    flown = make_mission(
        autopilot={'url': '/dev/ttyAMA0,921600', 'take_off': True},
        signal={'source': 'mavlink', 'scale': 0.5, 'latency': 0.3},
        pose={'rotation': [0, 0, 90]},
        search={'speed': 7},
    )
    with closing(RecordingSearch(flown, tmp_path / 'bag')) as search:
        search.add_pose(1.0, (0.0, 0.0, 50.0))
        search.add_gain(1.0, -90.0)
    bag = Bag(tmp_path / 'bag')
    mission = playback_mission(bag, None)
    assert (mission.autopilot.endpoint, mission.search.speed) == (None, 7.0)
    assert (mission.signal.scale, mission.signal.latency, mission.pose.rotation[2]) == (1.0, 0.3, 0)
    assert playback_topics(bag, mission) == ['/pose', '/gain_stamped']


def test_a_bag_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match='flihgt: no such file'):
        Bag(tmp_path / 'flihgt')


def test_a_strangers_bag_needs_a_mission_that_names_its_topics(bag, make_mission):
    with pytest.raises(InputError, match='holds no mission'):
        playback_mission(bag, None)
    with pytest.raises(InputError, match=r'has no /pose; .* /odom \(nav_msgs/msg/Odometry\)'):
        playback_topics(bag, playback_mission(bag, make_mission()))


def test_a_topic_of_another_type_is_refused_before_playing(bag, mission):
    with pytest.raises(
        InputError, match='/radio/rssi is std_msgs/msg/Float32, not std_msgs/msg/Int8'
    ):
        playback_topics(bag, mission.updated({'signal.type': 'std_msgs/Int8'}))
