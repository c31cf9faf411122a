"""`robust` and `scout` in closed loop, with a fading radio and a drifting vehicle."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from support.flying import STREET, Loop, street_city
from uav_relay_search import RelaySearch
from uav_relay_search.geo.city import Building, City
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.flight import fly, hovering_rate
from uav_relay_search.simulation.radio_map import RadioMap
from uav_relay_search.simulation.scenario import Scenario


@pytest.fixture(params=['robust', 'scout'])
def mission(request, make_mission):
    return make_mission(**STREET, search={'strategy': request.param})


def enough(mission):
    """Of the optimum. `scout` gives up a little of a lone street, for flying far less."""
    return 0.95 if mission.search.strategy == 'robust' else 0.88


def held_share(truth, surroundings, told=None, conditions='field'):
    scenarios = [Scenario(truth, surroundings, CONDITIONS[conditions], seed) for seed in range(3)]
    held = [fly(scenario, RelaySearch(told or truth)).held_rate for scenario in scenarios]
    return np.mean(held) / scenarios[0].optimum.rate


@pytest.mark.parametrize('conditions', ['field', 'cheap'])
def test_holds_the_street(mission, conditions):
    assert held_share(mission, street_city(), conditions=conditions) > enough(mission)


@pytest.mark.parametrize('error_db', [-15.0, -8.0, 8.0])
@pytest.mark.long
def test_a_wrong_level(mission, error_db):
    beta = np.add(mission.segments.log10_beta, error_db / 10.0)
    assert held_share(mission.updated({'segments.log10_beta': beta}), street_city(), mission) > 0.95


def test_a_wrong_user_position(mission):
    told = mission.updated({'user.position': (0.0, 8.0, 0.0)})
    assert held_share(mission, street_city(), told) > enough(mission)


def test_three_segments_where_the_second_wins(mission):
    mission = mission.updated(
        {
            'segments': {
                'alpha': [2.2, 2.8, 3.6],
                'log10_beta': [-2.8, -2.4, -2.2],
                'sigma_db': [2, 3, 3],
            }
        }
    )
    trees = Building(shapely.box(15, -10, 25, 10), 25.0, 2)
    city = City([*street_city().buildings, trees])
    for seed in range(2):
        loop = Loop(mission, city, seed=seed).until('hold')
        least = enough(mission) * loop.scenario.optimum.rate
        assert loop.held_rate() > least > hovering_rate(loop.scenario)
        assert loop.radio.segment(loop.true) == 2


def test_follows_a_reflection_that_does_not_point_at_the_user(mission):
    axis = np.arange(-150.0, 600.0, 3.0)
    east, north = np.meshgrid(axis, axis)
    free_space = -36.9 - 21.4 * np.log10(np.hypot(np.hypot(east, north), 50.0))
    lobe = (np.abs(north + 25.0 - 0.35 * east) < 10.0) & (east > 0.0)
    sight = np.hypot(east, north) < 60.0
    gain_db = np.select([sight, lobe], [free_space, free_space - 6.0], -150.0)
    radio_map = RadioMap(axis, axis, gain_db, sight, (0.0, 0.0, 0.0), 50.0)
    assert not sight[radio_map.cell(*radio_map.optimum(mission).position[:2])]
    assert held_share(mission, radio_map) > 0.95


@pytest.mark.long
def test_a_cluster_of_twenty(mission):
    offsets = np.random.default_rng(0).uniform((-15.0, -4.0), (15.0, 4.0), (20, 2))
    cluster = {
        'topics': [f'user{i}' for i in range(20)],
        'east': offsets[:, 0],
        'north': offsets[:, 1],
    }
    scenario = Scenario(mission.updated({'cluster': cluster}), street_city())
    flight = fly(scenario)
    assert flight.held_rate > 0.9 * scenario.optimum.rate > hovering_rate(scenario)
    assert all(scenario.radio().segment(flight.position, user) == 1 for user in range(20))


@pytest.mark.parametrize('with_fixes', [True, False])
def test_a_user_walks_100_m_during_hold(mission, with_fixes):
    # Around a corner, into a street that runs north.
    blocks = [(-200, 10, 40, 700), (60, 10, 700, 60), (60, 60, 110, 700), (-200, -60, 700, -10)]
    city = City([Building(shapely.box(*block), 30.0, None) for block in blocks])
    loop = Loop(mission, city).until('hold').run(10.0)
    for metres in range(1, 101):
        user = (min(metres, 50.0), max(metres - 50.0, 0.0), 0.0)
        loop.radio.move_user(user)
        if with_fixes:
            loop.search.move_user(loop.t, user[:2])
        loop.run(0.7)
    optimum = Scenario(mission.updated({'user.position': user}), city).optimum
    assert loop.run(60.0).until('hold').held_rate() > (0.95 if with_fixes else 0.85) * optimum.rate
    assert ('follow' in loop.phases) == with_fixes


def test_fixes_that_scatter_or_stray_do_not_end_the_hold(mission):
    loop = Loop(mission, street_city()).until('hold')
    count = len(loop.phases)
    for fix in [(4.0, -3.0), (90.0, 0.0), (-5.0, 2.0), (math.nan, 0.0), (6e6, 0.0), (0.0, 0.0)] * 5:
        loop.search.move_user(loop.t, fix)
        loop.run(1.0)
    assert loop.phases[count:] == []


@pytest.mark.parametrize('holding', [False, True])
def test_a_radio_that_dies_is_waited_for_above_the_user(mission, holding):
    loop = Loop(mission, street_city())
    loop = loop.until('hold') if holding else loop.run(70.0)
    assert (loop.search.phase == 'hold') == holding
    loop.feed = lambda *reading: None
    if holding:  # It says no_signal at once, and searches before it waits.
        loop.until('no_signal').until(RelaySearch(mission).phase)
    assert loop.until('no_signal').run(20.0).distance_to((0.0, 0.0)) < 0.5
    loop.feed = loop.search.add_gain
    assert loop.until('hold').held_rate(60) > 0.93 * loop.scenario.optimum.rate


def test_fades_and_short_dropouts_do_not_move_the_hold(mission):
    mission = mission.updated({'segments.sigma_db': [0.0, 0.0]})
    loop = Loop(mission, street_city()).until('hold')
    point = loop.vehicle.position
    loop.feed = lambda t, gain_db, user: t % 20.0 < 1.5 or loop.search.add_gain(t, gain_db)
    count = len(loop.setpoints)
    loop.run(300.0)
    assert max(math.dist(s.position, point) for s in loop.setpoints[count:]) < 0.5


def test_a_vehicle_that_drifts_into_shadow_comes_back_without_a_new_search(mission):
    mission = mission.updated({'segments.sigma_db': [0.0, 0.0]})
    loop = Loop(mission, street_city(), 'ideal').until('hold')
    count = len(loop.phases)
    error = 19.0 - loop.true[1]  # The shadow begins at north 16.7 m.
    loop.drift.true_position = lambda p, dt: (p[0], p[1] + error, p[2])
    assert loop.held_rate(2) < 0.6 * loop.scenario.optimum.rate
    assert loop.run(30.0).held_rate() > 0.97 * loop.scenario.optimum.rate
    assert not {'axis', 'scout'} & set(loop.phases[count:])


def test_slows_where_readings_are_sparse(mission):
    def speed_near_the_user(conditions):
        phase = 'left_branch' if mission.search.strategy == 'robust' else 'scout'
        loop = Loop(mission, street_city(), conditions).until(phase).run(1.0)
        count = len(loop.setpoints)
        loop.until('approach')
        return np.median([math.hypot(*s.velocity) for s in loop.setpoints[count:]])

    sparse = replace(CONDITIONS['cheap'], rate_hz=1.0)
    assert speed_near_the_user(sparse) < 0.8 * speed_near_the_user('field')


def test_once_told_to_stop_it_neither_follows_nor_searches_again(mission):
    loop = Loop(mission, street_city()).until('hold')
    point = loop.vehicle.position
    loop.search.finish()
    loop.search.move_user(loop.t, (100.0, 0.0))
    loop.feed = lambda *reading: None
    assert loop.run(120.0).search.phase == 'no_signal'
    assert loop.distance_to(point) < 1.0
    assert 'link is lost' in loop.search.note
