import pytest

from support.city_files import feature, geojson, square
from uav_relay_search.mission import dump_mission, mission_from_dict
from uav_relay_search.preflight.positions import position_problems

ORIGIN = {'latitude': 48.2, 'longitude': 16.37}
BOTH = 'base_station.position and user.position'


def mission(base, user, **more):
    def end(at):
        return at if isinstance(at, dict) else {'position': [*at, 2.0]}

    return mission_from_dict({'base_station': end(base), 'user': end(user), **more})


@pytest.mark.parametrize(
    ('base', 'user', 'more', 'keys'),
    [
        ((48.2, 16.375), (48.2, 16.37), {}, BOTH),
        ((151.21, -33.86), (151.2, -33.87), {}, BOTH),
        ((48.2, 16.375), (48.2, 16.37), {'origin': ORIGIN}, BOTH),
        ((0, 0), (16.37, 48.21), {'origin': ORIGIN}, 'user.position'),
        ((48.2, 16.375), ORIGIN, {}, 'base_station.position'),
        (ORIGIN, (48.2, 16.375), {}, 'user.position'),
        ((0, 0), (34.1005, -118.328), {}, 'user.position'),
        (ORIGIN, ORIGIN, {'fence': {'radius': 500, 'centre': [48.2, 16.37]}}, 'fence.centre'),
    ],
)
def test_degrees_in_place_of_metres_are_a_problem(base, user, more, keys):
    (problem,) = position_problems(mission(base, user, **more))
    assert f'in {keys}, where' in problem and 'latitude, longitude' in problem


@pytest.mark.parametrize(
    ('base', 'user', 'more'),
    [
        ((0, 0), (48.25, 16.5), {}),
        ((20, 60), (60, 20), {}),
        ((30, 30), (30, 30), {}),
        ((0, 0), (310.123456, 40.654321), {}),
        ((0, 0), (31.123456, 40.654321), {'origin': ORIGIN}),
    ],
)
def test_metres_pass(base, user, more):
    assert position_problems(mission(base, user, **more)) == []


@pytest.mark.parametrize(('base', 'user'), [((48.2, 16.375), (48.2, 16.37)), ((300, 0), ORIGIN)])
def test_a_city_does_not_hide_the_problem(command, tmp_path, base, user):
    (tmp_path / 'm.yaml').write_text(dump_mission(mission(base, user)))
    (tmp_path / 'town').write_text(geojson(feature(square(100, 0), height=9)))
    status, result, _ = command('check', tmp_path / 'm.yaml', '--city', tmp_path / 'town')
    assert (status, result['cleared']) == (1, False)
    assert 'latitude' in result['problems'][0] and 'longest_flight_m' not in result
