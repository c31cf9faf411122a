"""The real node is killed, as by a battery swap, and flies again."""

import math
from contextlib import ExitStack, closing

import pytest

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')

from rclpy.node import Node

from support.ros_flights import short_scenario
from uav_relay_search.ros.process import ros_context
from uav_relay_search.ros.sim.child import Child, private_ros_args
from uav_relay_search.ros.sim.simulation import Simulation
from uav_relay_search.ros.sim.supervision import recording_into
from uav_relay_search.simulation.rehearsal import simulated_mission
from uav_relay_search.simulation.standin.autopilot import StandIn


def flown(scenario, bag=None):
    """Returns the seconds from the start to `hold`, and the place. Without a bag, it is killed."""
    args = private_ros_args()
    with ExitStack() as stack:
        autopilot = stack.enter_context(closing(StandIn(scenario.mission, position=scenario.start)))
        mission = simulated_mission(scenario.mission, autopilot.transport.udp_port)
        mission = stack.enter_context(
            recording_into(bag, mission.updated({'search.remember': True}))
        )
        child = Child('ros.node', [*args, '-p', 'use_sim_time:=true'], mission)
        stack.callback(child.close)
        node = Node('simulator', context=stack.enter_context(ros_context(args)))
        stack.callback(node.destroy_node)
        world = Simulation(node, scenario, mission, autopilot, 1000.0, lambda: bool(child.check()))
        while world.said.phase != 'hold':
            assert world.t < 600.0
            world.step()
        seconds = world.t
        while world.t < seconds + 15.0:
            world.step()
        if bag is None:
            child.process.kill()
        return seconds, world.reported


def test_after_a_kill_it_flies_straight_to_the_spot_and_replays_exactly(tmp_path, command):
    scenario = short_scenario()
    searched_s, spot = flown(scenario)
    seconds, place = flown(scenario, tmp_path / 'bag')
    straight_s = math.dist(scenario.start, spot) / scenario.mission.search.speed
    assert seconds < 1.2 * straight_s + 30.0 < searched_s
    assert math.dist(place, spot) < 3.0
    assert command('replay', tmp_path / 'bag')[1]['decisions']['identical']
