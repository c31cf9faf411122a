import json
import re

import pytest

from uav_relay_search.cli.main import main
from uav_relay_search.mission import dump_mission, mission_from_dict
from uav_relay_search.preflight.check import check_mission

BASE = {'latitude': 55.0, 'longitude': 12.0, 'height': 45.0}
USER = {'latitude': 55.004, 'longitude': 12.0, 'height': 0.0}


@pytest.fixture
def check(tmp_path, capsys):
    def run(roof, **changes):
        mission = mission_from_dict({'base_station': BASE, 'user': USER}).updated(changes)
        (tmp_path / 'mission.yaml').write_text(dump_mission(mission))
        ring = [[12.0, 55.002], [12.0004, 55.002], [12.0004, 55.0022], [12.0, 55.002]]
        tower = {
            'type': 'Feature',
            'properties': {'height': roof},
            'geometry': {'type': 'Polygon', 'coordinates': [ring]},
        }
        city = tmp_path / 'city.geojson'
        box = [11.99, 54.99, 12.01, 55.01]
        city.write_text(json.dumps({'type': 'FeatureCollection', 'bbox': box, 'features': [tower]}))
        status = main(['check', str(tmp_path / 'mission.yaml'), '--city', str(city), '--json'])
        return status, json.loads(capsys.readouterr().out)

    return run


def test_a_sound_mission_passes(check):
    status, result = check(roof=30)
    assert (status, result['problems'], result['clearance_m']) == (0, [], 20.0)


def test_a_tower_is_a_problem_and_a_near_miss_a_warning(check):
    status, result = check(roof=62)
    assert status == 1
    assert '62 m' in result['problems'][0]
    status, result = check(roof=48)
    assert status == 0
    assert any('only 2.0 m below' in warning for warning in result['warnings'])


@pytest.mark.parametrize(
    ('changes', 'words'),
    [
        ({'fence': {'radius': 100, 'centre': [1200, 1200]}}, 'the fence holds no point'),
        ({'link': {'noise_dbm': -40}}, 'link budget'),
        ({'base_station': {'power_dbm': -50}}, 'link budget'),
        ({'safety': {'endurance': 300}}, 'battery'),
        ({'user': {'position': None, **USER}}, 'origin.latitude'),
    ],
)
def test_each_problem_is_found_alone(make_mission, changes, words):
    (problem,) = check_mission(make_mission(**changes), None).problems
    assert words in problem


@pytest.mark.parametrize(
    ('changes', 'excess'),
    [
        ({'user.power_dbm': 20.0}, ['13 dB']),
        ({'user.power_dbm': 20.0, 'link.uav_power_dbm': 27.0}, []),
        ({'user.power_dbm': 36.0}, []),
        ({}, []),
    ],
)
def test_a_forgotten_power_of_the_drone_is_a_warning(make_mission, changes, excess):
    warnings = ' '.join(check_mission(make_mission(**changes), None).warnings)
    assert re.findall(r'(\S+ dB) above user.power_dbm', warnings) == excess


def test_a_time_limit_cures_a_short_battery(make_mission):
    mission = make_mission(safety={'endurance': 800})
    assert 'search.time_limit' in check_mission(mission, None).problems[0]
    found = check_mission(mission.updated({'search.time_limit': 100}), None)
    assert found.problems == []
    assert any('leave only 2.4' in warning for warning in found.warnings)


def test_no_time_limit_cures_a_battery_that_lasts_only_there_and_back(make_mission):
    mission = make_mission(safety={'endurance': 300}, search={'time_limit': 100})
    assert 'leave nothing on station' in check_mission(mission, None).problems[0]


def test_what_could_not_be_checked_is_said(make_mission):
    warnings = ' '.join(check_mission(make_mission(), None).warnings)
    assert '--city' in warnings
    assert 'no fence' in warnings


def test_a_fence_that_leaves_out_the_user_lowers_the_rate(make_mission):
    free = check_mission(make_mission(), None)
    fenced = check_mission(make_mission(fence={'radius': 100}), None)
    assert any('leaves out the user' in warning for warning in fenced.warnings)
    assert fenced.figures['rate_in_open_country'] < free.figures['rate_in_open_country']


def test_an_impossible_fence_is_bad_input(make_mission, tmp_path, capsys):
    path = tmp_path / 'mission.yaml'
    text = dump_mission(make_mission(fence={'radius': 40.0, 'margin': 12.5}))
    path.write_text(text.replace('12.5', '50.0'))
    assert main(['check', str(path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert 'mission.yaml' in line
    assert 'fence' in line
