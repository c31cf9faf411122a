"""The world and its plugin in real Gazebo."""

import math
import signal

import numpy as np
import pytest

from support.gazebo import located
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.gazebo.world.folder import CITY_FILE, World

VELOCITY = (-20.0, -17.0, 1.0)
FLYER = """<sdf version="1.9"><model name="x500_0"><pose>450 570 46 0 0 0</pose>
  <link name="body"><gravity>false</gravity></link>
  <plugin filename="gz-sim-velocity-control-system" name="gz::sim::systems::VelocityControl">
    <initial_linear>{} {} {}</initial_linear>
  </plugin></model></sdf>""".format(*VELOCITY)
BOX = """<sdf version="1.9"><model name="{}"><pose>{} {} {} 0 0 0</pose><link name="body">
  <collision name="box"><geometry><box><size>1 1 1</size></box></geometry></collision>
  </link></model></sdf>"""


@pytest.fixture
def world(make_mission, tmp_path):
    """Written to one folder and run from another, by a relative path."""
    tripod = {'base_station.position': (510.0, 510.0, 2.0), 'backhaul.source': 'topic'}
    world = World.load(make_mission(**tripod), None)
    (tmp_path / 'written').mkdir()
    world.write(tmp_path / 'written', 'px4', 'ideal', 0)
    (tmp_path / 'written').rename(tmp_path / 'moved here')
    return world


def run(gazebo):
    server = gazebo.start('gazebo', 'gz', 'sim', '-s', '-r', 'moved here/world.sdf')
    gazebo.watch()
    gazebo.until(lambda: gazebo.now() > 1.0, server)
    return server


def test_gains_along_a_track_are_the_city_models(gazebo, world):
    server = run(gazebo)
    assert not len(gazebo.gains())
    gazebo.spawn(FLYER)
    gazebo.until(lambda: len(gazebo.gains()) > 300, server)
    server.send_signal(signal.SIGINT)
    assert server.wait(60) == 0

    mission, model = world.mission, SegmentModel.of(world.mission)
    for name, end in ('gain', mission.user_enu), ('backhaul', mission.base_enu):
        assert np.diff(gazebo.gains(name)[:, 0]).mean() == pytest.approx(0.05, rel=0.02)
        positions, gains = zip(*located(gazebo.gains(name), gazebo.track('x500_0')), strict=True)
        segments = [world.city.segment(end, position, 2) for position in positions]
        expected = [
            model.gain_db(k, math.dist(end, p)) for k, p in zip(segments, positions, strict=True)
        ]
        worst = np.abs(np.subtract(gains, expected)).max()
        print(f'{name}: {len(gains)}, {segments.count(1)} in line of sight, worst {worst:.1e} dB')
        assert worst < 0.01
        assert set(segments) == {1, 2}


def test_a_box_lands_on_a_roof_and_a_wrong_name_is_told(gazebo, world):
    building = max(world.city.buildings, key=lambda building: building.footprint.area)
    roof = building.footprint.centroid
    server = run(gazebo)
    gazebo.spawn(BOX.format('crate', roof.x, roof.y, building.height + 1.5))
    gazebo.until(lambda: 'crate; spawn it, or correct <model_name>' in gazebo.log('gazebo'), server)
    gazebo.until(lambda: np.ptp(gazebo.track('crate')[:, 0]) > 3.0, server)
    assert gazebo.track('crate')[-1, 3] == pytest.approx(building.height + 0.5, abs=0.02)


def test_a_missing_city_is_told_in_one_line(gazebo, world, tmp_path):
    (tmp_path / 'moved here' / CITY_FILE).unlink()
    run(gazebo)
    assert f'{CITY_FILE}: no such file' in gazebo.log('gazebo')
    assert 'Traceback' not in gazebo.log('gazebo')
