"""A user who walks, stops, or sends poor fixes."""

from dataclasses import replace

import numpy as np
import pytest

from uav_relay_search.benchmarks.sortie.settings import RADIO
from uav_relay_search.fence import Fence
from uav_relay_search.routes.sortie import with_walk
from uav_relay_search.simulation.flight import fly, hovering_sortie
from uav_relay_search.simulation.invented.town import default_city
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.walk import Walk

TRIPOD = {
    'altitude': 120.0,
    'base_station.position': (670.0, 670.0, 2.0),
    'backhaul.source': 'topic',
}
CLUSTER = {'topics': ['a', 'b'], 'east': [-2.0, 2.0], 'north': [0.0, 0.0]}


@pytest.fixture(scope='module')
def town(make_mission):
    return default_city(make_mission(**TRIPOD))


def walking(mission, town, speed=1.4, seconds=300.0, **conditions):
    return with_walk(Scenario(mission, town, replace(RADIO, **conditions)), None, speed, seconds)


@pytest.mark.parametrize(
    ('changes', 'conditions'),
    [
        ({}, {}),
        ({'search.strategy': 'robust'}, {}),
        ({'search.strategy': 'paper'}, {}),
        ({'link.objective': 'amplify_forward'}, {}),
        ({'cluster': CLUSTER}, {}),
        ({}, {'speed': 5.0}),
        ({}, {'fix_period_s': 30.0}),
        ({}, {'fix_error_m': 8.0}),
        ({}, {'rate_hz': 1.0}),
    ],
)
def test_following_beats_hovering_above_the_user(make_mission, town, changes, conditions):
    scenario = walking(make_mission(**TRIPOD, **changes), town, **conditions)
    flight, above = fly(scenario), hovering_sortie(scenario)
    assert 'follow' in flight.phases
    assert flight.sortie.link_up > above.link_up + 0.1
    assert flight.sortie.delivered_rate > 1.2 * above.delivered_rate


def test_it_stays_inside_a_fence_that_the_user_leaves(make_mission, town):
    mission = make_mission(**TRIPOD, fence={'radius': 400.0})
    flight = fly(walking(mission, town, seconds=200.0, drift_m=0.0))
    assert not Fence(mission).allows(*flight.users[0], 0.0)
    assert all(Fence(mission).allows(*place) for place in flight.track[::20])


@pytest.mark.parametrize('seed', range(2))
def test_a_user_who_stops_keeps_the_link_until_the_vehicle_holds(make_mission, town, seed):
    scenario = walking(make_mission(**TRIPOD), town, seconds=150.0)
    flight = fly(replace(scenario, duration_s=480.0, seed=seed))
    assert 150.0 < 480.0 * list(flight.phases).index('hold') / len(flight.phases) < 350.0
    assert np.mean(flight.sortie.margin_db[flight.sortie.times > 170.0] >= 0.0) > 0.85


def test_the_scatter_of_a_standing_users_fixes_is_no_walk(make_mission, town):
    mission = make_mission(**TRIPOD)
    standing = Walk.along(np.array([mission.user_enu[:2]]), 1.0)
    noisy = replace(RADIO, fix_error_m=6.0)
    flight = fly(Scenario(mission, town, noisy, walk=standing, duration_s=600.0))
    assert np.mean(np.array(flight.phases) == 'follow') < 0.1
    assert flight.phases[-1] == 'hold'
