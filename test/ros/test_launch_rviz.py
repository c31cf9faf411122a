"""`rviz:=` of the launch files, and the command that `colcon build` puts on PATH."""

import subprocess
from pathlib import Path

import pytest

from support.ros_launching import needs_build
from uav_relay_search.errors import InputError

pytestmark = needs_build


@pytest.fixture
def rviz(make_mission, monkeypatch):
    from launch import LaunchContext

    from uav_relay_search.ros import launching

    def start(wanted, installed):
        monkeypatch.setattr(launching, 'get_packages_with_prefixes', lambda: installed)
        monkeypatch.setattr(launching, 'Node', dict)
        context = LaunchContext()
        context.launch_configurations['rviz'] = wanted
        return launching.rviz(context, make_mission(mission_frame='uav1/map'), 'uav1')

    return start


def test_rviz_opens_on_request_with_the_layout_and_the_missions_frame(rviz):
    assert rviz('false', {}) == []
    (node,) = rviz('true', {'rviz2': '/'})
    _, layout, *frame = node['arguments']
    assert Path(layout).is_file()
    assert (frame, node['namespace']) == (['-f', 'uav1/map'], 'uav1')
    assert 'on_exit' not in node
    with pytest.raises(InputError, match='rviz2 is not installed'):
        rviz('true', {})


def test_the_command_is_on_path():
    assert subprocess.getoutput('uav-relay-search --version').startswith('uav-relay-search ')
