"""What the `gazebo` command and its stand-in do without Gazebo."""

import subprocess
import threading
from pathlib import Path

import pytest

from uav_relay_search.cli.main import main
from uav_relay_search.gazebo.programs import shell_command
from uav_relay_search.gazebo.standin import Pace


def test_gazebo_waits_only_for_a_node_that_lags():
    pace = Pace(patience_s=600.0)
    pace.wait(50.0)  # No node yet.
    pace.on_stepped(49.95)
    pace.wait(50.0)
    waiting = threading.Thread(target=pace.wait, args=[51.0], daemon=True)
    waiting.start()
    waiting.join(0.1)
    assert waiting.is_alive()
    pace.on_stepped(50.95)
    waiting.join(60.0)
    assert not waiting.is_alive()


@pytest.mark.parametrize(
    ('flags', 'told'),
    [
        (['--speed', '0'], '--speed 0: give 0.01 to 100'),
        (['--speed', 'nan'], '--speed nan: give'),
        (['--gui'], '--gui: there is no display'),
        ([], 'gz: no such program; install Gazebo, as `make gazebo` does'),
    ],
)
def test_what_cannot_be_flown_is_told_in_one_line(flags, told, monkeypatch, tmp_path, capsys):
    pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')
    monkeypatch.setenv('PATH', str(tmp_path))
    for name in ('DISPLAY', 'WAYLAND_DISPLAY'):
        monkeypatch.delenv(name, raising=False)
    assert main(['gazebo', *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert told in line


def test_the_command_to_type_keeps_the_rclpy_wheels_from_restarting_gazebo(monkeypatch):
    monkeypatch.delenv('_ROS_WHEELS_BOOTSTRAP_COMPLETE', raising=False)
    assert shell_command(Path('a b.sdf')) == "gz sim -r 'a b.sdf'"
    monkeypatch.setenv('_ROS_WHEELS_BOOTSTRAP_COMPLETE', '1')
    assert shell_command(Path('a.sdf')) == '_ROS_WHEELS_BOOTSTRAP_COMPLETE=1 gz sim -r a.sdf'


def test_make_gazebo_says_how_to_get_micromamba(tmp_path):
    makefile = Path(__file__).parents[2] / 'Makefile'
    (tmp_path / 'setup.py').touch()
    command = ['make', '-f', makefile, 'gazebo', f'MICROMAMBA={tmp_path}/absent']
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode != 0
    assert 'micromamba-installation' in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ['setup.py']
