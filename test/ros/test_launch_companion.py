"""relay_search.launch.py starts a node that flies whatever autopilot is at `url`."""

import unittest

import pytest

from support.ros_flights import share_of_optimum, short_scenario, write_mission
from support.ros_launching import Launched, assert_clean_exits, launch_testing, needs_build
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.simulation.standin.autopilot import StandIn


@needs_build
@pytest.mark.launch_test
def generate_test_description():
    launched, scenario = Launched(), short_scenario()
    autopilot = StandIn(scenario.mission)
    description = launched.describe(
        'relay_search.launch.py',
        mission=write_mission(launched.folder, scenario.mission),
        url=autopilot.url,
        record=launched.folder / 'bags',
        use_sim_time=True,
    )
    return description, {'launched': launched, 'scenario': scenario, 'standin': autopilot}


class TestFlight(unittest.TestCase):
    def test_holds_at_the_optimum(self, launched, scenario, standin):
        simulation = launched.simulate(scenario, standin)
        while simulation.said.phase != 'hold':
            assert simulation.t < 600.0
            simulation.step()
        assert share_of_optimum(scenario, launched.setpoints[-1].pose.position) >= 0.95


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_exit_code_and_recording(self, launched, standin, proc_info):
        bag = Bag(launched.folder / 'bags')
        standin.close()
        launched.close()
        assert bag.topics['/pose'].count > 100
        assert_clean_exits(proc_info, 1)
