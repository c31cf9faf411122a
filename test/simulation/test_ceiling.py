"""The ceiling, against a plain search of the whole area."""

import math

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from support.flying import street_city
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.simulation.scenario import Scenario, load_scenario

TRIPOD = {'base_station.position': (200.0, 80.0, 2.0), 'user.position': (0.0, 0.0, 0.0)}
CHANGES = {
    'tripod': {},
    'mast': {'base_station.position': (200.0, 80.0, 45.0)},
    'amplify': {'link.objective': 'amplify_forward'},
    'cluster': {'cluster': {'topics': ['a', 'b'], 'east': [0.0, 30.0], 'north': [0.0, -70.0]}},
    'fence': {'fence.radius': 60.0},
}


def brute_force(scenario, step=0.4):
    mission, truth, budget = scenario.mission, scenario.truth, LinkBudget(scenario.mission)
    radius = mission.span / 2 + 40.0
    offsets = np.arange(-radius - 6.1, radius + 6.0, step)
    east, north = 100.0 + offsets, 40.0 + offsets
    backhaul = budget.measured_backhaul_snr(truth.backhaul.grid_db(east, north))
    users = [budget.user_snr(user.grid_db(east, north)) for user in truth.users]
    merit = np.mean([budget.merit_of(backhaul, user) for user in users], axis=0)
    inside = np.hypot(offsets, offsets[:, None]) <= radius
    inside &= np.hypot(east - 200.0, north[:, None] - 80.0) <= (mission.fence.radius or math.inf)
    return gaussian_filter(merit, 1.5 / step)[inside].max()


@pytest.mark.parametrize(('seed', 'name'), enumerate(CHANGES))
def test_the_ceiling_is_the_best_that_can_be_held(make_mission, seed, name):
    scenario = Scenario(make_mission(**TRIPOD).updated(CHANGES[name]), street_city(), seed=seed)
    ceiling = scenario.ceiling
    assert ceiling.merit == pytest.approx(brute_force(scenario), rel=0.003)
    # The flight's own radio agrees with the grids.
    hover = np.random.default_rng(0).normal(ceiling.position, (1.5, 1.5, 0.0), (1500, 3)).tolist()
    radio = scenario.radio()
    held = np.mean([radio.true_score(point) for point in hover], axis=0)
    assert held == pytest.approx((ceiling.rate, ceiling.merit), rel=0.01)


def test_the_ceiling_rate_follows_the_seed_but_not_the_objective(make_mission):
    rates = [
        Scenario(make_mission(**TRIPOD, **CHANGES[name]), street_city(), seed=seed).ceiling_rate
        for name, seed in (('tripod', 0), ('amplify', 0), ('tripod', 1))
    ]
    assert rates[0] == rates[1] != rates[2]


def test_a_fence_that_misses_the_search_area_has_its_ceiling_inside(make_mission):
    mission = make_mission(**TRIPOD, fence={'radius': 50.0, 'centre': [600.0, 300.0]})
    position = Scenario(mission, street_city()).ceiling.position
    assert math.dist(position[:2], (600.0, 300.0)) <= 50.0


@pytest.mark.parametrize(('number', 'rate'), [(1, 5.27), (3, 5.08), (6, 8.03)])
def test_the_known_ceilings_of_the_munich_maps(shared_data, make_mission, number, rate):
    path = shared_data / 'radio_maps' / f'munich_0{number}.npz'
    with np.load(path) as file:
        ends = {'base_station.position': (450, 450, 45), 'user.position': file['user']}
    scenario = load_scenario(make_mission(**ends), radio_map_path=path)
    assert scenario.ceiling_rate == pytest.approx(rate, rel=0.012)
