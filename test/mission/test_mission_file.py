import math

import pytest

from uav_relay_search import load_mission
from uav_relay_search.cli.main import main
from uav_relay_search.errors import InputError
from uav_relay_search.mission import dump_mission, parse_mission

HEAD = 'relay_search:\n  ros__parameters:\n'
ENDS = """\
    base_station:
      position: [1000.0, 1000.0, 45.0]
    user:
      position: [100, 200, 0]   # Køge Bugt
"""
GEODETIC = """\
    base_station: {latitude: 55.683437, longitude: 12.579272, height: 45}
    user: {latitude: 55.678280, longitude: 12.568568}
"""
CLEAN = HEAD + ENDS + '    altitude: 52.5\n'


def load(tmp_path, content):
    path = tmp_path / 'mission.yaml'
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_mission(path)


def test_defaults_and_whole_numbers(tmp_path):
    mission = load(tmp_path, HEAD + ENDS + '    altitude: 50\n')
    assert (mission.altitude, mission.user_enu) == (50.0, (100.0, 200.0, 0.0))
    assert all(isinstance(value, float) for value in (mission.altitude, *mission.user_enu))
    assert mission.segments.log10_beta == (-3.69, -3.84)
    assert (mission.search.strategy, mission.frame) == ('robust', None)


@pytest.mark.parametrize(
    'content',
    [
        CLEAN.encode('utf-8-sig'),
        CLEAN.encode('utf-16'),
        CLEAN.encode('utf-16-be'),
        CLEAN.encode('utf-32'),
        CLEAN.encode('cp1252'),
        CLEAN.replace('\n', '\r\n\r\n'),
        CLEAN.replace('\n', '\r'),
        CLEAN.replace('52.5', '52,5'),
        CLEAN.replace('52.5', '"5.25e1"'),
        CLEAN.replace('[1000.0, 1000.0, 45.0]', '[1000,0; 1000,0; 45,0]'),
        CLEAN.replace('altitude', 'Altitude'),
        CLEAN.replace('    altitude: ', '\xa0 \xa0 altitude:\xa0'),
        CLEAN.replace('    user:\n      position', '    user.position'),
        CLEAN.replace('relay_search', '/relay_search'),
        CLEAN.replace('relay_search', '/**'),
        CLEAN.replace('relay_search', '/drone1/relay_search'),
        CLEAN + '    use_sim_time: true\nmavros:\n  ros__parameters:\n    altitude: 3\n',
        CLEAN + '/**:\n  ros__parameters:\n    altitude: 99\n',
        '---\n' + CLEAN + '...\n',
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    assert load(tmp_path, content) == parse_mission(CLEAN, 'clean')


def laughs():
    levels = ['a0: &a0 [x, x, x, x, x, x, x, x, x]']
    levels += [f'a{i}: &a{i} [{", ".join([f"*a{i - 1}"] * 9)}]' for i in range(1, 12)]
    return '\n'.join(levels)


@pytest.mark.parametrize(
    ('content', 'words'),
    [
        (HEAD + '    user: {position: [1, 2, 0]}\n', 'base_station.position: missing'),
        (
            CLEAN + '    serach: {speed: 3}\n',
            ':8: serach.speed: unknown key; did you mean search.speed',
        ),
        (CLEAN + '    speed: 3\n', 'did you mean search.speed'),
        (CLEAN + '    search: 3\n', 'is a group'),
        (
            CLEAN + '    segments: {alpha: [2, 3, 4]}\n',
            ':8: segments: alpha has 3 entries, log10_beta 2',
        ),
        (CLEAN + '    segments: {alpha: [3.03, 2.14]}\n', ':8: segments: out of order'),
        (CLEAN + '    altitude: 60\n', ':8: altitude: given twice'),
        (CLEAN + '    search: {strategy: best}\n', 'use robust or scout or paper'),
        (CLEAN + '    search: {speed: -1}\n', 'give 0.5 to 30 m/s'),
        (CLEAN + '    fence: {east: [0, 9, 9, 0], north: [0, 9]}\n', 'one of each per corner'),
        (CLEAN + '    fence: {east: [0, 99, 0, 99], north: [0, 99, 99, 0]}\n', 'its sides cross'),
        (CLEAN + '    cluster: {topics: [a, b], east: [1], north: [1]}\n', 'one of each per topic'),
        (CLEAN.replace('52.5', '.nan'), 'not a number'),
        (CLEAN.replace('52.5', '1,250'), 'not a number'),
        (CLEAN.replace('52.5', ''), 'has no value'),
        (CLEAN.replace('200, 0]', '200]'), '2 entries; give 3'),
        (CLEAN.replace('200, 0]', '200, 80]'), 'not above the user'),
        (CLEAN.replace('[100, 200', '[724000, 6176000'), 'out of range'),
        (CLEAN.replace('    altitude', '\taltitude'), 'indent with spaces'),
        (
            HEAD + GEODETIC.replace('55.678280, longitude: 12.568568', '12.57, longitude: 55.68'),
            'swapped',
        ),
        (HEAD + GEODETIC.replace('55.678280', '6176000'), 'not projected metres'),
        ('altitude: 50\n', 'begin with "relay_search:"'),
        ('', 'no mission here'),
        (b'\x89PNG\x00\x01\x02', 'not a text file'),
        ('[' * 5000, 'over the limit'),
        ('a: &a [*a]', 'over the limit'),
        (laughs(), 'aliases'),
        ('#' * 300_000, 'over the limit'),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else None,
)
def test_a_bad_file_gets_one_line_that_names_it(tmp_path, content, words):
    with pytest.raises(InputError) as raised:
        load(tmp_path, content)
    message = str(raised.value)
    assert message.startswith(str(tmp_path / 'mission.yaml'))
    assert words in message
    assert '\n' not in message


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r'absent\.yaml: no such file'):
        load_mission(tmp_path / 'absent.yaml')


def test_geodetic_ends_are_placed_about_the_base_station(tmp_path):
    mission = load(tmp_path, HEAD + GEODETIC)
    assert mission.base_enu == pytest.approx((0.0, 0.0, 45.0), abs=1e-6)
    # A degree there is 62,894 m of longitude and 111,336 m of latitude.
    assert mission.user_enu == pytest.approx((-673.2, -574.2, 0.0), abs=0.3)


def test_a_mixed_mission_needs_an_origin(make_mission):
    mixed = make_mission(user={'position': None, 'latitude': 55.68, 'longitude': 12.57})
    assert mixed.needs_origin
    with pytest.raises(InputError, match=r'origin\.latitude'):
        _ = mixed.span
    assert mixed.anchored(55.68, 12.57).span == pytest.approx(1000.0 * math.sqrt(2.0))


def test_a_frequency_moves_only_the_gains_that_are_not_given(tmp_path):
    mission = load(
        tmp_path, CLEAN + '    link.frequency_mhz: 200\n    base_station.log10_beta: -3\n'
    )
    assert mission.segments.log10_beta == pytest.approx((-1.69, -1.84))
    assert mission.base_station.log10_beta == -3.0


def test_a_dumped_mission_reads_back_the_same(make_mission):
    mission = make_mission(cluster={'topics': ['no', 'b']}, recording={'directory': "x: 'y' #; z"})
    assert parse_mission(dump_mission(mission), 'dump') == mission


@pytest.mark.parametrize('command', ['simulate', 'world'])
def test_a_fault_that_shows_only_in_use_still_names_the_file(tmp_path, capsys, command):
    path = tmp_path / 'mixed.yaml'
    path.write_text(HEAD + ENDS.replace('position: [100, 200, 0]', '{latitude: 5, longitude: 5}'))
    assert main([command, str(path), '--out', str(tmp_path / 'out')]) == 2
    assert f'{path}: origin.latitude: missing' in capsys.readouterr().err
