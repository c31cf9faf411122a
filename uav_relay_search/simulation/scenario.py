"""One simulated case: a mission, what lies under it, and the conditions."""

from __future__ import annotations

import math
from dataclasses import dataclass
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
from uav_relay_search.simulation.conditions import CONDITIONS, Conditions
from uav_relay_search.simulation.radio import Radio
from uav_relay_search.simulation.radio_map import RadioMap, load_radio_map

# A mission may place its user roughly; farther off than this, it means another map.
_MAP_USER_TOLERANCE_M = 50.0


def default_mission() -> Mission:
    return mission_from_dict(
        {'base_station.position': (1000.0, 1000.0, 45.0), 'user.position': (310.0, 405.0, 0.0)}
    )


@dataclass(frozen=True)
class Scenario:
    """`mission` is the truth here; a search may be given another, to try a wrong model."""

    mission: Mission
    terrain: City | RadioMap
    conditions: Conditions = CONDITIONS['field']
    seed: int = 0

    @property
    def city(self) -> City | None:
        return self.terrain if isinstance(self.terrain, City) else None

    @property
    def radio_map(self) -> RadioMap | None:
        return self.terrain if isinstance(self.terrain, RadioMap) else None

    @property
    def start(self) -> Vec3:
        """Above the base station, or as near to that as the fence allows."""
        return (*Fence(self.mission).nearest(*self.mission.base_enu[:2]), self.mission.altitude)

    @cached_property
    def optimum(self) -> Optimum:
        """The best point for the mission's objective, without shadowing."""
        mission = self.mission
        if isinstance(self.terrain, RadioMap):
            return self.terrain.optimum(mission)
        skyline = Skyline(self.terrain, mission.user_enu, mission.altitude, mission.segment_count)
        return exact_optimum(mission, skyline)

    @property
    def optimum_rate(self) -> float:
        """The best rate, eq. (7), anywhere, whatever the mission's objective."""
        if self.mission.link.objective == 'decode_forward':
            return self.optimum.rate
        decoding = self.mission.updated({'link.objective': 'decode_forward'})
        return Scenario(decoding, self.terrain).optimum.rate

    def radio(self) -> Radio:
        return Radio(self.mission, self.terrain, self.conditions, self.seed)


def load_scenario(
    mission: Mission,
    city_path: Path | None = None,
    radio_map_path: Path | None = None,
    conditions: Conditions = CONDITIONS['field'],
    seed: int = 0,
) -> Scenario:
    """Put the mission over a radio map, a city file or else a generated city, if it can fly."""
    if radio_map_path is not None:
        radio_map = load_radio_map(radio_map_path)
        _check_fit(mission, radio_map, radio_map_path)
        return Scenario(mission, radio_map, conditions, seed)
    if city_path is None:
        city = default_city(mission)
    else:
        city, mission = load_city(city_path, mission)
    if problems := city_problems(city, mission):
        raise InputError(f'{city_path or "the generated city"}: {problems[0]}')
    return Scenario(mission, city, conditions, seed)


def _check_fit(mission: Mission, radio_map: RadioMap, path: Path) -> None:
    if math.dist(mission.user_enu, radio_map.user) > _MAP_USER_TOLERANCE_M:
        position = ', '.join(f'{value:.1f}' for value in radio_map.user)
        raise InputError(f'{path}: made for another user; set user.position to [{position}]')
    if abs(mission.altitude - radio_map.altitude) > 1.0:
        raise InputError(f'{path}: made for another height; set altitude to {radio_map.altitude:g}')
    if len(mission.users_enu) > 1:
        raise InputError(f'{path}: a map holds one user; remove the cluster, or use --city')
