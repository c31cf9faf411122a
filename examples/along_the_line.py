"""Fly from the base station to the user, then hold where the weaker hop was strongest."""

import math
from types import SimpleNamespace


class AlongTheLine:
    def __init__(self, mission):
        self.mission, self.phase = mission, 'axis'
        self.position = self.best = None
        self.user_db, self.base_db, self.best_db = -200.0, 0.0, -math.inf

    def add_pose(self, t, position):
        self.position, self.best = position, self.best or position

    def add_gain(self, t, gain_db, user=0):
        self.user_db += 0.1 * (gain_db - self.user_db)  # A running mean, against fading.

    def add_backhaul_gain(self, t, gain_db):
        self.base_db += 0.1 * (gain_db - self.base_db)

    def step(self, t):
        end = self.mission.surface.over(self.mission.user_enu)
        if self.phase == 'axis' and min(self.user_db, self.base_db) > self.best_db:
            self.best, self.best_db = self.position, min(self.user_db, self.base_db)
        goal = end if self.phase == 'axis' else self.best
        if math.dist(self.position, goal) < 2.0:
            self.phase = 'approach' if self.phase == 'axis' else 'hold'
        # The vehicle chases a point at 1 m/s for each metre, so this keeps the speed limit.
        share = min(1.0, self.mission.search.speed / max(math.dist(self.position, goal), 1e-9))
        ahead = [here + share * (to - here) for here, to in zip(self.position, goal, strict=True)]
        return SimpleNamespace(position=self.mission.surface.over(ahead), velocity=(0.0, 0.0, 0.0))
