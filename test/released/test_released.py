"""Programs and files made for a release work in every later one. No test here may be loosened."""

import ast
import importlib
import inspect
import json
import re
import shutil
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

from support.released import FOLDER, FORMAT_1, RELEASED, lost_keys
from uav_relay_search import RelaySearch, load_mission
from uav_relay_search.cli.main import main
from uav_relay_search.errors import InputError
from uav_relay_search.gazebo.settings import RadioSettings
from uav_relay_search.mission import mission_to_dict, parameters
from uav_relay_search.routes.sortie import SortieOptions

ROOT = Path(__file__).resolve().parents[2]
MISSION_1 = FOLDER / 'mission_1.yaml'
EXECUTABLES = (
    'uav-relay-search',
    'gazebo_bridge',
    'relay_search',
    'relay_simulator',
    'relay_player',
    'meshtastic_bridge',
)
LAUNCH_ARGUMENTS = {
    'relay_search': 'mission url record namespace use_sim_time',
    'simulation': 'mission city radio_map conditions seed autopilot speed record '
    'namespace backhaul_map',
    'replay': 'bag mission speed namespace',
    'gazebo': 'mission city autopilot sitl conditions seed speed gui bridge record namespace',
}
PLUGIN_1 = """<plugin>
  <module_name>uav_relay_search.gazebo.plugin</module_name>
  <model_name>x500_0</model_name>
  <mission>gazebo_mission.yaml</mission>
  <city>buildings.geojson</city>
  <conditions>cheap</conditions>
  <seed>3</seed>
  <topic>/radio/gain</topic>
  <version>1</version>
</plugin>"""


def test_the_python_interface_by_keyword():
    search = RelaySearch(mission=load_mission(path=MISSION_1))
    assert search.step(t=0.0) is None
    search.add_pose(t=0.0, position=(-20.0, -20.0, 60.0))
    search.add_gain(t=0.0, gain_db=-112.5, user=0)
    search.move_user(t=0.0, position=(-240.0, -215.0))
    position, velocity, acceleration = setpoint = search.step(t=0.05)
    assert (setpoint.position, setpoint.velocity) == (position, velocity)
    assert (position, setpoint.acceleration) == ((-20.0, -20.0, 60.0), acceleration)
    assert (search.phase, search.segment, search.best, search.note) == ('axis', None, None, '')
    for tick in range(2, 200):
        search.add_pose(tick * 0.05, setpoint.position)
        search.add_gain(tick * 0.05, -90.0)
        setpoint = search.step(tick * 0.05)
    search.finish()
    assert search.best.position[2] == 60.0
    assert search.best.rate > 0.0
    assert search.segment == 1
    released = 'axis right_branch left_branch approach refine hold follow no_signal scout'
    assert set(released.split()) <= {str(phase) for phase in type(search.phase)}


def test_a_measured_backhaul_by_keyword(make_mission):
    search = RelaySearch(make_mission(backhaul={'source': 'topic'}))
    assert (search.backhaul_segment, search.measured) == (None, None)
    position = (990.0, 980.0, 50.0)
    for t in (tick * 0.05 for tick in range(100)):
        search.add_pose(t, position)
        search.add_gain(t, -120.0)
        search.add_backhaul_gain(t=t, gain_db=-70.0)
        position = search.step(t).position
    assert (search.phase, search.backhaul_segment) == ('scout', 1)
    assert search.measured.limiting_hop == 'user'
    assert search.measured.rate > 0.0


def test_a_bad_mission_raises_an_input_error_which_is_a_value_error(tmp_path):
    with pytest.raises(InputError) as caught:
        load_mission(tmp_path / 'absent.yaml')
    assert isinstance(caught.value, ValueError)


def test_a_mission_of_format_1():
    mission = load_mission(MISSION_1)
    values = mission_to_dict(mission)
    assert (values['altitude'], values['search.speed'], values['fence.margin']) == (60, 8, 30)
    assert (values['search.strategy'], values['autopilot.system_id']) == ('robust', 2)
    assert (values['signal.topic'], values['safety.battery_finish']) == ('radio/rssi', 45)
    assert mission.base_enu == pytest.approx((0.0, 0.0, 45.0))
    assert mission.span == pytest.approx(320.63, abs=0.01)
    assert mission.segments.log10_beta == pytest.approx((-3.848, -3.998), abs=1e-3)


@pytest.mark.parametrize('name', RELEASED['parameters'])
def test_a_parameter_keeps_its_type_and_default_and_takes_what_it_took(name):
    was, now = RELEASED['parameters'][name], parameters()[name]
    assert now.kind.__name__ + '[]' * now.is_list == was['type']
    assert json.loads(json.dumps(now.default)) == was['default']
    assert set(was.get('choices', ())) <= set(now.choices)
    assert bool(now.choices) <= ('choices' in was)
    if now.within:
        assert now.within[0] <= was['within'][0] <= was['within'][1] <= now.within[1]


@pytest.mark.parametrize('command', RELEASED['flags'])
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, '--help'])
    usage = capsys.readouterr().out.split('\n\n')[0]
    assert set(RELEASED['flags'][command].split()) <= set(re.findall(r'--[a-z-]+', usage))


def test_results_keep_their_json_keys(tmp_path, capsys):
    """The benchmarks' keys are checked where the benchmarks are run."""
    bag, world = tmp_path / 'bag', tmp_path / 'world'
    for command, *arguments in [
        ('simulate', MISSION_1, '--record', bag),
        ('world', MISSION_1, '--out', world),
        ('check', MISSION_1, '--city', world / 'buildings.geojson'),
        ('replay', bag),
        ('calibrate', bag),
    ]:
        main([command, *map(str, arguments), '--json'])
        assert lost_keys(command, json.loads(capsys.readouterr().out)) == set(), command


def test_a_bag_of_format_1_replays(tmp_path, capsys):
    assert main(['replay', str(shutil.copytree(FORMAT_1, tmp_path / 'bag')), '--json']) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result['samples'], result['decisions']['setpoints']) == (100, 100)


@pytest.mark.parametrize('name', EXECUTABLES)
def test_an_executable_leads_to_its_main(name):
    module = re.search(rf"'{name} = {{NAME}}([\w.]+):main'", (ROOT / 'setup.py').read_text())[1]
    assert inspect.isfunction(importlib.import_module(f'uav_relay_search{module}').main)


@pytest.mark.parametrize('name', LAUNCH_ARGUMENTS)
def test_a_launch_file_keeps_its_arguments(name):
    """Read as text, so that this holds where `launch` is not installed too."""
    nodes = list(ast.walk(ast.parse((ROOT / 'launch' / f'{name}.launch.py').read_text())))
    words = {node.value for node in nodes if isinstance(node, ast.Constant)}
    words |= {node.target.id for node in nodes if isinstance(node, ast.AnnAssign)}
    if any(isinstance(node, ast.Name) and node.id == 'SortieOptions' for node in nodes):
        words |= set(SortieOptions.__annotations__)
    assert set(LAUNCH_ARGUMENTS[name].split()) <= words


def test_worlds_already_written_find_the_plugin():
    elements = {element.tag: element.text for element in ET.fromstring(PLUGIN_1)}
    settings = RadioSettings.parse(elements)
    assert (settings.conditions, settings.seed, settings.topic) == ('cheap', '3', '/radio/gain')
    source = Path(importlib.util.find_spec(elements['module_name']).origin).read_text()
    assert 'def get_system(' in source
