"""The figures of a sortie, and its tracks for a map program."""

import json
import xml.etree.ElementTree as ET

import numpy as np
import pytest
import shapely

from support.hills import ridge_mission, write_ascii
from uav_relay_search.channel.sortie import Sortie
from uav_relay_search.geo.city import Building, City
from uav_relay_search.mission import dump_mission
from uav_relay_search.recording.load import load_recording
from uav_relay_search.reports.exports import export, point
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.flight import fly
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.walk import Walk

KML = '{http://www.opengis.net/kml/2.2}'
ANCHORED = {'origin': {'latitude': 55.68, 'longitude': 12.57}}


@pytest.fixture
def simulate(command, tmp_path):
    def run(mission, *arguments):
        (tmp_path / 'mission.yaml').write_text(dump_mission(mission))
        return command('simulate', tmp_path / 'mission.yaml', *arguments)[:2]

    return run


def test_the_figures_of_a_sortie_count_time_and_name_the_hop():
    times = np.array([0.0, 1.0, 2.0, 5.0, 6.0, 8.0, 10.0])
    user, backhaul = np.array([[3, -1, -1, 3, 3, 3, 3], [3, 3, 3, 3, -9, 3, 3]], float)
    sortie = Sortie(times, np.array([4.0, 0, 0, 4, 0, 4, 4]), user, backhaul)
    assert sortie.outages == [(1.0, 5.0, 'user'), (6.0, 8.0, 'backhaul')]
    assert sortie.figures() == {'delivered_rate': 1.6, 'link_up': 0.4, 'longest_outage_s': 4.0}


def test_a_walk_is_debriefed_alike_by_simulate_and_replay(
    make_mission, simulate, command, tmp_path
):
    mission = make_mission(**ANCHORED, **{'link.sensitivity_dbm': -75.0})
    options = ('--user-speed', 2, '--duration', 200, '--record', tmp_path / 'bag')
    status, flown = simulate(mission, *options, '--out', tmp_path / 'flown')
    replayed = command('replay', tmp_path / 'bag', '--out', tmp_path / 'replayed')[1]
    assert (status, flown['sortie_s'], replayed['decisions']['identical']) == (0, 200.0, True)
    assert 0.2 < flown['link_up'] < 0.9
    assert replayed['link_up'] == pytest.approx(flown['link_up'], abs=0.05)
    assert replayed['delivered_rate'] == pytest.approx(flown['delivered_rate'], rel=0.05)
    assert any('the streets are invented' in note for note in flown['notes'])
    for folder in ('flown', 'replayed'):
        features = json.loads((tmp_path / folder / 'track.geojson').read_text())['features']
        names = {feature['properties'].get('name') for feature in features}
        assert names >= {"user's track", "outage of the user's hop", 'base station'}
        assert len(ET.parse(tmp_path / folder / 'track.kml').findall(f'*/{KML}Placemark')) == len(
            features
        )


def test_names_stay_text_in_kml(make_mission, tmp_path):
    mission, name = make_mission(**ANCHORED), 'a & <b>]]> \x1b[2J \udcff'
    export(tmp_path / 'places', name, [point(name, (0.0, 0.0, 30.0), mission)], mission)
    root = ET.parse(tmp_path / 'places.kml').getroot()
    assert [e.text for e in root.iter(f'{KML}name')] == ['a & <b>]]> \ufffd[2J \ufffd'] * 2
    assert root.findtext(f'.//{KML}coordinates') == '12.5700000,55.6800000,30.0'


def test_hills_that_the_mission_does_not_know_are_flown_into(simulate, tmp_path):
    def steep(east, north):
        return 0.6 * east + 0.0 * north

    blind = ridge_mission(tmp_path).updated({'map.terrain': None, 'search.first_guess': (300, 0)})
    status, result = simulate(
        blind, '--terrain', write_ascii(tmp_path / 'true.asc', steep), '--duration', 100
    )
    assert (status, result['clearance_m'] < 0.0) == (1, True)
    assert any('give the mission a map.terrain' in note for note in result['notes'])


def test_a_walker_can_lead_a_vehicle_without_a_map_into_a_tower(make_mission):
    tower = Building(shapely.box(-400.0, -60.0, -150.0, 1000.0), 200.0)
    walk = Walk.along(np.array([(310.0, 405.0), (-300.0, 405.0)]), 8.0)
    # Without shadowing, no lucky patch outside the tower can hold the vehicle.
    scenario = Scenario(
        make_mission(), City([tower]), CONDITIONS['ideal'], walk=walk, duration_s=200.0
    )
    assert fly(scenario).clearance_m < 0.0


def test_a_telemetry_radio_is_flown_at_its_own_rate(make_mission, simulate, tmp_path):
    mission = make_mission(signal={'source': 'mavlink', 'radio': 'sik'})
    result = simulate(mission, '--duration', 30, '--record', tmp_path / 'bag')[1]
    assert any('1 Hz' in note for note in result['notes'])
    times = load_recording(tmp_path / 'bag').samples.time
    assert len(times) > 30
    assert np.diff(times) == pytest.approx(1.0, abs=0.06)


@pytest.mark.parametrize(
    'option', [('--user-speed', -1), ('--duration', 'nan'), ('--rate-hz', 1e6)]
)
def test_a_wild_option_is_refused(command, option):
    status, _, error = command('simulate', *option)
    assert (status, option[0] in error) == (2, True)
