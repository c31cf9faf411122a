"""Ways through large and awkward fences, and how much of that work falls into one step."""

import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

from uav_relay_search.fence import Fence
from uav_relay_search.fence.router import Router, completed
from uav_relay_search.mission.zones import Zone
from uav_relay_search.search.relay_search import STEP_S, RelaySearch


def circles(centres):
    return [str(Zone(False, (centre,), 5.0, False)) for centre in centres]


def polygon(points):
    return [str(Zone(False, tuple(points), None, False))]


def spiral():
    angles = np.arange(1000) * math.tau / 100
    walls = [(inner + 11.0 * angles) * np.exp(1j * angles) for inner in (60.0, 65.0)]
    return polygon((z.real, z.imag) for z in np.concatenate([walls[0], walls[1][::-1]]).tolist())


def comb():
    tooth = [(0, -300), (0, 200), (5, 200), (5, -300)]
    teeth = [(60 * i + east, north) for i in range(-250, 249) for east, north in tooth]
    return polygon([*teeth, (teeth[-1][0], -310), (teeth[0][0], -310)])


LATTICE = circles((200 + 50 * i, 200 + 50 * j) for i in range(16) for j in range(16))
POINTS = st.tuples(st.integers(0, 400).map(float), st.integers(0, 400).map(float))


@pytest.mark.parametrize(
    ('zones', 'longest'),
    [(LATTICE, 1.05), (comb(), 1.1), (spiral(), 20.0)],
    ids=['circles', 'comb', 'spiral'],
)
def test_a_way_through_a_large_fence_is_legal_and_short(make_mission, zones, longest):
    fence, start, goal = Fence(make_mission(fence={'zones': zones})), (1000.0, 1000.0), (30.0, 0.0)
    way = shapely.LineString([start, *fence.route(start, goal)])
    assert way.coords[-1] == goal
    assert fence.area.buffer(0.1, join_style='mitre').covers(way)
    assert 1.0 < way.length / math.dist(start, goal) < longest
    assert sum(fence.routing(start, goal)) < 1e6


def test_a_goal_that_zones_shut_in_is_come_as_near_as_may_be(make_mission):
    ring = circles((100 * math.cos(i / 5), 100 * math.sin(i / 5)) for i in range(32))
    way = Fence(make_mission(fence={'zones': ring})).route((1000.0, 1000.0), (0.0, 0.0))
    assert 105 < math.hypot(*way[-1]) < 116


def test_where_there_is_no_way_none_is_made_up():
    router = Router(shapely.box(0, 0, 9, 9) - shapely.box(3, 3, 6, 6), 0.06)
    assert completed(router.way((1.0, 1.0), (4.0, 4.0))) == []


@settings(max_examples=30)
@given(boxes=st.lists(st.tuples(POINTS, POINTS), min_size=1, max_size=6), start=POINTS, goal=POINTS)
def test_among_few_zones_the_way_is_the_shortest(make_mission, boxes, start, goal):
    zones = [
        polygon(shapely.box(e, n, e + 5 + wide / 3, n + 5 + long / 3).exterior.coords)[0]
        for (e, n), (wide, long) in boxes
    ]
    fence = Fence(make_mission(fence={'zones': zones, 'radius': 3000}))
    start, goal = fence.nearest(*start), fence.nearest(*goal)
    nodes = np.vstack([start, goal, *(ring.coords for ring in fence.area.interiors)])
    legs = shapely.linestrings(np.stack(np.broadcast_arrays(nodes[:, None], nodes), axis=2))
    roomy = fence.area.buffer(0.06, join_style='mitre')
    shapely.prepare(roomy)
    lengths = shapely.length(legs)
    graph = np.where(shapely.covers(roomy, legs) | (lengths == 0), lengths + 1e-6, 0.0)
    length = sum(math.dist(*leg) for leg in pairwise([start, *fence.route(start, goal)]))
    assert length == pytest.approx(dijkstra(graph, indices=0)[1], abs=0.2)


def test_equal_fences_are_built_once(make_mission):
    first, second, other = (Fence(make_mission(fence={'radius': r})) for r in (99, 99, 98))
    assert first.area is second.area is not other.area


@pytest.mark.parametrize('strategy', ['paper', 'robust', 'scout'])
def test_a_long_way_is_found_over_several_steps_and_flown(make_mission, monkeypatch, strategy):
    mission = make_mission(fence={'zones': LATTICE}, search={'strategy': strategy})
    way, spent = Router.way, []

    def counted(*arguments):
        work = way(*arguments)
        try:
            while True:
                spent[-1] += (price := next(work))
                yield price
        except StopIteration as done:
            return done.value

    monkeypatch.setattr(Router, 'way', counted)
    search, track = RelaySearch(mission), [(1000.0, 1000.0, 50.0)]
    for t in np.arange(900) * STEP_S:
        spent.append(0.0)
        search.add_pose(t, track[-1])
        search.add_gain(t, -100.0)
        track.append(search.step(t).position)
    assert max(spent) < 15_000 < sum(spent)
    assert math.dist(track[0], track[-1]) > 150
    assert Fence(mission).outline.buffer(-5).covers(shapely.LineString(track))
