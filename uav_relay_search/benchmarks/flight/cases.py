"""The seeded cases of the flight study: where the two ends stand, and what lies between them."""

from __future__ import annotations

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from uav_relay_search.benchmarks.site import Site, load_site
from uav_relay_search.errors import InputError
from uav_relay_search.fence.by_map import ROOF_CLEARANCE_M
from uav_relay_search.fence.obstacles import search_disc
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.geo.city import City
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import WIDENING_M
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.invented.town import TILE_M, generate_city
from uav_relay_search.simulation.radio_map import load_radio_map
from uav_relay_search.simulation.scenario import Scenario, default_mission

Terrain = str | Path  # A style of generated city, or a city file.

TRIPOD_M = 2.0
# A user nearer the base station than the shortest span needs no relay.
SHORTEST_M, LONGEST_M = 200.0, 1500.0
MAP_BASE = (450.0, 450.0, 45.0)
_TOWN_M = 2000.0  # A generated town holds the longest search area with room to move it about.
_DRAWS = 4096
_MEASURED = {'backhaul.source': 'topic'}
_load_map = lru_cache(maxsize=16)(load_radio_map)


@dataclass(frozen=True)
class Case:
    """Small enough to send to a worker, which builds each terrain once."""

    layout: str  # mast, tripod, near or map
    terrain: Terrain  # For a map, its file.
    city_seed: int
    mission: Mission
    seed: int
    backhaul_map: Path | None = None

    def scenario(self, conditions: str = 'field') -> Scenario:
        if self.layout == 'map':
            maps = [_load_map(Path(path)) for path in (self.terrain, self.backhaul_map) if path]
            backhaul = maps[1] if maps[1:] else None
            return Scenario(self.mission, maps[0], CONDITIONS[conditions], self.seed, backhaul)
        site = (_square if self.layout == 'mast' else _town)(self.terrain, self.city_seed)
        return Scenario(self.mission, site.city, CONDITIONS[conditions], self.seed)


def mast_cases(terrain: Terrain, count: int, seed: int, measured: bool = False) -> list[Case]:
    """The paper's setting: a base station above the roofs, at a corner of a square kilometre."""
    site = _square(terrain, seed)
    users = site.users(np.random.default_rng(seed), 20 * count)
    far = [user for user in users if math.dist(user, site.mission.base_enu[:2]) >= SHORTEST_M]
    if len(far) < count:
        raise _too_small(terrain)
    mission = site.mission.updated(_MEASURED if measured else {})
    missions = [mission.updated({'user.position': (*user, 0.0)}) for user in far[:count]]
    return [Case('mast', terrain, seed, m, seed * count + i) for i, m in enumerate(missions)]


def tripod_cases(
    terrain: Terrain, altitude: float, count: int, seed: int, layout: str = 'tripod'
) -> list[Case]:
    """Both ends in the streets, the same at each altitude, which rises where a roof reaches it."""
    site, cases = _town(terrain, seed), []
    for index in range(count):
        # The name keeps two towns from drawing the same places, and so the same shadowing.
        rng = np.random.default_rng([index, seed, zlib.crc32(site.name.encode())])
        base, user = (_near_pair if layout == 'near' else _street_pair)(site, rng)
        mission = _between(site.mission, (*base, TRIPOD_M), (*user, 0.0), altitude, measured=True)
        tallest = site.city.heights[site.city.touching(search_disc(mission))].max(initial=0.0)
        if tallest >= altitude:
            mission = mission.updated({'altitude': math.ceil(tallest + ROOF_CLEARANCE_M)})
        cases.append(Case(layout, terrain, seed, mission, seed * count + index))
    return cases


def map_cases(maps: Sequence[Path], count: int, seed: int) -> list[Case]:
    """Each map `count` times, with a base station above the roofs."""
    cases = []
    for path in maps:
        grid = _load_map(path)
        mission = _between(default_mission(), MAP_BASE, grid.user, grid.altitude, measured=False)
        cases += [Case('map', path, 0, mission, seed * count + i) for i in range(count)]
    return cases


def pair_cases(
    maps: Sequence[Path], count: int, seed: int, backhaul_maps: Sequence[Path] = ()
) -> list[Case]:
    """Each ordered pair at one height and far enough apart, `count` times; one plays the base."""
    cases: list[Case] = []
    for base_path in backhaul_maps or maps:
        for path in maps:
            base, grid = _load_map(base_path), _load_map(path)
            apart = math.dist(base.user[:2], grid.user[:2])
            if apart > SHORTEST_M and abs(base.altitude - grid.altitude) <= 1.0:
                mission = _between(default_mission(), base.user, grid.user, grid.altitude, True)
                first = seed * count * len(maps) * len(backhaul_maps or maps) + len(cases)
                cases += [Case('map', path, 0, mission, first + i, base_path) for i in range(count)]
    return cases


def _between(mission: Mission, base: Vec3, user: Vec3, altitude: float, measured: bool) -> Mission:
    ends = {'base_station.position': base, 'user.position': user, 'altitude': altitude}
    return mission.updated({**ends, **(_MEASURED if measured else {})})


def _street_pair(site: Site, rng: np.random.Generator) -> tuple[Vec2, Vec2]:
    """Spans are uniform, up to the longest whose whole search area lies in the city."""
    low, high = np.reshape(site.city.bounds, (2, 2))
    longest = min(LONGEST_M, float((high - low).min()) - 2 * WIDENING_M)
    while longest > SHORTEST_M:
        span = rng.uniform(SHORTEST_M, longest)
        radius = span / 2 + WIDENING_M
        middles = rng.uniform(low + radius, high - radius, (_DRAWS, 2))
        bearings = rng.uniform(0.0, math.tau, _DRAWS)
        halves = span / 2 * np.column_stack([np.cos(bearings), np.sin(bearings)])
        for ends in np.stack([middles - halves, middles + halves], axis=1):
            if site.city.on_street(ends).all():
                base, user = ends.tolist()
                return (base[0], base[1]), (user[0], user[1])
        longest = 0.9 * span  # The buildings do not fill their box.
    raise _too_small(site.name)


def _near_pair(site: Site, rng: np.random.Generator) -> tuple[Vec2, Vec2]:
    """Any two street points of the middle square kilometre, so that long spans are rare."""
    low, high = np.reshape(site.city.bounds, (2, 2))
    half = np.minimum(TILE_M, high - low) / 2
    west, south, east, north = np.ravel([(low + high) / 2 - half, (low + high) / 2 + half]).tolist()
    for base, user in site.city.street_points(rng, 64, (west, south, east, north)).reshape(
        -1, 2, 2
    ):
        if math.dist(base, user) >= SHORTEST_M:
            return (float(base[0]), float(base[1])), (float(user[0]), float(user[1]))
    raise _too_small(site.name)


@cache
def _square(terrain: Terrain, seed: int) -> Site:
    if isinstance(terrain, str):
        city = generate_city(terrain, seed)
        return Site(terrain, city, default_mission(), city.bounds)
    site = _town(terrain, seed)
    # The mast clears every roof within reach. A taller one beyond would make it a low one.
    city = City(b for b in site.city.buildings if b.height <= site.mission.base_enu[2])
    return Site(site.name, city, site.mission, site.area)


@cache
def _town(terrain: Terrain, seed: int) -> Site:
    if isinstance(terrain, Path):
        return load_site(terrain, seed)
    city = generate_city(terrain, seed, _TOWN_M)
    return Site(terrain, city, default_mission(), city.bounds)


def _too_small(terrain: Terrain) -> InputError:
    return InputError(f'{terrain}: too small; give a city at least {2 * SHORTEST_M:g} m across')
