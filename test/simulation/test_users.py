"""The truth about antennas, fixes and several users, and what the reports say of them."""

import json
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest

from support.flying import street_city
from support.hills import ridge_mission
from uav_relay_search.geo.city import City
from uav_relay_search.mission import dump_mission, mission_from_dict
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.rehearsal import simulated_mission
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.walk import Walk

IDEAL = CONDITIONS['ideal']
ENDS = {'base_station.position': (200.0, 80.0, 2.0), 'user.position': (0.0, 0.0, 0.0)}
NAMES = ['$\\frac$ <&> 山', '=1+1']


def teams(**more):
    places = [(0.0, 0.0, 1.5), (0.0, 150.0, 1.5)]
    users = {name: {'position': place, **more} for name, place in zip(NAMES, places, strict=True)}
    return mission_from_dict(
        {
            'origin': {'latitude': 55.68, 'longitude': 12.57},
            'base_station.position': (200.0, 80.0, 45.0),
            'users': {'names': NAMES, **users},
        }
    )


def test_a_null_counts_twice_in_sight_and_once_in_shadow(make_mission):
    mission = make_mission(**ENDS)
    plain, whips = (
        Scenario(mission, street_city(), replace(IDEAL, null_db=db)).truth for db in (0.0, 16.0)
    )

    def loss_db(position, peer=0):
        return plain.true_gain_db(position, peer) - whips.true_gain_db(position, peer)

    assert loss_db((0.0, 0.0, 50.0)) == pytest.approx(16.0)
    assert loss_db((200.0, 80.0, 50.0), BACKHAUL) == pytest.approx(16.0)
    ring = [(150.0 * np.cos(turn), 150.0 * np.sin(turn), 50.0) for turn in np.arange(0, 6.28, 0.02)]
    by_segment = {plain.segment(position): loss_db(position) for position in ring}
    assert by_segment[1] == pytest.approx(2.0 * by_segment[2])
    assert 0.5 < by_segment[1] < 1.5


@pytest.mark.parametrize('has_hills', [False, True])
def test_the_best_places_count_the_missions_null(make_mission, tmp_path, has_hills):
    mission = ridge_mission(tmp_path) if has_hills else make_mission(**ENDS)
    # The backhaul is so strong that, without a null, the best place is above the user.
    mission = mission.updated({'base_station.power_dbm': 80.0})
    plain, whips = (
        Scenario(mission.updated({'link.antenna_null_db': db}), City([]), IDEAL) for db in (0, 16)
    )
    for best in (whips.optimum, whips.ceiling):
        assert best.rate == pytest.approx(whips.truth.true_score(best.position)[0], rel=0.002)
        assert whips.truth.true_score(plain.optimum.position)[0] + 1.0 < best.rate
        assert best.rate < plain.optimum.rate


@pytest.mark.parametrize(('loses', 'heard'), [(False, {0, 1}), (True, {1})])
def test_a_fix_is_lost_with_its_own_users_hop(loses, heard):
    mission = teams().updated({'link.sensitivity_dbm': -45.0})
    walks = tuple(Walk.along(np.array([at, at]), 1.0) for at in mission.parties)
    conditions = replace(IDEAL, loses_fixes=loses, fix_period_s=5.0)
    radio, fixes = Scenario(mission, City([]), conditions, walk=walks).radio(), []
    for t in range(20):
        radio.poll(t, (0.0, 150.0, 50.0))
        fixes += radio.fixes(t)
    assert fixes == [(party, mission.parties[party]) for party in heard] * 4


def test_a_rehearsal_cuts_each_users_ties_to_hardware():
    keys = {'topic': '/real', 'address': '02:00:00:00:00:01', 'system_id': 7}
    mission = simulated_mission(teams().updated({'users': {NAMES[0]: keys}}), 14540)
    assert mission.members == teams().members


@pytest.fixture
def files(tmp_path):
    (tmp_path / 'teams.yaml').write_text(dump_mission(teams()), encoding='utf-8')
    (tmp_path / 'way.csv').write_text('time,east,north\n0,0,0\n30,60,0\n')
    return tmp_path / 'teams.yaml', '--route', tmp_path / 'way.csv'


def test_one_team_walks_one_stands_and_their_names_stay_text(command, files, tmp_path):
    status, result, error = command('simulate', *files, '--out', tmp_path / 'out')
    assert status == 0, error
    assert [user['name'] for user in result['users']] == NAMES
    assert result['link_up'] <= min(user['link_up'] for user in result['users'])
    rates = [user['delivered_rate'] for user in result['users']]
    assert result['delivered_rate'] == pytest.approx(np.mean(rates))
    assert rates[0] != rates[1]
    assert '=1+1 has no route, and stands' in result['notes']
    features = json.loads((tmp_path / 'out' / 'track.geojson').read_text())['features']
    kml = ET.parse(tmp_path / 'out' / 'track.kml').iter('{http://www.opengis.net/kml/2.2}name')
    for names in ({f['properties'].get('name') for f in features}, {name.text for name in kml}):
        assert names >= {*NAMES, f"{NAMES[0]}'s track"}
        assert "=1+1's track" not in names


def test_a_route_without_a_user_is_refused(command, files):
    status, _, error = command('simulate', *files, *files[1:], *files[1:])
    assert (status, 'way.csv: is route 3' in error, error.count('\n')) == (2, True, 1)


@pytest.mark.parametrize('option', [('--fix-period', 0), ('--null-db', -1), ('--null-db', 'nan')])
def test_a_wild_option_is_refused(command, option):
    status, _, error = command('simulate', *option)
    assert (status, option[0] in error) == (2, True)
