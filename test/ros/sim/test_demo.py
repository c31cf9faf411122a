"""The `demo` command: the real node, in its own process, over DDS and MAVLink."""

import importlib.util
import json
import os
import signal
import subprocess
import sys
import time

import pytest

from support.ros_flights import fly_two_teams, short_scenario, write_mission
from uav_relay_search.cli.main import main
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.recording.load import recorded_mission
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.scenario import load_scenario

needs_ros = pytest.mark.skipif(
    importlib.util.find_spec('rclpy') is None, reason='needs ROS 2, or the "ros" extra'
)


@needs_ros
def test_demo_flies_to_the_optimum_and_records_but_spares_the_hardware(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr('uav_relay_search.ros.sim.demo_flight.SPEED', 1000.0)
    hardware = {'autopilot.url': f'{tmp_path}/tty,57600', 'signal.type': 'radio_msgs/Status'}
    file = write_mission(tmp_path, short_scenario().mission.updated(hardware))
    bag = tmp_path / 'bag'
    assert main(['demo', str(file), '--conditions', 'ideal', '--json', '--record', str(bag)]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result['phase'] == 'hold'
    assert result['held_rate'] >= 0.95 * result['optimum_rate']
    assert result['landed_percent'] > 50.0
    assert result['return_clearance_m'] > 5.0
    assert (bag / 'metadata.yaml').is_file()
    assert recorded_mission(bag).autopilot.url.startswith('udpout:127.0.0.1:')


@needs_ros
def test_demo_follows_a_walker_by_their_fixes_and_replays_exactly(tmp_path, monkeypatch, command):
    monkeypatch.setattr('uav_relay_search.ros.sim.demo_flight.SPEED', 1000.0)
    file, bag = write_mission(tmp_path, short_scenario().mission), tmp_path / 'bag'
    status, result, _ = command('demo', file, '--user-speed', 3, '--duration', 50, '--record', bag)
    assert (status, result['phase']) == (0, 'follow')
    assert result['link_up'] > 0.5
    assert result['null_db'] == 16.0
    assert any('fixes are lost' in note for note in result['notes'])
    assert command('replay', bag)[1]['decisions']['identical']


@needs_ros
def test_demo_serves_two_users_on_two_routes(tmp_path, monkeypatch, command):
    monkeypatch.setattr('uav_relay_search.ros.sim.demo_flight.SPEED', 1000.0)
    fly_two_teams(command, 'demo', tmp_path)


@needs_ros
def test_demo_gives_the_node_a_measured_backhaul(monkeypatch):
    monkeypatch.setattr('uav_relay_search.ros.sim.demo_flight.SPEED', 1000.0)
    monkeypatch.setattr('uav_relay_search.simulation.flight.HOLD_S', 1.0)
    changes = {'base_station.position': (510.0, 510.0, 2.0), 'backhaul.source': 'topic'}
    mission = short_scenario().mission.updated({**changes, 'search.time_limit': 5.0})
    scenario = load_scenario(mission, conditions=CONDITIONS['ideal'])
    from uav_relay_search.ros.sim.demo_flight import fly_node

    flight, problem = fly_node(scenario, None, lambda *_: None)
    assert (flight.phase, problem) == ('hold', None)
    assert 1 in flight.readings[flight.readings[:, 1] == BACKHAUL, 3]


@needs_ros
@pytest.mark.parametrize('interrupt', [os.killpg, os.kill], ids=['terminal', 'demo_alone'])
def test_ctrl_c_leaves_no_process_behind(tmp_path, interrupt):
    command = [sys.executable, '-m', 'uav_relay_search', 'demo', '--record', str(tmp_path)]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as demo:
        deadline = time.monotonic() + 120.0
        try:
            while not any(tmp_path.rglob('*.mcap')):
                assert demo.poll() is None
                assert time.monotonic() < deadline, 'the demo never began to record'
                time.sleep(0.1)
        finally:
            interrupt(demo.pid, signal.SIGINT)
        assert demo.communicate()[1].splitlines() == ['uav-relay-search: interrupted']
    assert demo.returncode == 130
    with pytest.raises(ProcessLookupError):
        os.killpg(demo.pid, 0)


def test_without_rclpy_demo_says_so_and_simulates(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, 'rclpy.node', None)
    assert main(['demo', str(write_mission(tmp_path, short_scenario().mission)), '--json']) == 0
    output = capsys.readouterr()
    assert json.loads(output.out)['phase'] == 'hold'
    assert output.err.startswith('Running simulate instead: rclpy is not installed')


@pytest.mark.parametrize('module', ['node', 'sim.simulator', 'sim.player'])
def test_without_rclpy_the_executables_say_what_to_install(module):
    code = f"""import sys; sys.modules['rclpy'] = None
from uav_relay_search.ros.{module} import main; sys.exit(main())"""
    ended = subprocess.run([sys.executable, '-c', code], capture_output=True, text=True)
    (line,) = ended.stderr.splitlines()
    assert ended.returncode == 1
    assert '"ros" extra' in line
