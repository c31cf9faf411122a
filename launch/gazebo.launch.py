"""Fly the node in Gazebo, on real PX4 or ArduPilot or on a stand-in, until Ctrl-C."""

import atexit
import shutil
import tempfile
from dataclasses import dataclass, fields
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, LogInfo, OpaqueFunction, SetEnvironmentVariable
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from uav_relay_search.errors import InputError, JobError
from uav_relay_search.fence.obstacles import city_problems
from uav_relay_search.gazebo.bridge import BRIDGE
from uav_relay_search.gazebo.programs import Program, autopilot_program, gazebo, shared_environment
from uav_relay_search.gazebo.settings import fix_topics, gain_topics
from uav_relay_search.gazebo.world.airframes import AIRFRAMES, STAND_IN
from uav_relay_search.gazebo.world.folder import COMPANION_PORT, World
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import parameter
from uav_relay_search.ros.launching import (
    arguments_for,
    end_launch,
    relay_node,
    required_node,
    rviz,
    rviz_argument,
)
from uav_relay_search.ros.parameters import options_from
from uav_relay_search.ros.sim.simulated_mission import free_port
from uav_relay_search.routes.sortie import SortieOptions, load_sortie


@dataclass(frozen=True)
class Arguments(SortieOptions):
    autopilot: str = parameter(
        'px4', 'With its x500, its iris, or a plain body.', choices=tuple(AIRFRAMES)
    )
    sitl: str = parameter('', "The autopilot's executable. Default: px4 or arducopter on PATH.")
    speed: float = parameter(1.0, 'Times real time, at most.', within=(0.01, 100.0))
    gui: bool = parameter(False, "Open Gazebo's window.")
    bridge: str = parameter(
        'python', 'What brings the gains and the clock into ROS.', choices=('python', 'ros_gz')
    )
    record: str = parameter('', 'Record a bag below this folder.')


NAMES = tuple(field.name for field in fields(Arguments))


def load_world(given: Arguments) -> World:
    port = free_port() if given.autopilot == STAND_IN else COMPANION_PORT
    world = World.of(load_sortie(given, is_checked=False), port, given.city)
    if problems := city_problems(world.city, world.mission):
        raise InputError(f'{given.city or "the generated city"}: {problems[0]}')
    return world


def end_with_gazebo(_event: ProcessExited, context: LaunchContext) -> None:
    """Gazebo's status is 0 even when it cannot load the world."""
    if not context.is_shutdown:
        raise JobError('Gazebo has ended; its output above says why')


def process(program: Program, folder: Path) -> ExecuteProcess:
    return ExecuteProcess(
        cmd=program.command,
        name=program.name,
        cwd=str(folder),
        additional_env=program.environment,
        output='screen',
        on_exit=end_with_gazebo if program.name == 'gazebo' else end_launch,
    )


def ros_gz_bridge(mission: Mission) -> Node:
    gains = [f'{topic}@std_msgs/msg/Float32[gz.msgs.Float' for topic in gain_topics(mission)]
    fixes = [f'{topic}@sensor_msgs/msg/NavSatFix[gz.msgs.NavSat' for topic in fix_topics(mission)]
    return Node(
        package='ros_gz_bridge',
        executable='parameter_bridge',
        arguments=['/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock', *fixes, *gains],
        output='screen',
        on_exit=end_launch,
    )


def start(context: LaunchContext) -> list[Action]:
    given = options_from(Arguments, {name: context.launch_configurations[name] for name in NAMES})
    world = load_world(given)
    folder = Path(tempfile.mkdtemp(prefix='uav_relay_search_'))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    sdf = world.write(folder, given.autopilot, given.conditions, given.seed, given.speed)
    programs = [Program('gazebo', gazebo('-s', '-r', str(sdf)))]
    if given.autopilot != STAND_IN:  # which is part of the world
        programs.append(autopilot_program(given.autopilot, given.sitl, world, folder))
    if given.gui:
        programs.append(Program('gazebo_gui', gazebo('-g')))
    environment = shared_environment(given.autopilot, given.sitl)
    return [
        *(LogInfo(msg=note) for note in world.truth.all_notes),
        *(SetEnvironmentVariable(name, value) for name, value in environment.items()),
        # First, so that a missing ros_gz_bridge is reported before anything runs.
        ros_gz_bridge(world.mission)
        if given.bridge == 'ros_gz'
        else required_node(BRIDGE, {'world': str(folder)}),
        *(process(program, folder) for program in programs),
        relay_node(world.mission.updated({'recording.directory': given.record}), use_sim_time=True),
        *rviz(context, world.mission),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [*arguments_for(Arguments, NAMES), rviz_argument(), OpaqueFunction(function=start)]
    )
