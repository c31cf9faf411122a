"""What the launch_testing tests share. Importing this skips them where they cannot run."""

import tempfile
import time
from pathlib import Path

import pytest

pytest.importorskip('launch_testing', reason="needs ROS 2's launch_testing")

import launch_testing
import launch_testing.actions
import launch_testing.asserts
from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import PoseStamped
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace, SetRemap
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from support.ros_rig import PATIENCE_S, Peer
from uav_relay_search.ros.messages import LATCHED
from uav_relay_search.ros.sim.simulation import Simulation

LAUNCH_FILES = Path(__file__).parents[2] / 'launch'


class Launched(Peer):
    """Watches the node that a launch file starts, in a namespace of its own."""

    def __init__(self):
        super().__init__()
        self._folder = tempfile.TemporaryDirectory()
        self.folder = Path(self._folder.name)
        self.phases = self.listen('relay_search/phase', String, LATCHED)
        self.setpoints = self.listen('relay_search/setpoint', PoseStamped, 1)  # Only the newest.

    def wait_for_hold(self):
        """However slow the machine, wait while the node steps, for ten simulated minutes."""
        while not self.setpoints or 'hold' not in (phase.data for phase in self.phases):
            self.setpoints.clear()
            self.until(lambda: self.setpoints)
            assert self.setpoints[-1].header.stamp.sec < 600

    def watch_markers(self):
        return self.listen('relay_search/markers', MarkerArray)

    def describe(self, file, **arguments):
        source = PythonLaunchDescriptionSource(str(LAUNCH_FILES / file))
        given = [(name, str(value)) for name, value in arguments.items()]
        actions = [
            PushRosNamespace(self.node.get_namespace()),
            SetRemap('/clock', 'clock'),
            SetRemap('/diagnostics', 'diagnostics'),
            IncludeLaunchDescription(source, launch_arguments=given),
        ]
        return LaunchDescription([GroupAction(actions), launch_testing.actions.ReadyToTest()])

    def simulate(self, scenario, autopilot):
        """Be the radio, the vehicle and the clock for the node."""
        deadline = time.monotonic() + 3 * PATIENCE_S

        def check():
            assert time.monotonic() < deadline, 'timed out'

        return Simulation(self.node, scenario, scenario.mission, autopilot, 100.0, check)

    def close(self):
        super().close()
        self._folder.cleanup()


needs_build = pytest.mark.skipif(
    'uav_relay_search' not in get_packages_with_prefixes(),
    reason='needs the package built by colcon, and its workspace sourced',
)


def assert_clean_exits(proc_info, count):
    assert len(proc_info.processes()) == count
    launch_testing.asserts.assertExitCodes(proc_info)
