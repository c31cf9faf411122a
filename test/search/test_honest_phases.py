"""The search never claims a link, or a point, that it knows to be gone."""

import math

import pytest

from support.flying import STREET, Loop, street_city
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.preflight.check import check_mission


@pytest.fixture(params=['robust', 'paper', 'scout'])
def mission(request, make_mission):
    return make_mission(**STREET, search={'strategy': request.param})


def phases_over(loop, seconds):
    return {loop.run(0.05).search.phase.value for _ in range(seconds * 20)}


@pytest.mark.parametrize('finished', [False, True])
@pytest.mark.parametrize('too_high', [0.0, 4.5, 8.0])
def test_hold_ends_with_the_link_at_any_height(mission, finished, too_high):
    loop = Loop(mission, street_city(), 'ideal').run(65.0)
    loop.search.finish() if finished else None
    loop.until('hold')
    add_pose, feed = loop.search.add_pose, loop.feed
    loop.search.add_pose = lambda t, at: add_pose(t, (*at[:2], 50.0 + too_high))
    measured = loop.run(3.0).search.measured
    assert measured is None if too_high > 5.0 else measured.rate > 1.0
    loop.feed = lambda *reading: None
    assert loop.run(4.0).search.phase != 'hold'
    assert loop.search.best is None or loop.search.phase != 'no_signal'
    assert 'hold' not in phases_over(loop, 60)
    assert too_high > 5.0 or loop.search.measured.rate < 0.01
    loop.feed = feed
    loop.until('hold')


def test_told_to_stop_while_following_it_does_not_go_back(mission):
    loop = Loop(mission, street_city(), 'ideal').until('hold')
    old = loop.search.best.position
    for metres in range(-1, -180, -2):
        loop.radio.move_user((metres, 0.0, 0.0))
        loop.search.move_user(loop.t, (metres, 0.0))
        loop.run(0.5)
    assert loop.search.phase == 'follow'
    here = loop.vehicle.position
    loop.search.finish()
    assert loop.run(60.0).distance_to(here) < 25.0 < loop.distance_to(old)
    best = loop.search.best
    assert best is None or math.dist(best.position, old) > 25.0


@pytest.mark.parametrize('limit', [5.0, 60.0])
def test_the_time_limit_holds_if_the_backhaul_dies_before_the_user_is_heard(mission, limit):
    changes = {'search.strategy': mission.search.strategy, 'search.time_limit': limit}
    mission = mission.updated({'backhaul.source': 'topic', **changes})
    loop = Loop(mission, street_city())
    feed = loop.feed
    loop.feed = lambda t, gain, peer: (peer == BACKHAUL) == (t < 3.0) and feed(t, gain, peer)
    foretold = check_mission(mission, None).figures['longest_flight_s']
    point = loop.run(foretold).vehicle.position
    assert loop.search.phase == 'no_signal'
    assert loop.run(60.0).distance_to(point) < 1.0
