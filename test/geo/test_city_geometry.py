import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.errors import InputError
from uav_relay_search.geo.city import Building, City
from uav_relay_search.geo.skyline import Skyline
from uav_relay_search.simulation.invented.town import STYLES, default_city, generate_city
from uav_relay_search.simulation.optimum import exact_optimum

THREE_SEGMENTS = {'alpha': [2.2, 2.8, 3.6], 'log10_beta': [-2.8, -2.4, -2.2], 'sigma_db': [3, 5, 8]}
WALL = City([Building(shapely.box(10, -50, 20, 50), 10.0)])


def jumble(rng, k_count):
    """Overlapping buildings, some with courtyards and some above any altitude used here."""
    buildings = []
    for _ in range(60):
        shape = shapely.MultiPoint(rng.uniform(-150, 150, 2) + rng.uniform(-25, 25, (5, 2)))
        footprint = shape.convex_hull
        if rng.random() < 0.3:
            footprint -= footprint.buffer(-3.0)
        buildings.append(Building(footprint, rng.uniform(2, 70), int(rng.integers(2, k_count + 2))))
    return City(buildings)


@pytest.mark.parametrize(
    ('a', 'b', 'expected'),
    [
        ((0, 0, 0), (49.9, 0, 50), 1),
        ((0, 0, 0), (50.1, 0, 50), 2),
        ((50.1, 0, 50), (0, 0, 0), 2),
        ((0, 0, 5), (30, 0, 5), 2),
        ((0, 0, 11), (30, 0, 11), 1),
        ((15, 0, 0), (15, 0, 50), 2),
        ((15, 0, 10), (500, 0, 50), 1),
        ((0, 0, 0), (9, 0, 1), 1),
    ],
)
def test_a_link_is_blocked_only_below_the_roof(a, b, expected):
    assert WALL.segment(a, b, 2) == expected


def test_the_worst_obstacle_sets_the_segment():
    boxes = [shapely.box(east, -5, east + 5, 5) for east in (10, 30, 50)]
    city = City(Building(box, 20.0, k) for box, k in zip(boxes, (3, 2, None), strict=True))
    assert [city.segment((0, 0, 1), (east, 0, 1), 4) for east in (5, 20, 40, 60)] == [1, 3, 3, 4]
    assert city.segment((0, 0, 1), (20, 0, 1), 2) == 2


@given(st.integers(0, 10**6), st.integers(2, 4), st.sampled_from([0.0, 1.5, 25.0]))
def test_the_skyline_agrees_with_the_exact_segment_even_at_a_shadows_edge(seed, k_count, up):
    rng = np.random.default_rng(seed)
    city = jumble(rng, k_count)
    user = (*rng.uniform(-100, 100, 2), up)  # indoors, on a roof or in a courtyard as it falls
    skyline = Skyline(city, user, 50.0, k_count)
    points = [user[:2] + rng.normal(0, 80, (20, 2))]
    for k in range(1, k_count):
        edge = skyline.region(k, shapely.box(-400, -400, 400, 400)).boundary
        if not edge.is_empty:
            on_edge = shapely.line_interpolate_point(edge, rng.random(15), normalized=True)
            points.append(shapely.get_coordinates(on_edge) + rng.normal(0, 0.001, (15, 2)))
    points = np.vstack(points)
    exact = [city.segment(user, (*point, 50.0), k_count) for point in points]
    assert [skyline.segment(*point) for point in points] == exact
    assert skyline.segments(*points.T).tolist() == exact
    lit = shapely.contains_xy(skyline.region(1, shapely.box(-999, -999, 999, 999)), *points.T)
    assert lit.tolist() == [k == 1 for k in exact]


def test_no_light_leaks_between_buildings_that_share_a_corner():
    rows = [shapely.box(10, north, 20, north + 10) for north in range(-50, 50, 10)]
    skyline = Skyline(City(Building(box, 40.0) for box in rows), (0.3, 0.7, 0.0), 50.0, 2)
    assert skyline.region(1, shapely.box(30, -50, 200, 50)).is_empty


def test_without_buildings_everything_is_in_sight():
    skyline = Skyline(City([]), (0.0, 0.0, 0.0), 50.0, 3)
    assert skyline.segment(-1e4, 0.0) == 1
    assert skyline.region(1, shapely.box(-90, -90, 10, 10)).area == pytest.approx(1e4)


@given(
    st.integers(0, 10**6),
    st.sampled_from(['decode_forward', 'amplify_forward']),
    st.booleans(),
    st.booleans(),
)
def test_the_optimum_is_real_and_no_grid_point_beats_it(
    make_mission, seed, objective, three, fenced
):
    rng = np.random.default_rng(seed)
    mission = make_mission(
        base_station={'position': [250, 200, 45]},
        user={'position': [*rng.uniform(-100, 100, 2), 0]},
        link={'objective': objective},
        segments=THREE_SEGMENTS if three else {},
        fence={'radius': 180} if fenced else {},
    )
    count = mission.segment_count
    city = jumble(rng, count)
    skyline = Skyline(city, mission.user_enu, 50.0, count)
    budget, model = LinkBudget(mission), SegmentModel.of(mission)

    optimum = exact_optimum(mission, skyline)

    k = city.segment(mission.user_enu, optimum.position, count)
    gain_db = model.gain_db(k, math.dist(mission.user_enu, optimum.position))
    assert budget.merit(*optimum.position[:2], gain_db) == pytest.approx(optimum.merit)
    assert budget.rate(*optimum.position[:2], gain_db) == pytest.approx(optimum.rate)
    reach = 179.9 if fenced else math.inf
    assert math.dist(optimum.position[:2], (250, 200)) <= reach + 0.1
    east, north = np.mgrid[-200:400:2.0, -200:400:2.0]
    gains = [model.gain_db(k, skyline.distances(east, north)) for k in range(1, count + 1)]
    merits = budget.merit(east, north, np.choose(skyline.segments(east, north) - 1, gains))
    assert merits[np.hypot(east - 250, north - 200) < reach].max() <= optimum.merit + 1e-3


@pytest.mark.parametrize('style', STYLES)
def test_a_generated_city_is_valid_and_follows_its_seed(style):
    city = generate_city(style, seed=3, k_count=3)
    assert shapely.is_valid(city.footprints).all()
    assert shapely.box(0, 0, 1000, 1000).covers(shapely.union_all(city.footprints))
    assert 5.0 <= city.heights.min() < 6.0 and 44.0 < city.heights.max() <= 45.0
    assert set(city.degrees(np.arange(len(city.buildings)), 3)) == {2, 3}
    assert city.buildings == generate_city(style, seed=3, k_count=3).buildings
    assert city.buildings != generate_city(style, seed=4, k_count=3).buildings


def test_about_22_percent_of_the_papers_street_users_see_the_base_station():
    city = generate_city()
    users = city.street_points(np.random.default_rng(0), 2000)
    seeing = [city.segment((*user, 0.0), (1000.0, 1000.0, 45.0), 2) == 1 for user in users]
    assert np.mean(seeing) == pytest.approx(0.22, abs=0.03)


def test_the_default_user_stands_in_a_street_where_searching_pays(make_mission):
    mission = make_mission()
    assert generate_city().building_at(*mission.user_enu[:2]) is None
    optimum = exact_optimum(mission, Skyline(default_city(mission), mission.user_enu, 50.0, 2))
    overhead = SegmentModel.of(mission).gain_db(1, 50.0)
    assert optimum.rate > 1.2 * LinkBudget(mission).rate(*mission.user_enu[:2], overhead)


def test_the_default_city_fits_any_mission(make_mission):
    mission = make_mission(
        altitude=20, base_station={'position': [9000, 0, 10]}, user={'position': [-1970, -2980, 0]}
    )
    city = default_city(mission)
    assert city.heights.max() < 20.0
    assert city.building_at(-1970, -2980) is None
    assert len(city.touching(shapely.Point(-1970, -2980).buffer(100.0))) > 8


def test_street_points_avoid_buildings_and_empty_land():
    points = WALL.street_points(np.random.default_rng(0), 300, (-500, -500, 500, 500))
    distances = shapely.distance(shapely.points(points), WALL.footprints[0])
    assert len(points) == 300 and distances.min() > 0.0 and 45.0 < distances.max() <= 50.0
    with pytest.raises(InputError, match='no open ground'):
        WALL.street_points(np.random.default_rng(0), 1)
