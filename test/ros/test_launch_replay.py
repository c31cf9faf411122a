"""replay.launch.py plays one of our bags into the node, and ends when the bag does."""

import unittest
from contextlib import closing

import pytest

from support.ros_flights import share_of_optimum, short_scenario
from support.ros_launching import Launched, assert_clean_exits, launch_testing, needs_build
from uav_relay_search.recording.write.recording_search import RecordingSearch
from uav_relay_search.simulation.flight import fly


@needs_build
@pytest.mark.launch_test
def generate_test_description():
    launched, scenario = Launched(), short_scenario()
    bag = launched.folder / 'bag'
    with closing(RecordingSearch(scenario.mission, bag)) as search:
        fly(scenario, search)
    # The bag ends 60 s into `hold`, which at this speed leaves the test 4 s to see it.
    return launched.describe('replay.launch.py', bag=bag, speed=15), {'launched': launched}


class TestPlayback(unittest.TestCase):
    def test_holds_where_the_flight_did(self, launched):
        launched.wait_for_hold()
        assert share_of_optimum(short_scenario(), launched.setpoints[-1].pose.position) >= 0.95


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_exit_codes(self, launched, proc_info):
        launched.close()
        assert_clean_exits(proc_info, 2)
