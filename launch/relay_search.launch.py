"""Run the node on a companion computer."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from uav_relay_search.mission import load_mission
from uav_relay_search.ros.launching import relay_node, rviz, rviz_argument
from uav_relay_search.ros.parameters import launched_namespace


def start(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    changes = {'autopilot.url': given['url'], 'recording.directory': given['record']}
    mission = load_mission(given['mission'], launched_namespace(given))
    mission = mission.updated({k: v for k, v in changes.items() if v})
    use_sim_time = IfCondition(LaunchConfiguration('use_sim_time')).evaluate(context)
    return [
        relay_node(mission, use_sim_time, given['namespace']),
        *rviz(context, mission, given['namespace']),
    ]


def generate_launch_description() -> LaunchDescription:
    optional = {
        'url': "The autopilot's link, in place of the mission's autopilot.url.",
        'record': 'Record a bag below this folder, in place of recording.directory.',
        'namespace': "The node's namespace, which chooses its section of the mission file.",
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument('mission', description='The mission file.'),
            *(
                DeclareLaunchArgument(name, default_value='', description=description)
                for name, description in optional.items()
            ),
            DeclareLaunchArgument(
                'use_sim_time', default_value='false', description='Step on /clock.'
            ),
            rviz_argument(),
            OpaqueFunction(function=start),
        ]
    )
