"""What the node records besides the search, and the frames of its pose topic."""

import math
from contextlib import closing

import pytest

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Quaternion
from nav_msgs.msg import Odometry
from std_msgs.msg import Float32

from support.ros_rig import Rig
from uav_relay_search.recording.load import load_recording
from uav_relay_search.replay.rerun import replay
from uav_relay_search.replay.summary import summary
from uav_relay_search.ros.messages import to_point


def record(mission, folder, position, script):
    """`script` gets the rig, and a function that runs it while the radio is heard."""
    with closing(
        Rig(mission.updated({'recording.directory': str(folder)}), position=position)
    ) as rig:
        rssi = rig.publisher('rssi', Float32)
        script(rig, lambda seconds: rig.run(seconds, lambda: rssi.publish(Float32(data=-70.0))))
    return next(folder.iterdir())


def test_a_ground_check_has_its_readings(make_mission, command, tmp_path):
    bag = record(make_mission(), tmp_path, (990.0, 990.0, 0.0), lambda _, hear: hear(5.0))
    status, result, _ = command('replay', bag, '--out', tmp_path / 'report')
    assert (status, result['samples'], result['dropouts']['count']) == (0, 100, 0)
    assert [entry['state'] for entry in result['states']] == ['waiting', 'standby']
    assert 'the search never steered' in summary(result)
    assert set(load_recording(bag).samples.gain_db) == {-103.0}


def test_a_stop_is_a_state_and_no_dropout(make_mission, command, tmp_path):
    def script(rig, hear):
        hear(4.0)
        rig.relay.companion.stop()
        hear(3.0)

    _, result, _ = command('replay', record(make_mission(), tmp_path, None, script))
    active, stopped = result['states'][-2:]
    assert (active['state'], stopped['state']) == ('active', 'stopped')
    assert stopped['seconds'] == pytest.approx(3.0, abs=0.2)
    assert (result['samples'], result['dropouts']['count']) == (140, 0)
    assert result['decisions']['identical']


def test_a_mission_narrowed_by_the_autopilots_fence_stays_in_one_bag(make_mission, tmp_path):
    def script(rig, hear):
        rig.autopilot.firmware.parameters |= {'FENCE_TYPE': 2, 'FENCE_RADIUS': 300.0}
        hear(6.0)

    recording = load_recording(record(make_mission(), tmp_path, None, script))
    assert (len(list(tmp_path.iterdir())), recording.reading_count) == (1, 120)
    assert recording.flown.fence != recording.earlier_missions[0].fence
    replayed = replay(recording)
    assert (len(replayed.phases) > 20, replayed.difference) == (True, None)


def heard_at(mission, kind, frame_id, position, quaternion=(0.0, 0.0, 0.0, 1.0)):
    """Where the search is told that the antenna is, and the node's diagnosis."""
    message, told = kind(), []
    pose = getattr(message.pose, 'pose', message.pose)
    message.header.frame_id, pose.position = frame_id, to_point(position)
    pose.orientation = Quaternion(**dict(zip('xyzw', quaternion, strict=True)))
    with closing(Rig(mission.updated({'autopilot.url': 'none'}))) as rig:
        rig.relay.companion._owner.search.add_pose = lambda _, antenna: told.append(antenna)
        publisher = rig.driver_publisher('pose', kind, qos=10)
        diagnostics = rig.listen('/diagnostics', DiagnosticArray)
        while not told:
            rig.run(0.05, lambda: publisher.publish(message))
        rig.relay._inputs.check_publishers()
        diagnostics.clear()
        rig.run(1.1)
        rig.until(lambda: diagnostics)
        return told[-1], diagnostics[-1].status[0].message


@pytest.mark.parametrize(
    ('kind', 'rotation'),
    [(PoseWithCovarianceStamped, [0, 0, 0]), (Odometry, [0, 0, 0]), (PoseStamped, [180, 0, 90])],
)
def test_a_pose_in_ned_is_turned_once(make_mission, kind, rotation):
    mission = make_mission(pose={'rotation': rotation})
    antenna, diagnosis = heard_at(mission, kind, 'odom_ned', (10.0, 20.0, -50.0))
    assert antenna == pytest.approx((20.0, 10.0, 50.0))
    assert 'underground' not in diagnosis


@pytest.mark.parametrize(
    'facing_east',
    [(0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5)), (math.sqrt(0.5), math.sqrt(0.5), 0.0, 0.0)],
)
def test_the_antenna_is_on_top_whichever_way_the_bodys_axes_point(make_mission, facing_east):
    mission = make_mission(pose={'antenna_offset': [1.0, 0.5, 0.25]})
    antenna, _ = heard_at(mission, PoseStamped, 'map_ned', (10.0, 20.0, -50.0), facing_east)
    assert antenna == pytest.approx((21.0, 10.5, 50.25))


def test_a_pose_underground_is_questioned(make_mission):
    _, diagnosis = heard_at(make_mission(), PoseStamped, 'map', (10.0, 20.0, -50.0))
    assert 'pose is underground; if it is NED' in diagnosis
