import math

import pytest

from uav_relay_search.fence.obstacles import city_problems
from uav_relay_search.geo.skyline import Skyline
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.mission.file import load_city
from uav_relay_search.simulation.optimum import exact_optimum


def geodetic(base, user):
    ends = {'base_station': base, 'user': user}
    return mission_from_dict({k: {'latitude': v[0], 'longitude': v[1]} for k, v in ends.items()})


@pytest.mark.parametrize(
    ('user', 'rate', 'place'),
    [
        ((55.678280, 12.568568), 6.459, (55.680543, 12.574373)),
        ((55.678089, 12.572252), 6.104, (55.682549, 12.571436)),
        ((55.675752, 12.570541), 5.968, (55.678956, 12.576602)),
        ((55.676868, 12.569473), 4.520, (55.677498, 12.570414)),
    ],
)
def test_copenhagen_optima_match_an_independent_implementation(shared_data, user, rate, place):
    path = shared_data / 'cities' / 'copenhagen_indre_by.geojson'
    city, mission = load_city(path, geodetic((55.683437, 12.579272), user))
    optimum = exact_optimum(mission, Skyline(city, mission.user_enu, mission.altitude, 2))
    assert city_problems(city, mission) == []
    assert optimum.rate == pytest.approx(rate, rel=0.001)
    assert math.dist(optimum.position[:2], mission.frame.to_enu(*place)) < 1.0


def test_berlin_says_how_many_heights_are_missing(shared_data, make_mission):
    city, _ = load_city(shared_data / 'cities' / 'berlin_mitte.osm', make_mission())
    assert city.notes[0].startswith('533 buildings') and '324 with the height miss' in city.notes[0]
    assert any(building.footprint.interiors for building in city.buildings)


def test_hollywood_keeps_only_its_buildings(shared_data, make_mission):
    path = shared_data / 'cities' / 'los_angeles_hollywood_overpass.geojson'
    city, _ = load_city(path, make_mission())
    assert (len(city.buildings), (city.heights > 50).sum()) == (470, 6)


def test_new_yorks_towers_come_from_their_parts_and_are_refused(shared_data):
    path = shared_data / 'cities' / 'new_york_financial_district.osm'
    city, mission = load_city(path, geodetic((40.7075, -74.0065), (40.7035, -74.0140)))
    assert '848 building:part' in city.notes[0]
    assert city.heights.max() == pytest.approx(290, abs=1)
    assert 'reaches the altitude of 50 m' in city_problems(city, mission)[0]
