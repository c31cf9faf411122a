import math
from itertools import pairwise

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from uav_relay_search.fence import Fence
from uav_relay_search.frames import LocalFrame, Polar, enu_to_ned

U_SHAPE = {
    'east': [0, 1100, 1100, 700, 700, 400, 400, 0],
    'north': [0, 0, 1100, 1100, 300, 300, 1100, 1100],
}
POINTS = st.tuples(st.floats(-200.0, 1300.0), st.floats(-200.0, 1300.0))


def test_enu_to_ned():
    assert enu_to_ned((5.0, 10.0, 50.0)) == (10.0, 5.0, -50.0)


def test_positive_theta_is_counter_clockwise():
    polar = Polar((10.0, 0.0), (110.0, 0.0))
    assert polar.point(5.0, math.pi / 2) == pytest.approx((10.0, 5.0))
    assert polar.of(10.0, -5.0) == pytest.approx((5.0, -math.pi / 2))


def test_a_frame_across_the_antimeridian():
    east, north = LocalFrame(0.0, 179.999).to_enu(0.0, -179.999)
    assert (east, north) == pytest.approx((222.64, 0.0), abs=0.01)


def test_the_mast_is_kept_out_of_only_up_to_its_clearance(make_mission):
    fence = Fence(make_mission())
    assert fence.allows(1000.0, 1000.0, 50.0)
    assert not fence.allows(1005.0, 1000.0, 46.0)
    assert not fence.allows(math.nan, 0.0, 50.0)


def test_the_planning_area_keeps_the_margin(make_mission):
    fence = Fence(make_mission(fence={'radius': 100.0}))
    assert fence.allows(1095.0, 1000.0, 50.0)
    assert not fence.inside(1095.0, 1000.0)
    assert fence.nearest(1300.0, 1000.0) == pytest.approx((1090.0, 1000.0), abs=0.1)


def test_a_route_is_the_shortest_way_round(make_mission):
    route = Fence(make_mission(fence=U_SHAPE)).route((900.0, 900.0), (100.0, 900.0))
    assert route == [(710.0, 290.0), (390.0, 290.0), (100.0, 900.0)]


@given(start=POINTS, goal=POINTS)
def test_routes_stay_inside(make_mission, start, goal):
    fence = Fence(make_mission(fence=U_SHAPE, altitude=40.0))
    way = [fence.nearest(*start), *fence.route(start, goal)]
    assert way[-1] == fence.nearest(*goal)
    roomy = fence.area.buffer(0.1)
    assert all(roomy.covers(shapely.MultiPoint(leg).convex_hull) for leg in pairwise(way))


@pytest.mark.parametrize('name', ['', '/map', 'my map', 'map_ned', 'localNED'])
def test_a_frame_name_that_would_mislead_is_refused(make_mission, name):
    with pytest.raises(ValueError, match='mission_frame: '):
        make_mission(mission_frame=name)
    assert make_mission(mission_frame='planned').mission_frame == 'planned'
