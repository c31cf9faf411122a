"""One parameter file for several nodes and vehicles."""

import pytest

from uav_relay_search import load_mission
from uav_relay_search.cli.main import main
from uav_relay_search.errors import InputError

ENDS = 'base_station.position: [400, 0, 45], user.position: [0, 0, 0]'


def section(title, values):
    return f'{title}:\n  ros__parameters: {{{values}}}\n'


FLEET = (
    section('/**', ENDS)
    + section('/uav1/relay_search', 'altitude: 120')
    + section('/uav2/relay_search', 'autopilot: {take_off: true}')
)


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / 'm.yaml').write_text(text)
        return str(tmp_path / 'm.yaml')

    return write


@pytest.mark.parametrize(
    ('namespace', 'own'),
    [('uav1', (120, False)), ('/uav2', (50, True)), ('/uav2/', (50, True)), ('/', (50, False))],
)
def test_each_vehicle_gets_its_own(write, namespace, own):
    mission = load_mission(write(FLEET), namespace)
    assert (mission.altitude, mission.autopilot.take_off) == own


@pytest.mark.parametrize('command', ['check', 'simulate', 'world'])
def test_the_command_line_asks_which(write, tmp_path, capsys, command):
    out = ['--out', str(tmp_path / 'out')] * (command == 'world')
    assert main([command, write(FLEET), *out]) == 2
    error = capsys.readouterr().err
    assert '/uav1/relay_search, /uav2/relay_search' in error and '--namespace' in error


@pytest.mark.parametrize('shared', ['/**:', '/**/relay_search:'])
def test_check_warns_of_a_namespace_that_the_file_does_not_know(write, capsys, shared):
    path = write(FLEET.replace('/**:', shared))
    assert main(['check', path, '--namespace', 'uav1']) == 0
    assert 'no section' not in capsys.readouterr().out
    assert main(['check', path, '--namespace', 'uav3']) == 0
    assert 'no section for /uav3/relay_search' in capsys.readouterr().out


@pytest.mark.parametrize(
    'text',
    [
        section('/a/relay_search', 'altitude: 70') + section('/b/relay_search', ''),
        section('/a/**', 'altitude: 70') + section('/b/**', 'altitude: 80'),
        section('relay_search', 'altitude: 70') + section('/a/relay_search', 'altitude: 80'),
    ],
)
def test_vehicles_are_never_merged(write, text):
    with pytest.raises(InputError, match='several vehicles'):
        load_mission(write(section('/**', ENDS) + text))


@pytest.mark.parametrize(
    'text',
    [
        section('/uav1/relay_search', 'altitude: 70'),
        section('/*/relay_search', 'altitude: 70'),
        section('/uav1/*', 'altitude: 70'),
        section('/fleet/**', 'altitude: 60') + section('/fleet/a/relay_search', 'altitude: 70'),
        section('/**/relay_search', 'altitude: 60') + section('/a/relay_search', 'altitude: 70'),
        section('relay_search', 'altitude: 70') + section('/camera/**', 'exposure: 3'),
        'uav1:\n  relay_search:\n    ros__parameters: {altitude: 70}\n',
    ],
)
def test_one_vehicle_needs_no_namespace(write, caplog, text):
    assert load_mission(write(section('/**', ENDS) + text)).altitude == 70
    assert not caplog.text


@pytest.mark.parametrize('title', ['relay_search', '/**', '/**/relay_search', '/*/relay_search'])
def test_a_mission_that_names_no_vehicle_flies_in_any_namespace(write, caplog, title):
    assert load_mission(write(section(title, ENDS)), 'uav7').span == 400
    assert not caplog.text


def test_another_vehicles_mission_is_not_taken(write):
    with pytest.raises(InputError, match='no section for /uav2/relay_search, only for /uav1/'):
        load_mission(write(section('/uav1/relay_search', ENDS)), 'uav2')


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        ('  altitude: 120.0\n  fence:\n    radius: 500.0\n', ':3: altitude: stands outside'),
        ('  fence:\n    radius: 500.0\n', ':4: radius: stands outside'),
        ('altitude: 120.0\n', ':3: altitude: stands outside'),
        ('/**:\n  ros_parameters:\n    altitude: 120\n', ':5: altitude: stands outside'),
        ('/**:\n  ros__parameters:\n  altitude: 120\n', ':4: ros__parameters: holds no'),
        ('ros__parameters: {altitude: 120}\n', ':3: ros__parameters: stands under no node'),
        ('  /**:\n    ros__parameters: {altitude: 120}\n', ":3: 'relay_search//**' is no name"),
        (section('/uav*/relay_search', 'altitude: 120'), 'is no name of a node'),
        (section('gps', 'relay_search: {ros__parameters: {altitude: 120}}'), 'another section'),
        (section('/**', 'fence: {radus: 500}'), ':4: fence.radus: unknown key; did you mean'),
    ],
)
def test_a_misplaced_key_is_refused_by_its_line(write, text, words):
    with pytest.raises(InputError) as refusal:
        load_mission(write(section('relay_search', ENDS) + text))
    assert words in str(refusal.value)


def test_other_nodes_keys_pass_only_beside_a_section_of_our_own(write, capsys):
    shared = section('/**', f'use_sim_time: false, frame_prefix: uav1, grid: [[1]], {ENDS}')
    assert main(['check', write(shared + section('relay_search', 'altitude: 70'))]) == 0
    text = capsys.readouterr().out
    assert ':2: frame_prefix: not a key of relay_search' in text and 'use_sim_time' not in text
    with pytest.raises(InputError, match='frame_prefix: unknown key'):
        load_mission(write(section('/**', f'frame_prefix: uav1, {ENDS}')))


@pytest.mark.parametrize('title', ['relay_serach', 'uav_relay_search', '/uav1', 'relay_search'])
def test_a_section_that_misses_the_node_is_noted(write, caplog, title):
    text = section('/uav1/relay_search', ENDS) + section(title, 'fence.radius: 500')
    assert load_mission(write(text), 'uav1').fence.radius is None
    assert f':3: {title} does not address /uav1/relay_search' in caplog.text


def test_a_name_beats_a_later_wildcard_and_says_so(write, caplog):
    text = section('relay_search', f'altitude: 70, {ENDS}') + section('/**', 'altitude: 99')
    assert load_mission(write(text)).altitude == 70
    assert ':2: altitude: overrides line 4' in caplog.text
