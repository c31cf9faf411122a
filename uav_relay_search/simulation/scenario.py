"""One simulated case: a mission, what lies under it, and the conditions."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from uav_relay_search.city.clearance import city_problems
from uav_relay_search.city.files.load import load_city
from uav_relay_search.city.generate import default_city
from uav_relay_search.city.model import City
from uav_relay_search.city.optimum import Optimum, exact_optimum
from uav_relay_search.city.skyline import Skyline
from uav_relay_search.errors import InputError
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Vec3
from uav_relay_search.mission import Mission, mission_from_dict
from uav_relay_search.simulation.ceiling import ceiling
from uav_relay_search.simulation.conditions import CONDITIONS, Conditions
from uav_relay_search.simulation.hops import CityHop, OpenHop
from uav_relay_search.simulation.radio import Radio
from uav_relay_search.simulation.radio_map import RadioMap, load_radio_map

# Nobody takes off from on top of a tripod.
START_BESIDE_M = 15.0
# A mission may place an end roughly; farther off than this, it means another map.
_MAP_TOLERANCE_M = 50.0


def default_mission() -> Mission:
    return mission_from_dict(
        {'base_station.position': (1000.0, 1000.0, 45.0), 'user.position': (310.0, 405.0, 0.0)}
    )


@dataclass(frozen=True)
class Scenario:
    """`mission` is the truth here; a search may be given another, to try a wrong model."""

    mission: Mission
    surroundings: City | RadioMap
    conditions: Conditions = CONDITIONS['field']
    seed: int = 0
    backhaul_map: RadioMap | None = None  # Beside a radio map; its `user` is the base station.

    @property
    def city(self) -> City | None:
        return self.surroundings if isinstance(self.surroundings, City) else None

    @property
    def radio_map(self) -> RadioMap | None:
        return self.surroundings if isinstance(self.surroundings, RadioMap) else None

    @property
    def has_low_base(self) -> bool:
        """Whether the backhaul has shadows, and is not eq. (1)."""
        return not isinstance(self.truth.backhaul, OpenHop)

    @property
    def start(self) -> Vec3:
        """Above the base station, or beside a low one, as near as the fence allows."""
        east, north, _ = self.mission.base_enu
        if self.has_low_base:
            bearing = random.Random(f'start {self.seed}').uniform(0.0, math.tau)
            east += START_BESIDE_M * math.cos(bearing)
            north += START_BESIDE_M * math.sin(bearing)
        return self.mission.surface.over(Fence(self.mission).nearest(east, north))

    @cached_property
    def truth(self) -> Radio:
        """A radio to ask for true gains. A flight needs one of its own, from `radio`."""
        return self.radio()

    @cached_property
    def skyline(self) -> Skyline | None:
        """What the user, or a cluster's centre, sees of a city."""
        mission = self.mission
        if self.city is None:
            return None
        return Skyline(self.city, mission.user_enu, mission.altitude, mission.segment_count)

    @property
    def backhaul_skyline(self) -> Skyline | None:
        """What a base station below a city's roofs sees."""
        hop = self.truth.backhaul
        return hop.skyline if isinstance(hop, CityHop) else None

    @cached_property
    def optimum(self) -> Optimum:
        """The best point for the mission's objective, without random shadowing."""
        if isinstance(self.surroundings, RadioMap):
            return self.surroundings.optimum(self.mission, self.backhaul_map)
        assert self.skyline is not None
        return exact_optimum(self.mission, self.skyline, self.backhaul_skyline)

    @property
    def optimum_rate(self) -> float:
        """The best rate, eq. (7), anywhere, whatever the mission's objective."""
        return self._decoding.optimum.rate

    @cached_property
    def ceiling(self) -> Optimum:
        """The best that could be held by the mission's objective, in this seed's shadowing."""
        return ceiling(self.mission, self.truth.users, self.truth.backhaul)

    @property
    def ceiling_rate(self) -> float:
        """The best mean rate, eq. (7), that could be held, whatever the mission's objective."""
        return self._decoding.ceiling.rate

    def radio(self) -> Radio:
        return Radio(self.mission, self.surroundings, self.conditions, self.seed, self.backhaul_map)

    @property
    def _decoding(self) -> Scenario:
        return self if self.mission.link.objective == 'decode_forward' else self._as_decoding

    @cached_property
    def _as_decoding(self) -> Scenario:
        return replace(self, mission=self.mission.updated({'link.objective': 'decode_forward'}))


def load_scenario(
    mission: Mission,
    city_path: Path | None = None,
    radio_map_path: Path | None = None,
    conditions: Conditions = CONDITIONS['field'],
    seed: int = 0,
    backhaul_map_path: Path | None = None,
) -> Scenario:
    """Put the mission over radio maps, a city file or else a generated city, if it can fly."""
    if radio_map_path is not None:
        if len(mission.users_enu) > 1:
            raise InputError(
                f'{radio_map_path}: a map holds one user; remove the cluster, or use --city'
            )
        radio_map = _fitting_map(radio_map_path, mission, 'user', mission.user_enu)
        backhaul_map = None
        if backhaul_map_path is not None:
            backhaul_map = _fitting_map(
                backhaul_map_path, mission, 'base_station', mission.base_enu
            )
        return Scenario(mission, radio_map, conditions, seed, backhaul_map)
    if backhaul_map_path is not None:
        raise InputError(
            f"{backhaul_map_path}: a backhaul map needs the user's radio map too; give both"
        )
    if city_path is None:
        city = default_city(mission)
    else:
        city, mission = load_city(city_path, mission)
    if problems := city_problems(city, mission):
        raise InputError(f'{city_path or "the generated city"}: {problems[0]}')
    return Scenario(mission, city, conditions, seed)


def _fitting_map(path: Path, mission: Mission, end: str, antenna: Vec3) -> RadioMap:
    radio_map = load_radio_map(path)
    if math.dist(antenna, radio_map.user) > _MAP_TOLERANCE_M:
        position = ', '.join(f'{value:.1f}' for value in radio_map.user)
        raise InputError(
            f'{path}: made for another {end.replace("_", " ")}; set {end}.position to [{position}]'
        )
    if abs(mission.altitude - radio_map.altitude) > 1.0:
        raise InputError(f'{path}: made for another height; set altitude to {radio_map.altitude:g}')
    return radio_map
