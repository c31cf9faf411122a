"""The command lines of Gazebo and of the two autopilots' software-in-the-loop builds."""

from __future__ import annotations

import os
import shlex
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from uav_relay_search.errors import InputError
from uav_relay_search.gazebo.world.airframes import AIRFRAMES, STAND_IN, START_HEIGHT_M
from uav_relay_search.gazebo.world.folder import COMPANION_PORT, World
from uav_relay_search.gazebo.world.sdf import WORLD_NAME
from uav_relay_search.simulation.standin.autopilot import LOOPBACK

_STATION_PORT = 14550
_WHEELS_READY = '_ROS_WHEELS_BOOTSTRAP_COMPLETE'
_PX4_PARAMETERS = {
    'NAV_DLL_ACT': 0,  # The x500 would not arm without a ground station.
    'COM_OBL_RC_ACT': 5,  # Hold when the setpoints stop.
    'SIM_BAT_DRAIN': 86400,  # Seconds. At the default, a minute, the node turns home at once.
}
# Any offset and scale mark an accelerometer as calibrated.
CALIBRATED_ARDUPILOT = {
    **{f'INS_ACC{imu}OFFS_{axis}': 0.001 for imu in ('', '2') for axis in 'XYZ'},
    **{f'INS_ACC{imu}SCAL_{axis}': 1.001 for imu in ('', '2') for axis in 'XYZ'},
}
_ARDUPILOT_PARAMETERS = {
    'FRAME_CLASS': 1,  # A quadcopter in X form.
    'FRAME_TYPE': 1,
    'MOT_PWM_MIN': 1100,  # The range of the iris's motors.
    'MOT_PWM_MAX': 1900,
    'GUID_TIMEOUT': 0.5,
    **CALIBRATED_ARDUPILOT,
}


@dataclass(frozen=True)
class Program:
    name: str
    command: list[str]
    environment: dict[str, str] = field(default_factory=dict)


def shared_environment(autopilot: str, sitl: str = '') -> dict[str, str]:
    """Loopback, the vehicle's model and our plugin, for every process that talks to Gazebo."""
    environment = {
        'GZ_IP': os.environ.get('GZ_IP', LOOPBACK),
        **_extended('GZ_SIM_SYSTEM_PLUGIN_PATH', Path(__file__).absolute().parents[2]),
    }
    if autopilot != STAND_IN:
        environment |= _extended('GZ_SIM_RESOURCE_PATH', find_models(autopilot, sitl))
    return environment


def gazebo(*arguments: str) -> list[str]:
    return [str(_find('gz', 'install Gazebo, as `make gazebo` does')), 'sim', *arguments]


def shell_command(world_file: Path) -> str:
    """What a user types to run a world."""
    # The rclpy wheels restart every Python that lacks their variable, which aborts Gazebo's.
    guard = f'{_WHEELS_READY}=1 ' if _WHEELS_READY in os.environ else ''
    return f'{guard}gz sim -r {shlex.quote(str(world_file))}'


def find_sitl(autopilot: str, sitl: str = '') -> Path:
    name = 'px4' if autopilot == 'px4' else 'arducopter'
    return _find(sitl or name, f'build {name} for SITL, and give it as sitl:=FILE or on PATH')


def find_models(autopilot: str, sitl: str = '') -> Path:
    """The folder that holds the vehicle's model."""
    model = AIRFRAMES[autopilot].model
    folders = [Path(p) for p in os.environ.get('GZ_SIM_RESOURCE_PATH', '').split(os.pathsep) if p]
    if autopilot == 'px4':  # Its source tree has the models that match its version.
        folders += [up / 'Tools/simulation/gz/models' for up in find_sitl(autopilot, sitl).parents]
    for folder in folders:
        if (folder / model / 'model.sdf').is_file():
            return folder.absolute()
    source = 'PX4-gazebo-models' if autopilot == 'px4' else 'ardupilot_gazebo'
    raise InputError(
        f'GZ_SIM_RESOURCE_PATH: has no model {model}; add the models folder of {source} to it'
    )


def autopilot_program(autopilot: str, sitl: str, world: World, folder: Path) -> Program:
    """To be run in `folder`, where the autopilot keeps its parameters and logs."""
    executable = find_sitl(autopilot, sitl)
    if autopilot == 'px4':
        return _px4(executable, world, find_models(autopilot, sitl), folder)
    return _ardupilot(executable, world, folder)


def _px4(executable: Path, world: World, models: Path, folder: Path) -> Program:
    # Set after the start-up script: an airframe's defaults override a PX4_PARAM_ variable of 0.
    lines = ['set -e', 'sh etc/init.d-posix/rcS "$@"']
    lines += [f'px4-param set {name} {value}' for name, value in _PX4_PARAMETERS.items()]
    (folder / 'start.sh').write_text('\n'.join(lines) + '\n')
    etc = executable.parents[1] / 'etc'
    return Program(
        'px4',
        [str(executable), '-d', str(etc), '-w', str(folder), '-s', 'start.sh'],
        {
            'PX4_SIM_MODEL': f'gz_{AIRFRAMES["px4"].model}',
            'PX4_GZ_STANDALONE': '1',
            'PX4_GZ_WORLD': WORLD_NAME,
            'PX4_GZ_MODELS': str(models),
            'PX4_GZ_MODEL_POSE': '{:.3f},{:.3f},{:g}'.format(
                *world.start, world.pad[2] + START_HEIGHT_M
            ),
        },
    )


def _ardupilot(executable: Path, world: World, folder: Path) -> Program:
    frame = world.mission.frame
    assert frame is not None
    lines = [f'{name} {value}\n' for name, value in _ARDUPILOT_PARAMETERS.items()]
    (folder / 'iris.parm').write_text(''.join(lines))
    options = {
        'model': 'JSON',
        'defaults': 'iris.parm',
        # Gazebo reports positions from the world's origin, which SITL calls home.
        'home': f'{frame.latitude:.8f},{frame.longitude:.8f},0,0',
        'serial0': f'udpclient:{LOOPBACK}:{_STATION_PORT}',
        'serial1': f'udpclient:{LOOPBACK}:{COMPANION_PORT}',
        'serial2': 'none',
    }
    return Program('arducopter', [str(executable), *(f'--{k}={v}' for k, v in options.items())])


def _find(program: str, cure: str) -> Path:
    found = shutil.which(os.path.expanduser(program))
    if found is None:
        raise InputError(f'{program}: no such program; {cure}')
    return Path(found).resolve()


def _extended(variable: str, folder: Path) -> dict[str, str]:
    return {variable: os.pathsep.join(filter(None, [os.environ.get(variable), str(folder)]))}
