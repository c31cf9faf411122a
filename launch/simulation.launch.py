"""Fly the node in the embedded simulator, on simulated time, until Ctrl-C."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from uav_relay_search.ros.launching import (
    arguments_for,
    relay_node,
    required_node,
    rviz,
    rviz_argument,
)
from uav_relay_search.ros.parameters import options_from, options_to_dict
from uav_relay_search.ros.sim.options import SimulatorOptions
from uav_relay_search.ros.sim.simulated_mission import free_port, scenario_for
from uav_relay_search.ros.topics import SIMULATOR
from uav_relay_search.simulation.rehearsal import simulated_mission

ARGUMENTS = (
    'mission',
    'namespace',
    'city',
    'terrain',
    'route',
    'user_speed',
    'rate_hz',
    'radio_map',
    'backhaul_map',
    'conditions',
    'seed',
    'autopilot',
    'wind',
    'speed',
)


def start(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    values = {name: given[name] for name in ARGUMENTS}
    options = options_from(SimulatorOptions, {**values, 'port': free_port()})
    # A city can fix the mission's origin, so the node's mission comes from the scenario.
    mission = simulated_mission(scenario_for(options).mission, options.port)
    return [
        relay_node(mission.updated({'recording.directory': given['record']}), use_sim_time=True),
        required_node(SIMULATOR, options_to_dict(options)),
        *rviz(context, mission),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *arguments_for(SimulatorOptions, ARGUMENTS),
            DeclareLaunchArgument(
                'record', default_value='', description='Record a bag below this folder.'
            ),
            rviz_argument(),
            OpaqueFunction(function=start),
        ]
    )
