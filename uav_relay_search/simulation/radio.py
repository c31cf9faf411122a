"""The one radio model behind the simulator, the ROS radio node and the Gazebo plugin."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from uav_relay_search.channel import fading
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.geo.city import City
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.simulation.conditions import Conditions
from uav_relay_search.simulation.hops import CityHop, HillHop, Hop, MapHop, OpenHop
from uav_relay_search.simulation.radio_map import RadioMap
from uav_relay_search.simulation.shadowing import ShadowField
from uav_relay_search.simulation.walk import Walk, Walker


class Radio:
    """The true channel from each peer to the vehicle, and what a receiver reports of it.

    A peer is the index of a user, or `BACKHAUL`. The backhaul is as true whether or not the
    mission measures it. The terrain of `mission` is the true one here. `poll` moves the first
    parties along their `walks`.
    """

    def __init__(
        self,
        mission: Mission,
        surroundings: City | RadioMap,
        conditions: Conditions,
        seed: int,
        backhaul_map: RadioMap | None = None,
        walks: Sequence[Walk] = (),
    ) -> None:
        self.walker = Walker(walks, mission, conditions, seed) if walks else None
        null_db = mission.link.antenna_null_db if conditions.null_db is None else conditions.null_db
        self.null_db = (null_db or 0.0) if isinstance(surroundings, City) else 0.0
        self.grain_m = 0.0
        """A reading's mean is worked out anew only when the ends have moved this far."""
        self._means: dict[int, tuple[tuple[float, ...], int, float]] = {}
        self._has_hills = mission.maps.terrain is not None
        if isinstance(surroundings, City):
            surroundings = surroundings.standing_on(mission.maps)
        self._mission, self._conditions, self._budget = mission, conditions, LinkBudget(mission)
        # Two streams, so that a user's draws do not depend on the base station.
        rng = np.random.default_rng(seed)
        backhaul_rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0,)))
        model = SegmentModel.of(mission)
        self.users = [self._hop(surroundings, antenna, model, rng) for antenna in mission.users_enu]
        self.backhaul: Hop = OpenHop(mission, self.null_db)
        if backhaul_map is not None:
            self.backhaul = MapHop(mission, backhaul_map)
        elif isinstance(surroundings, City) and (
            self._has_hills or surroundings.rises_above(mission.base_enu[2])
        ):
            model = SegmentModel.of_low_base(mission)
            self.backhaul = self._hop(surroundings, mission.base_enu, model, backhaul_rng)
        self._hops = {**dict(enumerate(self.users)), BACKHAUL: self.backhaul}
        self._heard = [peer for peer in self._hops if peer != BACKHAUL or mission.measures_backhaul]
        k_factors = fading.k_factors(mission.segments.rician_k_db, mission.segment_count)
        fades = [_fades(rng, k) for k in k_factors]
        self._fades = dict.fromkeys(range(len(self.users)), fades)
        if not isinstance(self.backhaul, OpenHop):
            self._fades[BACKHAUL] = [_fades(backhaul_rng, k) for k in k_factors]
        self._floors_db = {p: mission.link.noise_dbm - mission.power_dbm(p) for p in self._heard}
        self._due_t = -math.inf
        self._vehicle: Vec3 | None = None
        self._in_transit: deque[tuple[float, int, float]] = deque()

    def move_user(self, position: Vec3, user: int = 0) -> None:
        """A map's user stays where the map was made."""
        if isinstance(hop := self.users[user], CityHop):
            hop.move(position)

    def move_users(self, *parties: Vec2) -> None:
        for user, antenna in enumerate(self._mission.users_about(*parties)):
            self.move_user(antenna, user)

    def fixes(self, t: float) -> list[tuple[int, Vec2]]:
        """The walking parties whose fix is due and gets through, and where they say they are."""
        if self.walker is None:
            return []
        fixes = self.walker.fixes(t)
        if not (fixes and self._conditions.loses_fixes):
            return fixes
        if self._vehicle is None:
            return []
        self.move_users(*self.walker.places)
        mission = self._mission
        heard = {
            member.party
            for user, member in enumerate(mission.members)
            if self._faded_db(self._vehicle, user) + mission.power_dbm(user)
            >= mission.link.least_dbm
        }
        return [(party, fix) for party, fix in fixes if party in heard]

    def segment(self, position: Vec3, peer: int = 0) -> int:
        return self._hops[peer].segment(position)

    def true_gain_db(self, position: Vec3, peer: int = 0) -> float:
        """With shadowing, without fading."""
        hop = self._hops[peer]
        return hop.gain_db(position, hop.segment(position))

    def true_score(self, position: Vec3) -> tuple[float, float]:
        """The rate, eq. (7), and the mission's objective, each the mean over the users."""
        return self.true_link(position)[:2]

    def true_link(self, position: Vec3) -> tuple[float, float, float, float]:
        """`true_score`, and the SNR of the weakest user and of the backhaul."""
        budget, count = self._budget, len(self.users)
        backhaul, *users = self.true_snrs(position)
        return (
            sum(budget.rate_of(backhaul, user) for user in users) / count,
            sum(budget.merit_of(backhaul, user) for user in users) / count,
            min(users),
            backhaul,
        )

    def true_snrs(self, position: Vec3) -> list[float]:
        """Of the backhaul, and then of each user."""
        gains_db = (self.true_gain_db(position, user) for user in range(len(self.users)))
        backhaul = self._budget.measured_backhaul_snr(self.true_gain_db(position, BACKHAUL))
        return [backhaul, *(self._budget.user_snr(gain_db) for gain_db in gains_db)]

    def poll(self, t: float, position: Vec3) -> list[tuple[int, float]]:
        """Return the (peer, gain_db) readings that arrive by `t`, given the true position."""
        period, self._vehicle = 1.0 / self._conditions.rate_hz, position
        if t < self._due_t - 2.0 * period:  # The simulation was reset.
            self._due_t = -math.inf
            self._in_transit.clear()
        if self.walker is not None:
            self.walker.advance(t, position)
        if t >= self._due_t - 1e-6:
            if self.walker is not None:
                self.move_users(*self.walker.places)
            self._due_t = (self._due_t if t < self._due_t + period else t) + period
            for peer in self._heard:
                if (gain_db := self._measure(position, peer)) is not None:
                    self._in_transit.append((t + self._conditions.latency_s, peer, gain_db))
        arrived = []
        while self._in_transit and self._in_transit[0][0] <= t + 1e-6:
            arrived.append(self._in_transit.popleft()[1:])
        return arrived

    def _hop(
        self,
        surroundings: City | RadioMap,
        antenna: Vec3,
        model: SegmentModel,
        rng: np.random.Generator,
    ) -> Hop:
        # Drawn even if unused, so that a seed's fading is the same under all conditions.
        shadows = [ShadowField(rng) for _ in range(self._mission.segment_count)]
        if isinstance(surroundings, RadioMap):
            return MapHop(self._mission, surroundings)
        kind = HillHop if self._has_hills else CityHop
        shadows = shadows if self._conditions.shadowing else []
        return kind(self._mission, surroundings, antenna, model, shadows, self.null_db)

    def _measure(self, position: Vec3, peer: int) -> float | None:
        conditions, gain_db = self._conditions, self._faded_db(position, peer)
        if conditions.silent_below_noise and gain_db < self._floors_db[peer]:
            return None
        return float(round(gain_db)) if conditions.whole_db else gain_db

    def _faded_db(self, position: Vec3, peer: int) -> float:
        hop, ends = self._hops[peer], tuple[float, ...](position)
        if self.walker is not None and peer != BACKHAUL:
            ends += self.walker.places[self._mission.members[peer].party]
        if peer not in self._means or math.dist(ends, self._means[peer][0]) >= self.grain_m:
            self._means[peer] = (ends, k := hop.segment(position), hop.gain_db(position, k))
        _, k, gain_db = self._means[peer]
        if self._conditions.fading and peer in self._fades:
            gain_db += next(self._fades[peer][k - 1])
        return gain_db


def _fades(rng: np.random.Generator, k_factor: float) -> Iterator[float]:
    while True:
        yield from fading.draw_db(rng, k_factor, 1024).tolist()
