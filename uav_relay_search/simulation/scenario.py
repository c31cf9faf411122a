"""One simulated case: a mission, what lies under it, and the conditions."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.fence import Fence
from uav_relay_search.fence.obstacles import city_problems
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.geo.city import City
from uav_relay_search.geo.files.load import read_terrain
from uav_relay_search.geo.maps import Maps
from uav_relay_search.geo.skyline import Skyline
from uav_relay_search.geo.terrain import Terrain
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, FlightStack
from uav_relay_search.mission import Mission, mission_from_dict
from uav_relay_search.mission.aircraft import wind_velocity
from uav_relay_search.mission.file import load_city
from uav_relay_search.simulation.ceiling import ceiling
from uav_relay_search.simulation.conditions import CONDITIONS, Conditions
from uav_relay_search.simulation.hindsight import MOMENT_S, Hindsight, hindsight
from uav_relay_search.simulation.hops import CityHop, OpenHop
from uav_relay_search.simulation.invented.town import default_city
from uav_relay_search.simulation.optimum import Optimum, exact_optimum
from uav_relay_search.simulation.radio import Radio
from uav_relay_search.simulation.radio_map import RadioMap, load_radio_map
from uav_relay_search.simulation.walk import Walk

# Nobody takes off from on top of a tripod.
START_BESIDE_M = 15.0
# A mission may place an end roughly; farther off than this, it means another map.
_MAP_TOLERANCE_M = 50.0
_MOST_MOMENTS = 60
_AMPLE_S = 3600.0


def default_mission() -> Mission:
    return mission_from_dict(
        {'base_station.position': (1000.0, 1000.0, 45.0), 'user.position': (310.0, 405.0, 0.0)}
    )


@dataclass(frozen=True)
class Scenario:
    """`mission` is the truth here, but for its map. A search may be given another."""

    mission: Mission
    surroundings: City | RadioMap
    conditions: Conditions = CONDITIONS['field']
    seed: int = 0
    backhaul_map: RadioMap | None = None  # Beside a radio map; its `user` is the base station.
    terrain: Terrain | None = None  # The true ground. Default: as the mission's map has it.
    walk: Walk | tuple[Walk, ...] | None = None  # Of the first party, or of the first few.
    duration_s: float | None = None  # Default: until the vehicle has held for a minute.
    notes: tuple[str, ...] = ()
    wind: Vec2 | None = None  # m/s, and the degrees that it comes from. Default: the forecast.
    stack: FlightStack = ARDUPILOT

    @property
    def walks(self) -> tuple[Walk, ...]:
        return (self.walk,) if isinstance(self.walk, Walk) else self.walk or ()

    @property
    def has_movers(self) -> bool:
        """A user who stands and sends fixes has a walk too."""
        return any(walk.times[-1] > 0.0 for walk in self.walks)

    def parties_at(self, t: float) -> list[Vec2]:
        return [*(walk.at(t) for walk in self.walks), *self.mission.parties[len(self.walks) :]]

    @property
    def wind_velocity(self) -> Vec2:
        return wind_velocity(*(self.wind or self.mission.safety.wind or (0.0, 0.0)))

    @property
    def endurance(self) -> float:
        """The mission's, or one that outlasts the sortie."""
        return self.mission.safety.endurance or _AMPLE_S + 2.0 * (self.duration_s or 0.0)

    @cached_property
    def world(self) -> Mission:
        """The mission on the true ground."""
        return self.mission.with_maps(Maps(self.terrain or self.mission.maps.terrain))

    @property
    def all_notes(self) -> list[str]:
        return [*(self.city.notes if self.city else ()), *self.notes]

    @property
    def has_hills(self) -> bool:
        return self.world.maps.terrain is not None

    @property
    def has_skylines(self) -> bool:
        """Whether the shadows stand still at one height, so that they have exact outlines."""
        return self.city is not None and self.walk is None and not self.has_hills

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
        """What the user, or a cluster's centre, sees of a city. Several parties have none."""
        mission = self.mission
        if self.city is None or not self.has_skylines or mission.parties[1:]:
            return None
        return Skyline(self.city, mission.user_enu, mission.altitude, mission.segment_count)

    @property
    def backhaul_skyline(self) -> Skyline | None:
        """What a base station below a city's roofs sees."""
        hop = self.truth.backhaul
        return hop.skyline if type(hop) is CityHop else None

    @cached_property
    def optimum(self) -> Optimum:
        """The best point for the mission's objective, without random shadowing."""
        if isinstance(self.surroundings, RadioMap):
            return self.surroundings.optimum(self.mission, self.backhaul_map)
        if self.skyline is None or self.truth.null_db:  # Proposition 1 does not hold.
            ideal = replace(CONDITIONS['ideal'], null_db=self.conditions.null_db)
            return replace(self, conditions=ideal).hindsight.jumping
        return exact_optimum(self.mission, self.skyline, self.backhaul_skyline)

    @property
    def optimum_rate(self) -> float:
        """The best rate, eq. (7), anywhere, whatever the mission's objective."""
        return self._decoding.optimum.rate

    @cached_property
    def ceiling(self) -> Optimum:
        """The best that could be held by the mission's objective, in this seed's shadowing."""
        if self.walk is not None or self.has_hills:
            return self.hindsight.jumping
        return ceiling(self.mission, self.truth.users, self.truth.backhaul)

    @cached_property
    def hindsight(self) -> Hindsight:
        moments = [self.mission.parties]
        if self.has_movers and self.duration_s is not None:
            count = min(math.ceil(self.duration_s / MOMENT_S), _MOST_MOMENTS)
            moments = [self.parties_at((n + 0.5) * self.duration_s / count) for n in range(count)]
        return hindsight(self.world, self.radio(), moments)

    @property
    def ceiling_rate(self) -> float:
        """The best mean rate, eq. (7), that could be held, whatever the mission's objective."""
        return self._decoding.ceiling.rate

    def clearance_m(self, track: Sequence[Vec3] | Array) -> float:
        """The least height above the true ground and its roofs."""
        places, maps = np.asarray(track), self.world.maps
        tops = maps.elevation(*places.T[:2])
        if self.city is not None:
            tops = np.maximum(tops, self.city.standing_on(maps).heights_at(places[:, :2], -np.inf))
        return float(np.min(places[:, 2] - tops))

    def radio(self) -> Radio:
        return Radio(
            self.world, self.surroundings, self.conditions, self.seed, self.backhaul_map, self.walks
        )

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
    terrain_path: Path | None = None,
) -> Scenario:
    """Put the mission over radio maps, or over a city and terrain, if it can fly."""
    if radio_map_path is not None:
        if terrain_path is not None:
            raise InputError(f'{radio_map_path}: a radio map holds its own ground; give no terrain')
        if len(mission.users_enu) > 1:
            raise InputError(
                f'{radio_map_path}: a map holds one user; remove the other users, or use --city'
            )
        radio_map = _fitting_map(radio_map_path, mission, 'user')
        backhaul_map = None
        if backhaul_map_path is not None:
            backhaul_map = _fitting_map(backhaul_map_path, mission, 'base_station')
        return Scenario(mission, radio_map, conditions, seed, backhaul_map)
    if backhaul_map_path is not None:
        raise InputError(
            f"{backhaul_map_path}: a backhaul map needs the user's radio map too; give both"
        )
    scenario = load_ground(mission, city_path, terrain_path)
    assert scenario.city is not None
    if problems := city_problems(scenario.city, scenario.mission):
        source = city_path or mission.map.buildings or 'the generated city'
        raise InputError(f'{source}: {problems[0]}')
    return replace(scenario, conditions=conditions, seed=seed)


def load_ground(mission: Mission, city_path: Path | None, terrain_path: Path | None) -> Scenario:
    """The truth is these files, or else the mission's map. With none at all, a city is invented."""
    if source := city_path or mission.map.buildings:
        city, mission = load_city(source, mission)
    else:
        city = City([]) if terrain_path or mission.maps.terrain else default_city(mission)
    truth = read_terrain(terrain_path, mission.region) if terrain_path else Maps()
    notes = (*mission.maps.notes, *truth.notes)
    return Scenario(mission, city, terrain=truth.terrain, notes=tuple(dict.fromkeys(notes)))


def _fitting_map(path: Path, mission: Mission, end: str) -> RadioMap:
    radio_map = load_radio_map(path)
    antenna = mission.user_enu if end == 'user' else mission.base_enu
    if math.dist(antenna, radio_map.user) > _MAP_TOLERANCE_M:
        position = ', '.join(f'{value:.1f}' for value in radio_map.user)
        raise InputError(
            f'{path}: made for another {end.replace("_", " ")}; set {end}.position to [{position}]'
        )
    if abs(mission.altitude - radio_map.altitude) > 1.0:
        raise InputError(f'{path}: made for another height; set altitude to {radio_map.altitude:g}')
    return radio_map
