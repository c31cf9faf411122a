"""A failsafe's level return must clear the map's buildings, as it does the ground."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from support.hills import hill_mission, ridge, with_map
from uav_relay_search.fence import Fence
from uav_relay_search.geo.city import Building, City
from uav_relay_search.geo.maps import Maps
from uav_relay_search.preflight.aircraft import check_aircraft
from uav_relay_search.preflight.findings import Preflight
from uav_relay_search.preflight.ground import check_ground, check_towers

BEHIND = (600.0, 0.0, 0.0)


def built_up(mission, *buildings):
    return with_map(mission, City(list(buildings)))


def on_the_ridge(height, **safety):
    """The ridge is 50 m above home there, and the flight behind it 100 m."""
    block = Building(shapely.box(280, -60, 320, 60), height)
    return built_up(hill_mission(altitude=120.0, safety=safety), block)


def in_a_plain(**safety):
    flat = hill_mission(safety=safety).with_maps(Maps())
    return built_up(flat, Building(shapely.box(280, -30, 320, 30), 100.0))


def test_a_building_on_a_ridge_closes_the_valley_behind_it():
    assert Fence(on_the_ridge(5.0, return_height=15.0)).allows(*BEHIND)
    fence = Fence(on_the_ridge(55.0, return_height=15.0))
    assert not fence.allows(*BEHIND)
    assert fence.allows(600.0, 400.0, 0.0)


def test_check_names_the_return_height_that_clears_a_building_on_a_ridge():
    found, mission = Preflight(), on_the_ridge(55.0, return_height=15.0)
    check_ground(found, mission, mission.maps.terrain)
    needed = found.figures['needed_return_height']
    assert needed == pytest.approx(ridge(300.0, 0.0) + 55.0 + 30.0, abs=1.0)
    assert Fence(on_the_ridge(55.0, return_height=needed)).allows(*BEHIND)


def test_roofs_that_are_flown_over_close_nothing_on_level_ground():
    level = hill_mission(lambda east, north: 0.0 * (east + north), safety={'return_height': 15.0})
    houses = [Building(shapely.box(x, -300, x + 20, 300), 40.0) for x in range(10, 500, 60)]
    for town in (houses, []):
        assert Fence(built_up(level, *town)).area.equals(Fence(level).area)


@settings(max_examples=10)
@given(seed=st.integers(0, 1000), return_height=st.sampled_from([15.0, 100.0, 130.0]))
def test_no_allowed_place_returns_into_a_roof(seed, return_height):
    rng = np.random.default_rng(seed)
    corners, heights = rng.uniform((150, -400), (700, 400), (12, 2)), rng.uniform(10, 90, 12)
    boxes = shapely.box(*corners.T, *(corners + rng.uniform(4, 60, (12, 2))).T)
    mission = hill_mission(safety={'return_height': return_height})
    fence = Fence(built_up(mission, *map(Building, boxes, heights)))
    east, north = rng.uniform((0, -600), (900, 600), (400, 2)).T
    places = np.column_stack([east, north])[shapely.intersects_xy(fence.outline, east, north)]
    ways = shapely.linestrings(np.stack([places, 0.0 * places], axis=1))
    levels = np.maximum(ridge(*places.T) + mission.altitude - 5.0, return_height)
    assert len(places) > 20
    for box, height in zip(boxes, heights, strict=True):
        roof = ridge(*shapely.get_coordinates(box).T).max() + height
        assert levels[shapely.intersects(ways, box)].min(initial=np.inf) >= roof + 4.5


@pytest.mark.parametrize(
    ('safety', 'is_open'),
    [
        ({}, True),
        ({'return_height': 130.0}, True),
        ({'return_height': 129.0}, False),
        ({'return_height': 130.0, 'ceiling': 120.0}, False),
    ],
)
def test_a_return_clears_a_tower_by_30_m_and_stays_under_the_ceiling(safety, is_open):
    assert Fence(in_a_plain(**safety)).allows(*BEHIND) == is_open


@pytest.mark.parametrize(
    ('safety', 'words'),
    [({}, 'set safety.return_height'), ({'return_height': 15.0}, 'has a clear way home')],
)
def test_check_names_the_limits_that_open_the_ground_behind_a_tower(safety, words):
    check_towers(found := Preflight(), in_a_plain(**safety))
    (warning,) = found.warnings
    assert words in warning
    limits = {name: found.figures[f'needed_{name}'] for name in ('return_height', 'ceiling')}
    assert limits['return_height'] == 130
    check_towers(opened := Preflight(), in_a_plain(**limits))
    assert opened.warnings == []
    assert Fence(in_a_plain(**limits)).allows(*BEHIND)


@pytest.mark.parametrize(
    ('mission', 'words'),
    [
        (
            hill_mission(safety={'return_height': 15.0}),
            'as the map narrows it, leaves out the user',
        ),
        (hill_mission(fence={'radius': 400.0}), 'the fence leaves out the user'),
        (
            hill_mission(lambda east, north: 2.0 * np.clip(north, -400.0, 400.0) + 0.0 * east),
            'the map closes all between the base station and the user; raise altitude',
        ),
    ],
    ids=['way home', 'drawn', 'steep'],
)
def test_check_tells_the_maps_limits_from_the_fence_that_was_drawn(mission, words):
    check_aircraft(found := Preflight(), mission, Fence(mission))
    assert words in ' '.join(found.problems + found.warnings)
