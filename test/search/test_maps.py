"""A map of buildings: a first guess that is never trusted, and towers to fly around."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from support.flying import STREET, Loop, street_city
from support.hills import with_map
from uav_relay_search import RelaySearch
from uav_relay_search.benchmarks.flight.cases import tripod_cases
from uav_relay_search.benchmarks.sortie.settings import RADIO
from uav_relay_search.geo.city import Building, City
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.routes.sortie import with_walk
from uav_relay_search.search.belief.priors.buildings import MappedSight, MapTrust
from uav_relay_search.search.belief.priors.sight import Sight
from uav_relay_search.simulation.flight import fly
from uav_relay_search.simulation.invented.town import generate_city
from uav_relay_search.simulation.scenario import Scenario, load_scenario


@pytest.mark.parametrize('is_right', [True, False])
def test_the_best_point_is_found_whether_the_map_is_right_or_turned(make_mission, is_right):
    city = street_city()
    turned = City(
        replace(b, footprint=shapely.affinity.rotate(b.footprint, 90, (0, 0)))
        for b in city.buildings
    )
    mission = make_mission(**STREET, **{'search.strategy': 'scout'})
    loop = Loop(with_map(mission, city if is_right else turned), city)
    assert loop.until('hold').held_rate() > 0.85 * loop.scenario.optimum.rate
    if is_right:  # Along this flight the turned map says the same, so nothing can refute it.
        assert loop.search.status.trusts_the_map


@pytest.mark.long
def test_only_another_towns_map_is_dropped():
    other, dropped = generate_city('irregular', size=2000.0), {True: 0, False: 0}
    for truth in (case.scenario() for case in tripod_cases('dense', 120.0, 3, 1, 'near')):
        for is_own in dropped:
            mission = with_map(truth.mission, truth.city if is_own else other)
            fly(replace(truth, conditions=RADIO), search := RelaySearch(mission))
            dropped[is_own] += not search.status.trusts_the_map
    assert dropped[False] > dropped[True] == 0


@pytest.mark.parametrize('is_own', [True, False])
@pytest.mark.long
def test_a_walk_keeps_the_towns_own_flawed_map_and_drops_another(is_own):
    other = generate_city('irregular', size=2000.0)
    for truth in (case.scenario() for case in tripod_cases('dense', 120.0, 2, 1, 'near')):
        flawed = City([house for number, house in enumerate(truth.city.buildings) if number % 10])
        search = RelaySearch(with_map(truth.mission, flawed if is_own else other))
        fly(with_walk(replace(truth, conditions=RADIO), None, 1.4, 300.0), search)
        assert search.status.trusts_the_map == is_own


@pytest.mark.parametrize(('north', 'is_dropped'), [(0.0, False), (20.0, True)])
def test_only_where_the_user_is_can_speak_against_the_map(make_mission, north, is_dropped):
    mission, trust = with_map(make_mission(**STREET), street_city()), MapTrust()
    user, _ = (
        MappedSight(mission, mission.maps.buildings, end, Sight(50.0, end[2]), trust)
        for end in (mission.user_enu, mission.base_enu)
    )
    for east in range(0, 200, 10):
        list(user.move((east, north), (east + 10.0, 20.0)))  # Bound for a house.
        trust.update()
    assert trust.is_dropped == is_dropped


@pytest.mark.parametrize('strategy', ['scout', 'robust', 'paper'])
def test_a_tower_on_the_axis_is_flown_around(make_mission, strategy):
    tower = Building(shapely.Point(250, 170).buffer(25.0), 200.0)
    city = City([*street_city().buildings, tower])
    mission = with_map(make_mission(**STREET, **{'search.strategy': strategy}), city)
    track = shapely.LineString(
        [s.position[:2] for s in Loop(mission, city).until('hold').setpoints]
    )
    assert track.distance(tower.footprint) >= mission.fence.margin - 0.01


def test_among_new_yorks_towers(shared_data):
    mission = mission_from_dict(
        {
            'altitude': 120.0,
            'base_station': {'latitude': 40.7030, 'longitude': -74.0160, 'height': 2.0},
            'user': {'latitude': 40.7062, 'longitude': -74.0095},
            'backhaul.source': 'topic',
            'map.buildings': str(shared_data / 'cities' / 'new_york_financial_district.osm'),
        }
    )
    city = load_scenario(mission).city
    loop = Loop(mission, city).until('hold')
    track = shapely.LineString([setpoint.position[:2] for setpoint in loop.setpoints])
    towers = city.footprints[city.heights >= 120.0]
    assert mission.fence.margin - 0.01 <= shapely.distance(track, towers).min() < 100.0


def test_a_good_first_guess_is_held_and_a_bad_one_searched_from(make_mission):
    mission = make_mission(**STREET)
    best = Scenario(mission, street_city()).optimum
    guesses = {'good': (best.position[0] - 20.0, 0.0), 'bad': (300.0, 200.0)}
    flights = {
        name: fly(Scenario(mission.updated({'search.first_guess': point}), street_city()))
        for name, point in guesses.items()
    }
    assert set(flights['good'].phases) == {'approach', 'hold'}
    assert np.hypot(*np.subtract(flights['good'].position[:2], guesses['good'])) < 5.0
    assert flights['bad'].held_rate > 0.85 * best.rate
