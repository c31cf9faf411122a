"""`plan` and `check` with a battery, routes and several users."""

import json
import re

import numpy as np
import pytest

from support.hills import ridge, ridge_mission
from uav_relay_search.planning.plan import make_plan
from uav_relay_search.planning.summary import summary
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.preflight.summary import summary as checks_in_words


def route(folder, name, *places):
    (folder / name).write_text('east,north\n' + ''.join(f'{e},{n}\n' for e, n in places))
    return '--route', folder / name


def test_a_day_is_sorties_with_gaps_between(run, tmp_path):
    plan = run('plan', ridge_mission(tmp_path, **{'safety.endurance': 1200.0}), '--hours', 3)[1]
    # Three quarters of the battery, less the climb, and a last move that is not worth making.
    assert 876.0 - 30.0 < plan['flight_s'] <= 876.0
    assert 0.8 * plan['flight_s'] < plan['link_s'] < plan['flight_s']
    # The climb, a return that clears the ridge, and the swap take about five minutes.
    assert (plan['sorties'], plan['batteries'], plan['batteries_with_charging']) == (10, 10, 5)
    assert 270.0 < plan['gap_s'] < 400.0
    assert 0.6 < plan['covered'] < 0.8
    assert any('fit a pack' in item['change'] for item in plan['advice'])


@pytest.mark.parametrize(
    ('endurance', 'hours', 'words'), [(None, 3, 'set safety.endurance'), (900, 0, '--hours 0')]
)
def test_a_day_needs_a_battery_and_some_hours(run, tmp_path, endurance, hours, words):
    mission = ridge_mission(tmp_path, **{'safety.endurance': endurance})
    status, _, error = run('plan', mission, '--hours', hours)
    assert (status, words in error) == (2, True)


def test_a_battery_that_gives_no_time_is_no_relay_that_should_work(tmp_path):
    words = summary(make_plan(ridge_mission(tmp_path, **{'safety.endurance': 190.0}))[0])
    assert 'should work' not in words


def test_no_gain_is_a_percentage_of_a_rate_near_nothing(tmp_path):
    mission = ridge_mission(tmp_path, altitude=30.0, **{'link.noise_dbm': -70.0})
    plan = make_plan(mission)[0]
    assert plan['rate'] < 0.25 * mission.link.least_rate
    # Half as much again, but the gain counts from no less than 1 bit/s/Hz.
    assert 0.0 < max(item['gain'] for item in plan['advice']) < 0.2
    words = summary(plan) + checks_in_words(check_mission(mission, None))
    assert max(int(figure) for figure in re.findall(r'(\d+)%', words.replace(',', ''))) <= 100
    assert not re.search('% more|bit/s/Hz', words)


def test_it_says_when_hovering_above_the_base_station_will_do(tmp_path):
    def hump(east, north):
        return 8.0 * np.exp(-(((east - 100.0) / 40.0) ** 2)) + 0.0 * north

    easy = ridge_mission(tmp_path, hump, **{'link.noise_dbm': -110.0})
    assert 'hovering there will do' in summary(make_plan(easy)[0])
    assert 'will do' not in summary(make_plan(ridge_mission(tmp_path))[0])


def test_a_team_that_starts_beside_the_base_station_needs_a_relay_later(run, tmp_path):
    mission = ridge_mission(tmp_path, user={'position': (20.0, 0.0, 1.5)})
    assert not run('plan', mission)[1]['needs_relay']
    plan = run('plan', mission, *route(tmp_path, 'way.csv', (20, 0), (700, 0)))[1]
    assert (plan['needs_relay'], plan['position'][0] > 150.0) == (True, True)


def test_it_says_when_the_way_home_shuts_out_the_good_places(tmp_path):
    low = ridge_mission(tmp_path, **{'safety.return_height': 15.0, 'safety.ceiling': 85.0})
    plan, places = make_plan(low)
    assert any('the way home, and not the radio' in note for note in plan['notes'])
    assert np.isnan(places.worths[places.is_shut]).all() and places.is_shut.mean() > 0.2
    assert not make_plan(ridge_mission(tmp_path))[1].is_shut.any()


def test_each_user_has_their_own_route_and_figures(run, tmp_path):
    names = ['$a_b <1>', 'b']
    users = {names[0]: {'position': (600.0, 0.0, 1.5)}, 'b': {'position': (600.0, 200.0, 1.5)}}
    mission = ridge_mission(tmp_path, ridge).updated(
        {'user.position': None, 'user.height': None, 'users': {'names': names, **users}}
    )
    ways = (
        *route(tmp_path, 'a.csv', (600, 0), (700, 0)),
        *route(tmp_path, 'b.csv', (600, 200), (600, 260)),
    )
    plan = run('plan', mission, *ways, '--out', tmp_path / 'plan')[1]
    assert [user['name'] for user in plan['users']] == names
    assert {s['user']: s['to_m'] for s in plan['route']} == {names[0]: 100.0, 'b': 60.0}
    drawn = json.loads((tmp_path / 'plan' / 'plan.geojson').read_text())['features']
    assert set(names) <= {feature['properties']['name'] for feature in drawn}


def test_check_finds_what_only_the_route_leads_to(run, tmp_path):
    limits = {'safety.return_height': 15.0, 'fence.radius': 500.0}
    mission = ridge_mission(tmp_path, user={'position': (-300.0, 0.0, 1.5)}, **limits)
    usual = run('check', mission)[1]
    found = run('check', mission, *route(tmp_path, 'way.csv', (-300, 0), (700, 0)))[1]
    assert found['needed_return_height'] > usual['needed_return_height']
    assert any('a route leaves the area' in warning for warning in found['warnings'])
