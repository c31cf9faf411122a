"""What `gazebo.launch.py` would start, without starting it."""

import pytest

from uav_relay_search.errors import InputError
from uav_relay_search.gazebo.programs import autopilot_program, shared_environment
from uav_relay_search.gazebo.world.folder import World


@pytest.fixture(autouse=True)
def bare_machine(monkeypatch, tmp_path):
    monkeypatch.setenv('PATH', str(tmp_path))
    monkeypatch.delenv('GZ_SIM_RESOURCE_PATH', raising=False)


@pytest.fixture(scope='module')
def world(make_mission):
    return World.load(make_mission(), None)


def touch(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o755)
    return path


def test_px4_spawns_its_own_x500_at_the_start(tmp_path, world):
    px4 = touch(tmp_path / 'PX4 tree/build/px4_sitl_default/bin/px4')
    models = touch(tmp_path / 'PX4 tree/Tools/simulation/gz/models/x500/model.sdf').parents[1]
    (tmp_path / 'px4').symlink_to(px4)
    program = autopilot_program('px4', '', world, tmp_path)
    assert program.command[:3] == [str(px4), '-d', str(px4.parents[1] / 'etc')]
    pose = [float(value) for value in program.environment['PX4_GZ_MODEL_POSE'].split(',')]
    assert pose[:2] == pytest.approx(world.start, abs=1e-3)
    assert shared_environment('px4', '')['GZ_SIM_RESOURCE_PATH'] == str(models)


def test_ardupilot_is_at_home_at_the_origin_and_talks_to_the_node(tmp_path, world):
    sitl = str(touch(tmp_path / 'elsewhere/copter'))
    command = autopilot_program('ardupilot', sitl, world, tmp_path).command
    options = dict(option.split('=') for option in command[1:])
    frame = world.mission.frame
    home = [float(value) for value in options['--home'].split(',')]
    assert home == pytest.approx([frame.latitude, frame.longitude, 0.0, 0.0], abs=1e-7)
    assert options['--serial1'] == world.mission.autopilot.url.replace('udpin', 'udpclient')
    assert (tmp_path / options['--defaults']).is_file()


def test_what_is_not_installed_is_named(tmp_path, world):
    with pytest.raises(InputError, match=r'arducopter: no such program.*sitl:='):
        autopilot_program('ardupilot', '', world, tmp_path)
    with pytest.raises(InputError, match=r'no model iris_with_ardupilot.*ardupilot_gazebo'):
        shared_environment('ardupilot', '')
