"""The real node is killed, as by a battery swap, and flies again."""

import math
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')

from rclpy.node import Node

from support.ros_flights import short_scenario
from uav_relay_search.recording.layout import Call
from uav_relay_search.recording.load import load_recording
from uav_relay_search.ros.process import ros_context
from uav_relay_search.ros.sim.child import Child, private_ros_args
from uav_relay_search.ros.sim.simulation import Simulation
from uav_relay_search.ros.sim.supervision import recording_into
from uav_relay_search.simulation.rehearsal import simulated_mission, with_fixes
from uav_relay_search.simulation.standin.autopilot import StandIn
from uav_relay_search.simulation.walk import Walk


@contextmanager
def flying(scenario, mission, bag=None):
    """The node is given `mission`, whatever is true. Without a bag, it is killed."""
    args = private_ros_args()
    with ExitStack() as stack:
        autopilot = stack.enter_context(closing(StandIn(scenario.mission, position=scenario.start)))
        mission = simulated_mission(mission, autopilot.transport.udp_port)
        mission = stack.enter_context(
            recording_into(bag, mission.updated({'search.remember': True}))
        )
        child = Child('ros.node', [*args, '-p', 'use_sim_time:=true'], mission)
        stack.callback(child.close)
        node = Node('simulator', context=stack.enter_context(ros_context(args)))
        stack.callback(node.destroy_node)
        yield Simulation(node, scenario, mission, autopilot, 1000.0, lambda: bool(child.check()))
        if bag is None:
            child.process.kill()


def flown(scenario, bag=None):
    """Returns the seconds from the start to `hold`, and the place."""
    with flying(scenario, scenario.mission, bag) as world:
        while world.said.phase != 'hold':
            assert world.t < 600.0
            world.step()
        seconds = world.t
        while world.t < seconds + 15.0:
            world.step()
        return seconds, world.reported


def test_after_a_kill_it_flies_straight_to_the_spot_and_replays_exactly(tmp_path, command):
    scenario = short_scenario()
    searched_s, spot = flown(scenario)
    seconds, place = flown(scenario, tmp_path / 'bag')
    straight_s = math.dist(scenario.start, spot) / scenario.mission.search.speed
    assert seconds < 1.2 * straight_s + 30.0 < searched_s
    assert math.dist(place, spot) < 3.0
    assert command('replay', tmp_path / 'bag')[1]['decisions']['identical']


def test_after_a_kill_during_a_walk_it_finds_its_team_without_another_fix(tmp_path, command):
    start, end = (310.0, 405.0), (610.0, 405.0)
    walk = Walk.along(np.array([start, end]), 8.0)
    first = with_fixes(replace(short_scenario(), walk=walk))
    with flying(first, first.mission) as world:
        while world.t < 45.0:
            world.step()
        (last,) = world.radio.model.walker.places
    assert math.dist(last, start) > 250.0
    second = replace(first, walk=None, mission=first.mission.updated({'user.position': (*last, 0)}))
    with flying(second, first.mission, tmp_path / 'bag') as world:
        while world.t < 35.0:
            world.step()
    recording = load_recording(tmp_path / 'bag')
    (told,) = recording.calls[recording.rows(Call.MOVE_USER), 2:4]
    assert math.dist(told, last) < 90.0  # It is written every 10 s.
    assert math.dist(world.true[:2], last) < math.dist(world.true[:2], start)
    result = command('replay', tmp_path / 'bag')[1]
    assert (result['decisions']['identical'], result['link_up'] > 0.8) == (True, True)
