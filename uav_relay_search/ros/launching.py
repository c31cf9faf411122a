"""What the launch files share."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch.launch_context import LaunchContext
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from uav_relay_search.errors import InputError, JobError
from uav_relay_search.mission import Mission, mission_to_dict
from uav_relay_search.mission.file import NODE_NAME
from uav_relay_search.mission.parameter import declared_in

PACKAGE = 'uav_relay_search'


def relay_node(mission: Mission, use_sim_time: bool = False, namespace: str = '') -> Node:
    values = {**mission_to_dict(mission), 'use_sim_time': use_sim_time}
    return required_node(NODE_NAME, values, namespace)


def required_node(executable: str, values: Mapping[str, Any], namespace: str = '') -> Node:
    """One of our executables. When it ends, so does the launch."""
    return Node(
        package=PACKAGE,
        executable=executable,
        namespace=namespace or None,
        parameters=[dict(values)],
        output='screen',
        on_exit=end_launch,
    )


def rviz_argument() -> DeclareLaunchArgument:
    return DeclareLaunchArgument('rviz', default_value='false', description='Open RViz.')


def rviz(context: LaunchContext, mission: Mission, namespace: str = '') -> list[Node]:
    """RViz, if `rviz_argument` asks for it. Closing its window must not end a flight."""
    if not IfCondition(LaunchConfiguration('rviz')).evaluate(context):
        return []
    if 'rviz2' not in get_packages_with_prefixes():
        raise InputError('rviz: the package rviz2 is not installed; install it, or leave rviz out')
    layout = Path(get_package_share_directory(PACKAGE), 'config', 'relay_search.rviz')
    arguments = ['-d', str(layout), '-f', mission.mission_frame]
    return [
        Node(package='rviz2', executable='rviz2', namespace=namespace or None, arguments=arguments)
    ]


def end_launch(event: ProcessExited, context: LaunchContext) -> list[Shutdown]:
    """An `on_exit` handler. Raising is the only way to give `ros2 launch` a failing status."""
    if context.is_shutdown:
        return []
    if event.returncode != 0:
        raise JobError(f'{event.process_name} ended with status {event.returncode}')
    return [Shutdown(reason=f'{event.process_name} has finished')]


def arguments_for(group: type, names: Collection[str]) -> list[DeclareLaunchArgument]:
    """Declare these fields of a class in `ros.options` as launch arguments."""
    return [
        DeclareLaunchArgument(
            entry.name,
            default_value=str(entry.default),
            description=entry.doc,
            choices=list(entry.choices) or None,
        )
        for entry in declared_in(group)
        if entry.name in names
    ]
