"""The one radio model behind the simulator, the ROS radio node and the Gazebo plugin."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from uav_relay_search.channel import fading
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.city.model import City
from uav_relay_search.city.skyline import Skyline
from uav_relay_search.frames import Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.simulation.conditions import Conditions
from uav_relay_search.simulation.radio_map import RadioMap
from uav_relay_search.simulation.shadowing import ShadowField


class Radio:
    """The true channel from each user to the vehicle, and what a receiver reports of it."""

    def __init__(
        self, mission: Mission, terrain: City | RadioMap, conditions: Conditions, seed: int
    ) -> None:
        self._mission, self._terrain, self._conditions = mission, terrain, conditions
        self._model = SegmentModel.of(mission)
        self._users = mission.users_enu
        self._skylines: dict[Vec3, Skyline] = {}
        rng = np.random.default_rng(seed)
        count = mission.segment_count
        self._shadows = [[ShadowField(rng) for _ in range(count)] for _ in self._users]
        k_factors = fading.k_factors(mission.segments.rician_k_db, count)
        self._fades = [_fades(rng, k_factor) for k_factor in k_factors]
        self._floor_db = mission.link.noise_dbm - mission.user_power_dbm
        self._due_t = -math.inf
        self._in_transit: deque[tuple[float, int, float]] = deque()

    def move_user(self, position: Vec3, user: int = 0) -> None:
        self._skylines.pop(self._users[user], None)
        self._users[user] = position

    def segment(self, position: Vec3, user: int = 0) -> int:
        terrain, count = self._terrain, self._mission.segment_count
        if isinstance(terrain, RadioMap):
            cell, sight = terrain.cell(position[0], position[1]), terrain.line_of_sight
            return 1 if cell is not None and sight is not None and sight[cell] else count
        antenna, altitude = self._users[user], self._mission.altitude
        if abs(position[2] - altitude) > 1e-6:
            return terrain.segment(antenna, position, count)
        if antenna not in self._skylines:
            self._skylines[antenna] = Skyline(terrain, antenna, altitude, count)
        return self._skylines[antenna].segment(position[0], position[1])

    def true_gain_db(self, position: Vec3, user: int = 0) -> float:
        """With shadowing, without fading."""
        return self._gain_db(position, user, self.segment(position, user))

    def poll(self, t: float, position: Vec3) -> list[tuple[int, float]]:
        """Return the (user, gain_db) readings that arrive by `t`, given the true position."""
        period = 1.0 / self._conditions.rate_hz
        if t < self._due_t - 2.0 * period:  # The simulation was reset.
            self._due_t = -math.inf
            self._in_transit.clear()
        if t >= self._due_t - 1e-6:
            self._due_t = (self._due_t if t < self._due_t + period else t) + period
            for user in range(len(self._users)):
                if (gain_db := self._measure(position, user)) is not None:
                    self._in_transit.append((t + self._conditions.latency_s, user, gain_db))
        arrived = []
        while self._in_transit and self._in_transit[0][0] <= t + 1e-6:
            arrived.append(self._in_transit.popleft()[1:])
        return arrived

    def _gain_db(self, position: Vec3, user: int, k: int) -> float:
        if isinstance(self._terrain, RadioMap):  # A map holds its own shadowing.
            return self._terrain.gain_at(position[0], position[1])
        gain_db = self._model.gain_db(k, max(math.dist(position, self._users[user]), 1.0))
        if self._conditions.shadowing:
            shadow = self._shadows[user][k - 1].at(position[0], position[1])
            gain_db += self._model.sigma_db[k - 1] * shadow
        return gain_db

    def _measure(self, position: Vec3, user: int) -> float | None:
        conditions, k = self._conditions, self.segment(position, user)
        gain_db = self._gain_db(position, user, k)
        if conditions.fading:
            gain_db += next(self._fades[k - 1])
        if conditions.silent_below_noise and gain_db < self._floor_db:
            return None
        return float(round(gain_db)) if conditions.whole_db else gain_db


def _fades(rng: np.random.Generator, k_factor: float) -> Iterator[float]:
    while True:
        yield from fading.draw_db(rng, k_factor, 1024).tolist()
