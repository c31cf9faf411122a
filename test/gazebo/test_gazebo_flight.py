"""The `gazebo` command: the real node in real Gazebo, behind the stand-in."""

import json
import math
import os
import signal
import sys

import numpy as np
import pytest

from support.gazebo import TRIPOD, located
from support.hills import ridge_mission
from support.ros_flights import fly_two_teams, write_mission
from uav_relay_search.cli import simulate
from uav_relay_search.cli.main import main
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.recording.load import load_recording, recorded_mission
from uav_relay_search.reports.flight_report import report

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')


def test_a_tripod_mission_flies_to_hold_on_both_shadowed_hops(gazebo, tmp_path, monkeypatch):
    flown = []
    monkeypatch.setattr(simulate, 'report', lambda *given: flown.extend(given) or report(*given))
    monkeypatch.setattr('uav_relay_search.simulation.flight.HOLD_S', 10.0)
    hardware = {'autopilot.url': f'{tmp_path}/tty,57600'}
    file = write_mission(tmp_path, mission_from_dict(TRIPOD | hardware))
    out, bag = tmp_path / 'out', tmp_path / 'bag'
    assert main(['gazebo', str(file), '--out', str(out), '--record', str(bag)]) == 0

    result = json.loads((out / 'result.json').read_text())
    assert (result['phase'], result['strategy']) == ('hold', 'scout')
    assert result['position'][2] == pytest.approx(50.0, abs=1.0)
    assert result['held_rate'] > result['hover_rate']
    assert (out / 'report.png').read_bytes().startswith(b'\x89PNG')
    assert recorded_mission(bag).autopilot.url.startswith('udpin:127.0.0.1:')

    scenario, flight, _ = flown
    assert scenario.has_low_base
    track = np.column_stack([flight.times, flight.track])
    for peer in (0, BACKHAUL):
        readings = flight.readings[flight.readings[:, 1] == peer]
        heard = located(readings[:, [0, 2]], track)
        fades = [gain - scenario.truth.true_gain_db(position, peer) for position, gain in heard]
        assert len(fades) > 200
        assert abs(np.median(fades)) < 2.0, 'the report scores another radio than the one flown'
        assert readings[:, 3].any(), 'the node detected no segment'


def test_a_walker_is_followed_across_a_ridge(gazebo, tmp_path, command):
    (tmp_path / 'way.csv').write_text('time,east,north\n0,600,0\n150,600,250\n')
    mission = ridge_mission(tmp_path, **{'safety.return_height': 100.0})
    options = ('--route', tmp_path / 'way.csv', '--record', tmp_path / 'bag')
    status, result, error = command('gazebo', write_mission(tmp_path, mission), *options)
    assert status == 0, error
    assert result['clearance_m'] > 50.0
    assert result['landed_percent'] > 50.0
    assert result['return_clearance_m'] > 30.0
    assert result['link_up'] > 0.6
    assert result['delivered_rate'] > 1.2 * result['hover_rate']
    recording = load_recording(tmp_path / 'bag')
    assert recording.track[:, 1].max() > 300.0
    assert math.dist(recording.samples.user_position[-1, :2], (600.0, 250.0)) < 20.0
    replayed = command('replay', tmp_path / 'bag')[1]
    assert replayed['decisions']['identical']
    assert replayed['phase_seconds']['follow'] > 100.0
    assert replayed['delivered_rate'] == pytest.approx(result['delivered_rate'], rel=0.15)


def test_two_users_on_two_routes_are_served(gazebo, tmp_path, command):
    fly_two_teams(command, 'gazebo', tmp_path, '--null-db', 16, '--lose-fixes', '--fix-period', 2)


def test_ctrl_c_leaves_no_process_behind(gazebo, tmp_path):
    command = sys.executable, '-m', 'uav_relay_search', 'gazebo', '--record', 'bag'
    flight = gazebo.start('flight', *command)
    gazebo.until(lambda: any(tmp_path.rglob('*.mcap')), flight)
    flight.send_signal(signal.SIGINT)
    assert flight.wait(120) == 130
    assert gazebo.log('flight') == 'uav-relay-search: interrupted\n'
    with pytest.raises(ProcessLookupError):
        os.killpg(flight.pid, 0)
