"""Theorems 1 and 2 on random nested segments."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_relay_search import RelaySearch
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.fence import Fence
from uav_relay_search.search.paper.algorithm1 import Algorithm1
from uav_relay_search.simulation.vehicle import Vehicle

SECTORS = 60  # Over the half plane that faces the base station.
CASES = pytest.mark.parametrize('objective', ['decode_forward', 'amplify_forward'])
SEGMENT_COUNTS = pytest.mark.parametrize('count', [2, 3, 4])


class Nested:
    """The user at the origin, the base station due east, and a random reach per sector."""

    def __init__(self, make_mission, seed, count, objective):
        rng = np.random.default_rng(seed)
        self.span = rng.uniform(300.0, 1200.0)
        self.mission = make_mission(
            base_station={'position': (self.span, 0.0, 45.0), 'power_dbm': rng.uniform(27, 36)},
            user={'position': (0.0, 0.0, 0.0)},
            link={'objective': objective},
            search={'strategy': 'paper'},
            segments={
                'alpha': np.linspace(2.14, 3.6, count),
                'log10_beta': [-3.69] * count,
                'sigma_db': [2.0] * count,
            },
        )
        depths = 0.08 * self.span * rng.lognormal(size=(SECTORS, count - 1))
        self.reach = 5.0 + np.cumsum(depths, axis=1)
        self.model, self.budget = SegmentModel.of(self.mission), LinkBudget(self.mission)

    def segment(self, east, north):
        sector = int((math.atan2(north, east) / math.pi + 0.5) * SECTORS + 0.5) % SECTORS
        return 1 + int(np.sum(self.reach[sector] < math.hypot(east, north)))

    def gain_db(self, east, north):
        return self.model.gain_db(self.segment(east, north), math.hypot(east, north, 50.0))

    def merit(self, east, north):
        return self.budget.merit(east, north, self.gain_db(east, north))

    def exhaustive(self):
        """The best merit on a fine grid, and what it loses over one step each way from there."""
        edges = (np.arange(SECTORS) - SECTORS / 2) * math.pi / SECTORS
        nearest_axis = np.sign(edges) * (np.abs(edges) - 0.5 * math.pi / SECTORS)
        rho, theta = np.meshgrid(np.arange(0.0, self.span, 0.25), nearest_axis)
        k = 1 + (self.reach[:, None, :] < rho[:, :, None]).sum(axis=2)
        gains = [self.model.gain_db(j + 1, np.hypot(rho, 50.0)) for j in range(k.max())]
        east, north = rho * np.cos(theta), rho * np.sin(theta)
        merit = self.budget.merit(east, north, np.choose(k - 1, gains))
        at = np.unravel_index(np.argmax(merit), merit.shape)
        around = math.sqrt(2.0) * 5.0 * np.exp(1j * np.linspace(0.0, math.tau, 32))
        around += complex(east[at], north[at])
        gain = self.model.gain_db(int(k[at]), np.hypot(np.abs(around), 50.0))
        return merit[at], self.budget.merit(around.real, around.imag, gain).min()


@CASES
@SEGMENT_COUNTS
@settings(max_examples=12)
@given(seed=st.integers(0, 2**32))
def test_optimal_to_a_step_within_the_length_bound(make_mission, count, objective, seed):
    world = Nested(make_mission, seed, count, objective)
    algorithm = Algorithm1(world.mission, (0.0, 0.0), Fence(world.mission))
    visited = algorithm.run(world.segment)

    best, a_step_worse = world.exhaustive()
    assert a_step_worse <= world.merit(*algorithm.best.position[:2]) <= best + 0.01

    # As in the theorem: from the base station, without the flights between branches.
    length = world.span - visited[0][0].start[0]
    for leg, seen in visited:
        length += sum(math.dist(*pair) for pair in pairwise([leg.start, *(s.point for s in seen)]))
    assert length <= (2.4 * count - 1.4) * world.span


@CASES
@SEGMENT_COUNTS
def test_the_flown_search_is_as_good(make_mission, count, objective):
    world = Nested(make_mission, count, count, objective)
    search, vehicle = RelaySearch(world.mission), Vehicle((world.span, 0.0, 50.0))
    for tick in range(36_000):
        search.add_pose(tick / 20, vehicle.position)
        search.add_gain(tick / 20, world.gain_db(*vehicle.position[:2]))
        vehicle.follow(search.step(tick / 20), 0.05)
        if search.phase == 'hold':
            break
    assert search.phase == 'hold'
    assert world.merit(*vehicle.position[:2]) >= world.exhaustive()[1]
