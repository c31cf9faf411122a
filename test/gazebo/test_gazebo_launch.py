"""One `ros2 launch`: real Gazebo, a real autopilot and the real node. Minutes each."""

import os
import re
import shutil
import signal
import subprocess

import numpy as np
import pytest

from support.gazebo import ROOT, TRIPOD, located
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.cli.main import main
from uav_relay_search.errors import InputError
from uav_relay_search.gazebo.programs import find_models, find_sitl
from uav_relay_search.gazebo.world.airframes import AIRFRAMES, STAND_IN
from uav_relay_search.mission import dump_mission, mission_from_dict
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.flight import hovering_rate
from uav_relay_search.simulation.scenario import load_scenario

SHORT = {'base_station.position': (520.0, 600.0, 45.0), 'user.position': (310.0, 405.0, 0.0)}
HOLD_S = 60.0
SPEED = os.environ.get('GAZEBO_SPEED')  # Below 1 for a busy machine.


@pytest.fixture
def launch(gazebo, tmp_path):
    found = shutil.which('ros2') and subprocess.getoutput('ros2 pkg executables uav_relay_search')
    if not found or 'gazebo_bridge' not in found:
        pytest.skip('needs `ros2 launch`, and this package built with colcon and sourced')
    gazebo.environment['ROS_DOMAIN_ID'] = str(1 + os.getpid() % 100)

    def launch(autopilot, mission, **arguments):
        try:
            if autopilot != STAND_IN:
                find_sitl(autopilot), find_models(autopilot)
        except InputError as error:
            pytest.skip(str(error))
        (tmp_path / 'mission.yaml').write_text(dump_mission(mission))
        arguments |= {'autopilot': autopilot, 'mission': 'mission.yaml', 'speed': SPEED}
        words = [f'{name}:={value}' for name, value in arguments.items() if value]
        file = ROOT / 'launch/gazebo.launch.py'
        process = gazebo.start('launch', 'ros2', 'launch', '--noninteractive', file, *words)
        gazebo.watch()
        return process

    return launch


def processes(log, event):
    return sorted(re.findall(rf'\[(\w+)-\d+\]: process (?:has )?{event}', log))


def check_flight(gazebo, autopilot, scenario):
    """Judge by Gazebo's true poses, over the last `HOLD_S` of the flight."""
    radio, track = scenario.radio(), gazebo.track(AIRFRAMES[autopilot].name)
    heard = located(gazebo.gains(), track)
    errors = np.array([gain - radio.true_gain_db(position) for position, gain in heard])
    held = [position for position, _ in located(gazebo.gains()[-round(20 * HOLD_S) :], track)]
    budget = LinkBudget(scenario.mission)
    rates = [budget.rate(*position[:2], radio.true_gain_db(position)) for position in held]
    share, matching = np.mean(rates) / scenario.optimum_rate, np.mean(np.abs(errors) < 0.1)
    print(
        f'{share:.1%} of the optimum held, '
        f'{np.mean(held, axis=0).round(1)} against {np.round(scenario.optimum.position, 1)}; '
        f'{matching:.2%} of {len(errors)} gains within 0.1 dB of the model'
    )
    assert share > 0.9
    assert np.mean(held, axis=0)[2] == pytest.approx(scenario.mission.altitude, abs=3.0)
    assert matching > 0.99  # Poses are interpolated, which can misjudge a shadow's edge.


def hold_and_stop(gazebo, process):
    """Returns the simulated time of the arrival."""
    gazebo.until(
        lambda: 'active: hold' in gazebo.log('launch') or gazebo.now() > 900, process, 3600
    )
    arrival = gazebo.now()
    assert 'active: hold' in gazebo.log('launch')
    gazebo.until(lambda: gazebo.now() > arrival + HOLD_S, process, 900)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    log = gazebo.log('launch')
    # ArduCopter has no handler for SIGINT, and so ends by it.
    assert processes(log, '(?:finished cleanly|died .*exit code -2,.*arducopter)') == processes(
        log, 'started'
    )
    return arrival


@pytest.mark.parametrize('autopilot', ['px4', 'ardupilot'])
def test_the_node_flies_to_hold(launch, gazebo, autopilot):
    mission = mission_from_dict(SHORT)
    arrival = hold_and_stop(gazebo, launch(autopilot, mission, conditions='ideal'))
    print(f'\n{autopilot}: hold at {arrival:.0f} s')
    check_flight(gazebo, autopilot, load_scenario(mission, conditions=CONDITIONS['ideal']))


@pytest.mark.parametrize('autopilot', AIRFRAMES)
def test_a_tripod_mission_flies_to_hold_under_field_conditions(launch, gazebo, autopilot):
    mission = mission_from_dict(TRIPOD | {'safety.battery_action': 'return'})
    arrival = hold_and_stop(gazebo, launch(autopilot, mission, conditions='field', record='bags'))
    scenario, track = load_scenario(mission), gazebo.track(AIRFRAMES[autopilot].name)
    held = track[track[:, 0] >= arrival, 1:]
    rate = np.mean([scenario.truth.true_score(tuple(position))[0] for position in held])
    print(
        f'\n{autopilot}: hold at {arrival:.0f} s, {rate / scenario.ceiling_rate:.1%} of the ceiling'
    )
    assert rate > hovering_rate(scenario)
    assert held[:, 2].mean() == pytest.approx(mission.altitude, abs=3.0)
    (bag,) = (gazebo.folder / 'bags').iterdir()
    assert main(['replay', str(bag)]) == 0


def test_when_the_autopilot_dies_the_rest_stop_cleanly(launch, gazebo):
    process = launch('ardupilot', mission_from_dict(SHORT))
    gazebo.until(lambda: gazebo.now() > 2.0, process)
    pid = re.search(r'\[arducopter-\d+\]: process started with pid \[(\d+)', gazebo.log('launch'))
    os.kill(int(pid[1]), signal.SIGKILL)
    assert process.wait(120) == 1
    stopped = processes(gazebo.log('launch'), 'finished cleanly')
    assert stopped == ['gazebo', 'gazebo_bridge', 'relay_search']
