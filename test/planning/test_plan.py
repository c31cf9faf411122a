"""`plan` and `check` on a map."""

import json
import math

import numpy as np
import pytest

from support.city_files import feature, geojson, square
from support.hills import RIDGE, ridge, ridge_mission
from uav_relay_search.geo.city import City
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.planning.summary import summary
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.flight import hovering_rate
from uav_relay_search.simulation.scenario import Scenario


def test_a_ridge_needs_a_relay_above_it(run, tmp_path):
    mission = ridge_mission(tmp_path, **{'safety.endurance': 1500.0})
    status, plan, _ = run('plan', mission, '--out', tmp_path / 'plan')
    truth = Scenario(mission, City([]), CONDITIONS['ideal'])
    assert (status, plan['needs_relay'], plan['chance_up'] > 0.8) == (0, True, True)
    assert hovering_rate(truth, plan['position'][:2]) > 0.75 * truth.ceiling_rate
    snrs = truth.truth.true_link(plan['position'])[2:]
    for hop, snr in zip(('user', 'backhaul'), snrs, strict=True):
        low, high = plan['margin_range_db'][hop]
        assert low < plan['margin_db'][hop] < high
        assert low < 10.0 * np.log10(snr) < high + 3.0
    # Three quarters of the battery, less the climb, and the way out at 10 m/s or a little less.
    level_s = 1125.0 - 24.0 - math.hypot(*plan['position'][:2]) / 10.0
    assert level_s - 45.0 < plan['on_station_s'] < level_s
    assert json.loads((tmp_path / 'plan' / 'plan.json').read_text()) == plan
    assert {path.suffix for path in (tmp_path / 'plan').iterdir()} == {
        '.json',
        '.png',
        '.kml',
        '.geojson',
    }


def test_a_valley_in_plain_sight_needs_none(run, tmp_path):
    mission = ridge_mission(
        tmp_path,
        lambda east, north: 0.3 * (abs(east - 300.0) + 0.0 * north),
        **{'link.noise_dbm': -110.0},
    )
    plan = run('plan', mission)[1]
    assert (plan['needs_relay'], plan['on_station_s']) == (False, None)


def test_margins_from_a_forgotten_power_come_with_a_note(run, tmp_path):
    mission = ridge_mission(tmp_path, **{'link.uav_power_dbm': 33.0, 'user.power_dbm': 20.0})
    (note,) = run('plan', mission)[1]['notes']
    assert 'link.uav_power_dbm' in note


def test_a_base_station_behind_a_knoll_is_told_to_move(run, tmp_path):
    def knoll(east, north):
        return ridge(east, north) + 45.0 * np.exp(-((east - 45.0) ** 2 + north**2 / 4.0) / 30.0**2)

    advice = run('plan', ridge_mission(tmp_path, knoll))[1]['advice']
    assert advice[0]['change'].startswith('move the base station')
    assert advice[0]['gain'] > 0.1


def test_a_route_is_served_as_far_as_the_fence_and_the_radio_reach(run, tmp_path):
    (tmp_path / 'way.csv').write_text('east,north\n450,0\n450,1700\n')
    mission = ridge_mission(tmp_path, **{'fence.radius': 500.0, 'link.noise_dbm': -80.0})
    route = run('plan', mission, '--route', tmp_path / 'way.csv', '--out', tmp_path / 'plan')[1][
        'route'
    ]
    assert (route[0]['verdict'], route[0]['from_m']) == ('served', 0.0)
    assert (route[-1]['verdict'], route[-1]['to_m']) == ('off the map', 1700.0)


def test_a_plan_needs_a_map(run, make_mission):
    status, _, error = run('plan', make_mission())
    assert (status, 'set map.terrain or map.buildings' in error) == (2, True)


def test_check_names_the_return_height_and_ceiling_that_open_the_rest(run, tmp_path):
    mission = ridge_mission(tmp_path, **{'safety.return_height': 15.0})
    found = run('check', mission)[1]
    assert (found['base_ground'], found['user_ground']) == pytest.approx((500.0, 480.0), abs=0.5)
    assert 80.0 <= found['needed_return_height'] <= 85.0
    assert any('a return height of 8' in warning for warning in found['warnings'])
    limits = {'return_height': found['needed_return_height'], 'ceiling': found['needed_ceiling']}
    opened = run('check', mission.updated({'safety': limits}))[1]
    assert opened['open_share'] > found['open_share'] + 0.2
    assert not any('way home' in warning for warning in opened['warnings'])


def test_two_radios_that_report_as_one_are_a_problem(make_mission):
    sik = {'source': 'mavlink', 'radio': 'sik'}
    mission = make_mission(signal=sik, backhaul=sik)
    assert 'cannot be told apart' in check_mission(mission, None).problems[0]
    assert check_mission(mission.updated({'backhaul.system_id': 52}), None).problems == []


def test_degrees_in_place_of_metres_are_refused_as_by_check(run, tmp_path):
    status, _, error = run('plan', ridge_mission(tmp_path, user={'position': (46.5001, 8.5078, 1)}))
    assert (status, 'degrees seem to stand in user.position' in error) == (2, True)


def test_what_lies_past_the_maps_end_is_not_taken_for_open_ground(run, tmp_path):
    mission = mission_from_dict(RIDGE)
    lots = [(east, north) for east in range(-400, -40, 40) for north in range(-300, 300, 40)]
    houses = (feature(square(*lot, frame=mission.frame), height=25) for lot in lots)
    (tmp_path / 'town.geojson').write_text(geojson(*houses))
    (tmp_path / 'way.csv').write_text('east,north\n600,0\n800,0\n')
    mission = mission.updated({'map.buildings': str(tmp_path / 'town.geojson')})
    plan = run('plan', mission, '--route', tmp_path / 'way.csv')[1]
    assert plan['notes'][0].startswith(run('check', mission)[1]['not_cleared'][0])
    assert (plan['is_mapped'], plan['needs_relay']) == (False, True)
    assert [stretch['verdict'] for stretch in plan['route']] == ['off the map']
    assert 'no relay is needed' not in summary(plan)


def street_mission(folder):
    """A tripod, and a user at the far end of a street that leads past it."""
    mission = mission_from_dict(RIDGE).updated({'user.position': (400.0, 0.0, 1.5)})
    lots = [(east, north) for east in range(-100, 500, 40) for north in range(-290, 290, 40)]
    lots = [(east, north) for east, north in lots if east > 20 and north != -10]
    houses = (feature(square(*lot, frame=mission.frame), height=25) for lot in lots)
    (folder / 'town.geojson').write_text(geojson(*houses))
    return mission.updated({'map.buildings': str(folder / 'town.geojson')})


@pytest.mark.parametrize('make', [ridge_mission, street_mission])
def test_check_plan_and_simulate_agree_where_the_map_is_the_truth(run, tmp_path, make):
    mission = make(tmp_path).updated({'link.noise_dbm': -90.0})
    check, plan = (run(name, mission)[1] for name in ('check', 'plan'))
    flown = run('simulate', mission, '--conditions', 'ideal')[1]
    by_altitude = {row['altitude']: row['rate'] for row in check['rate_by_altitude']}
    assert by_altitude[mission.altitude] == pytest.approx(plan['rate'])
    assert check['rate_above_user'] == pytest.approx(flown['hover_rate'], rel=0.25, abs=0.1)
    assert math.dist(plan['position'], flown['position']) < 40.0
    for hop, (low, high) in plan['margin_range_db'].items():
        assert low < flown['margin_db'][hop] < high
