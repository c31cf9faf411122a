"""Run the node from a played bag, on simulated time and without an autopilot."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from uav_relay_search.mission import load_mission
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.ros.launching import (
    arguments_for,
    relay_node,
    required_node,
    rviz,
    rviz_argument,
)
from uav_relay_search.ros.parameters import launched_namespace, options_from, options_to_dict
from uav_relay_search.ros.sim.options import PlayerOptions
from uav_relay_search.ros.sim.playback import playback_mission, playback_topics
from uav_relay_search.ros.topics import PLAYER


def start(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    bag = Bag(Path(given['bag']))
    own = load_mission(given['mission'], launched_namespace(given)) if given['mission'] else None
    mission = playback_mission(bag, own)
    values = {'bag': given['bag'], 'speed': given['speed'], 'topics': playback_topics(bag, mission)}
    options = options_from(PlayerOptions, values)
    return [
        relay_node(mission, use_sim_time=True, namespace=given['namespace']),
        required_node(PLAYER, options_to_dict(options), given['namespace']),
        *rviz(context, mission, given['namespace']),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument('bag', description='A bag: its folder, or one file of it.'),
            DeclareLaunchArgument(
                'mission',
                default_value='',
                description='The mission file. Default: the one recorded in the bag.',
            ),
            *arguments_for(PlayerOptions, ['speed']),
            DeclareLaunchArgument(
                'namespace', default_value='', description='For the node and the played topics.'
            ),
            rviz_argument(),
            OpaqueFunction(function=start),
        ]
    )
