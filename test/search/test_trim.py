"""The small steps of a vehicle that holds."""

import math

import numpy as np
import pytest

from support.flying import Loop
from uav_relay_search.geo.city import City

# In open ground and beyond the middle, so that the user's hop and its shadowing set the rate.
GUESS = (250.0, 0.0)
OPEN = {
    'base_station.position': (300.0, 0.0, 45.0),
    'user.position': (0.0, 0.0, 0.0),
    'search.first_guess': GUESS,
}


def holding(mission, conditions='field', seed=0):
    loop = Loop(mission, City([]), conditions, seed).until('hold')
    loop.setpoints.clear()
    return loop


def test_it_holds_more_than_a_vehicle_that_stands_still(make_mission):
    gains = []
    for seed in range(6):
        loop = holding(make_mission(**OPEN), seed=seed)
        for _ in range(90):
            error = np.subtract(loop.run(1.0).true, loop.vehicle.position)
            still = tuple(np.add(error, (*GUESS, loop.vehicle.position[2])))
            gains.append(loop.radio.true_score(loop.true)[0] - loop.radio.true_score(still)[0])
    assert np.mean(gains) > 0.15


@pytest.mark.parametrize('seed', range(3))
def test_it_stays_near_its_point_and_inside_the_fence(make_mission, seed):
    fence = {'centre': (300.0, 0.0), 'radius': 61.0, 'margin': 10.0}
    loop = holding(make_mission(**OPEN, fence=fence), seed=seed).run(120.0)
    places = [setpoint.position[:2] for setpoint in loop.setpoints]
    assert 1.0 < max(math.dist(place, GUESS) for place in places) < 6.1
    assert max(math.dist(place, fence['centre']) for place in places) < 51.01


def test_a_steady_link_leaves_it_at_rest(make_mission):
    assert holding(make_mission(**OPEN), 'ideal').run(120.0).flown_m() < 0.1
