"""The `relay_search` executable, as a user starts and stops it."""

import math
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest
from pymavlink.dialects.v20 import common as mavlink

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')

from rcl_interfaces.srv import GetParameters

from support.ros_rig import PATIENCE_S
from uav_relay_search.errors import InputError
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4
from uav_relay_search.mission.inputs import Signal
from uav_relay_search.ros.message_types import signal_class
from uav_relay_search.ros.sim.child import Child, private_ros_args
from uav_relay_search.simulation.standin.autopilot import StandIn

NODE = [sys.executable, '-m', 'uav_relay_search.ros.node']
MISSION = """relay_search:
  ros__parameters:
    altitude: 50
    base_station:
      position: [100, 200, 0]
    user:
      position: [310.5, 405, 0]
    autopilot:
      url: none
"""


def tap(autopilot):
    """Decode what the stand-in receives, with pymavlink alone."""
    parser, read, heard = mavlink.MAVLink(None), autopilot.transport.read, []

    def listen(t):
        data = read(t)
        heard.extend(parser.parse_buffer(data) or ())
        return data

    autopilot.transport.read = listen
    return heard


@pytest.mark.parametrize(
    ('stack', 'number'), [(ARDUPILOT, signal.SIGINT), (PX4, signal.SIGTERM)], ids=['apm', 'px4']
)
def test_enu_leaves_as_ned_and_a_signal_leaves_the_vehicle_holding(make_mission, stack, number):
    with closing(StandIn(make_mission(), stack, position=(5.0, 10.0, 50.0))) as autopilot:
        autopilot.firmware.parameters.update(GUID_TIMEOUT=1e9)
        heard = tap(autopilot)
        mission = make_mission(autopilot={'url': autopilot.url})
        with closing(Child('ros.node', private_ros_args(), mission)) as node:
            deadline = time.monotonic() + PATIENCE_S
            while math.hypot(*autopilot.vehicle.velocity) < 1.0:
                assert time.monotonic() < deadline, node.last_line
                time.sleep(0.05)
                autopilot.step(0.05)
            node.process.send_signal(number)
            assert node.process.wait(PATIENCE_S) == 0
        autopilot.firmware.parameters.update(COM_OBL_RC_ACT=0)  # It would sink, left in OFFBOARD.
        for _ in range(200):
            autopilot.step(0.05)

    targets = [m for m in heard if m.get_type() == 'SET_POSITION_TARGET_LOCAL_NED']
    first = next(m for m in targets if not m.type_mask & mavlink.POSITION_TARGET_TYPEMASK_X_IGNORE)
    assert first.coordinate_frame == mavlink.MAV_FRAME_LOCAL_NED
    assert (first.x, first.y, first.z) == pytest.approx((10.0, 5.0, -50.0), abs=0.05)
    assert (targets[-1].vx, targets[-1].vy, targets[-1].vz) == (0.0, 0.0, 0.0)
    assert math.hypot(*autopilot.vehicle.velocity) < 0.1


def test_whole_numbers_in_a_windows_file_work_and_a_later_override_wins(peer, tmp_path):
    file = tmp_path / 'mission.yaml'
    file.write_text(MISSION + '    search:\n      speed: 5\n', encoding='utf-16', newline='\r\n')
    args = [*peer.args, '--params-file', str(file), '-p', 'search.speed:=7']
    names = ['altitude', 'search.speed', 'base_station.position', 'user.position']
    with closing(Child('ros.node', args)) as node:
        peer.until(lambda: node.check() or peer.node.count_publishers('relay_search/phase'))
        altitude, speed, base, user = peer.call('get_parameters', GetParameters, names=names).values
    assert (altitude.double_value, speed.double_value) == (50.0, 7.0)
    assert list(base.double_array_value) == [100.0, 200.0, 0.0]
    assert list(user.double_array_value) == [310.5, 405.0, 0.0]


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        (MISSION.replace('altitude', 'altitdue'), 'altitdue: unknown key; did you mean altitude?'),
        (MISSION.replace('position: [310.5, 405, 0]', 'height: 1'), 'user.position: missing'),
        (MISSION.replace('405, 0]', '405, 0'), 'not valid YAML'),
        (MISSION + '    signal:\n      field: rssi\n', 'Float32 has no field rssi; it has data'),
    ],
    ids=['misspelt', 'missing', 'broken', 'field'],
)
def test_a_bad_mission_gets_one_line_and_status_2(tmp_path, text, words):
    file = tmp_path / 'mission.yaml'
    file.write_text(text)
    command = [*NODE, *private_ros_args(), '--params-file', str(file)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    (line,) = ended.stderr.splitlines()
    assert ended.returncode == 2
    assert str(file) in line
    assert words in line


def test_the_simulator_refuses_a_port_that_is_taken():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(('127.0.0.1', 0))
        port = taken.getsockname()[1]
        with closing(
            Child('ros.sim.simulator', [*private_ros_args(), '-p', f'port:={port}'])
        ) as simulator:
            assert simulator.process.wait(PATIENCE_S) == 1
            assert f'port {port}: ' in simulator.last_line


@pytest.mark.parametrize(
    ('kind', 'field', 'words'),
    [
        ('no_such_msgs/Radio', 'rssi', 'not installed'),
        ('std_msgs/Flaot32', 'data', 'not installed'),
        ('std_msgs/String', 'data', 'end the path at a number'),
        ('std_msgs/Float32', 'data.x', 'end the path at a number'),
        ('std_msgs/Float32', 'data[0]', 'without an index'),
        ('geometry_msgs/PointStamped', 'point', 'end the path at a number'),
        ('geometry_msgs/PoseArray', 'poses.position.x', r'as in poses\[0\]'),
        ('geometry_msgs/PoseArray', 'poses[0].position.w', 'it has x, y, z'),
    ],
)
def test_a_field_that_can_hold_no_reading_is_refused(kind, field, words):
    with pytest.raises(InputError, match=words):
        signal_class(Signal(type=kind, field=field))


@pytest.mark.parametrize('recording', [False, True])
def test_the_flying_node_imports_only_what_flying_needs(recording):
    """Every import that the node makes, late ones too: so it is made, and takes steps."""
    code = """import sys, tempfile, rclpy
from uav_relay_search.ros import node, relay_node
with tempfile.TemporaryDirectory() as folder:
    values = ['base_station.position:=[0.0,0.0,9.0]', 'user.position:=[300.0,0.0,0.0]']
    values += ['autopilot.url:=none'] + [f'recording.directory:={folder}'] * int(sys.argv[1])
    rclpy.init(args=[*sys.argv[2:], *(word for value in values for word in ('-p', value))])
    relay = relay_node.RelayNode()
    for _ in range(3):
        rclpy.spin_once(relay)
    relay.destroy_node()
print(*sys.modules)"""
    command = [sys.executable, '-c', code, str(int(recording)), *private_ros_args()]
    loaded = subprocess.check_output(command, text=True).split()
    ours = 'benchmarks calibration city cli gazebo preflight replay reports ros.sim simulation'
    needless = {'matplotlib', 'tqdm', *(f'uav_relay_search.{name}' for name in ours.split())}
    assert 'uav_relay_search.companion.companion' in loaded
    assert ('rosbags' in loaded) == recording
    assert not needless.intersection(loaded)
