"""What the launch files share."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from launch.actions import DeclareLaunchArgument, Shutdown
from launch.events.process import ProcessExited
from launch.launch_context import LaunchContext
from launch_ros.actions import Node

from uav_relay_search.errors import JobError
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
