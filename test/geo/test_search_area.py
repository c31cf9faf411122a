"""The area whose roofs are checked covers the fence's detours."""

import itertools

import numpy as np
import pytest
import shapely

from uav_relay_search.fence import Fence
from uav_relay_search.fence.obstacles import search_area, search_disc

ENDS = {'base_station.position': (0.0, 0.0, 45.0), 'user.position': (400.0, 0.0, 0.0)}
# A finger from the east cuts off the north of the disc, and ends far to its west.
FINGER = {
    'east': [-900, 900, 900, -600, -600, 900, 900, -900],
    'north': [-900, -900, 100, 100, 130, 130, 900, 900],
}
ZONES = {'zones': ['outside circle m 200 140, 100', 'outside circle m 200 420, 80']}


@pytest.mark.parametrize('shape', [FINGER, ZONES], ids=['finger', 'zones'])
def test_every_way_between_points_of_the_disc_is_covered(make_mission, shape):
    mission = make_mission(**ENDS, fence=shape)
    fence, disc, area = Fence(mission), search_disc(mission), search_area(mission)
    bearings = np.linspace(0.0, 2 * np.pi, 24, endpoint=False)
    rim = np.column_stack([200.0 + 235.0 * np.cos(bearings), 235.0 * np.sin(bearings)]).tolist()
    points = [tuple(point) for point in rim if fence.inside(*point)]
    ways = [
        shapely.LineString([a, *fence.route(a, b)]) for a, b in itertools.combinations(points, 2)
    ]
    assert not shapely.covers(disc, ways).all()
    assert shapely.covers(area, ways).all()


def test_a_corner_that_forces_no_detour_adds_nothing(make_mission):
    corner = {'east': [-900, 900, 900, 200, 200, -900], 'north': [-900, -900, 100, 100, 900, 900]}
    mission = make_mission(**ENDS, fence=corner)
    assert search_disc(mission).buffer(0.1).covers(search_area(mission))


def test_nor_does_a_zone_too_long_to_go_round(make_mission):
    runway = 'outside polygon m 180 150, 220 150, 220 9000, 180 9000'
    mission = make_mission(**ENDS, fence={'zones': [runway]})
    assert search_disc(mission).buffer(0.1).covers(search_area(mission))
