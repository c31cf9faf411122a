"""simulation.launch.py flies the node to the optimum, with either autopilot's stack."""

import unittest

import pytest

from support.ros_flights import share_of_optimum, short_scenario, write_mission
from support.ros_launching import Launched, assert_clean_exits, launch_testing, needs_build


@needs_build
@pytest.mark.launch_test
@launch_testing.parametrize('autopilot', ['ardupilot', 'px4'])
def generate_test_description(autopilot):
    launched = Launched()
    description = launched.describe(
        'simulation.launch.py',
        mission=write_mission(launched.folder, short_scenario().mission),
        conditions='ideal',
        autopilot=autopilot,
        speed=100,
    )
    return description, {'launched': launched}


class TestFlight(unittest.TestCase):
    def test_holds_at_the_optimum_and_shows_the_city(self, launched):
        launched.wait_for_hold()
        assert share_of_optimum(short_scenario(), launched.setpoints[-1].pose.position) >= 0.95
        drawings = launched.watch_markers()
        wanted = {'city', 'track', 'best', 'base_station', 'users'}
        launched.until(lambda: wanted <= {m.ns for d in drawings for m in d.markers if m.points})


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_exit_codes(self, launched, proc_info):
        launched.close()
        assert_clean_exits(proc_info, 2)
