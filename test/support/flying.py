"""A closed loop around RelaySearch that a test can interrupt and change."""

import math
from functools import partial

import shapely

from uav_relay_search import RelaySearch
from uav_relay_search.geo.city import Building, City
from uav_relay_search.search.relay_search import STEP_S, give_gain
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.vehicle import Drift, Vehicle

# The base station lies 34 degrees off a street that runs east from the user.
STREET = {'base_station.position': (500.0, 340.0, 45.0), 'user.position': (0.0, 0.0, 0.0)}


def street_city(degree=None):
    """One street, 20 m wide, between two long blocks."""
    blocks = [shapely.box(-200, 10, 700, 60), shapely.box(-200, -60, 700, -10)]
    return City([Building(block, 30.0, degree) for block in blocks])


class Loop:
    def __init__(self, mission, city, conditions='field', seed=0, start=None):
        self.scenario = Scenario(mission, city, CONDITIONS.get(conditions, conditions), seed)
        self.search = RelaySearch(mission)
        self.radio = self.scenario.radio()
        self.vehicle = Vehicle(start or self.scenario.start)
        self.drift = Drift(self.scenario.conditions.drift_m, seed)
        self.true = self.vehicle.position
        self.t = 0.0
        self.setpoints, self.phases = [], []
        self.feed = partial(give_gain, self.search)

    def tick(self):
        self.t += STEP_S
        self.true = self.drift.true_position(self.vehicle.position, STEP_S)
        self.search.add_pose(self.t, self.vehicle.position)
        for user, gain_db in self.radio.poll(self.t, self.true):
            self.feed(self.t, gain_db, user)
        self.setpoints.append(self.search.step(self.t))
        self.vehicle.follow(self.setpoints[-1], STEP_S)
        if self.phases[-1:] != [self.search.phase]:
            self.phases.append(self.search.phase)

    def run(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self.tick()
        return self

    def until(self, phase, limit=1200.0):
        end = self.t + limit
        self.tick()
        while self.search.phase != phase:
            assert self.t < end, f'no {phase} after {self.phases}'
            self.tick()
        return self

    def held_rate(self, seconds=20):
        rates = []
        for _ in range(seconds):
            self.run(1.0)
            rates.append(self.radio.true_score(self.true)[0])
        return sum(rates) / len(rates)

    def flown_m(self):
        track = [setpoint.position for setpoint in self.setpoints]
        return sum(map(math.dist, track, track[1:]))

    def distance_to(self, point):
        return math.dist(self.vehicle.position[:2], point[:2])
