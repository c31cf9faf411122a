"""Where the paper's experiment takes place: in its kind of city, or in a square of a real one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from uav_relay_search.benchmarks.baselines import Placer
from uav_relay_search.fence.by_map import ROOF_CLEARANCE_M
from uav_relay_search.frames import Bounds, Vec2
from uav_relay_search.geo.city import Building, City
from uav_relay_search.mission import Mission
from uav_relay_search.mission.file import load_city
from uav_relay_search.simulation.invented.town import TILE_M, generate_city
from uav_relay_search.simulation.scenario import default_mission

# The authors' values for three segments. The study uses no spreads.
_THREE_SEGMENTS = {
    'alpha': [2.2, 2.8, 3.6],
    'log10_beta': [-2.8, -2.4, -2.2],
    'sigma_db': [3.0, 5.0, 8.0],
}


@dataclass(frozen=True)
class Site:
    """Users stand in `area`, and the base station at its north-east corner."""

    name: str
    city: City
    mission: Mission
    area: Bounds

    def users(self, rng: np.random.Generator, count: int) -> list[Vec2]:
        return [
            (east, north) for east, north in self.city.street_points(rng, count, self.area).tolist()
        ]

    def placer(self, **changes: object) -> Placer:
        return Placer(self.mission.updated(changes), self.city)

    def three_segment_placer(self, rng: np.random.Generator) -> Placer:
        """Each building that has no degree of its own draws one, 2 or 3."""
        city = City(
            Building(
                building.footprint, building.height, building.degree or int(rng.integers(2, 4))
            )
            for building in self.city.buildings
        )
        return Placer(self.mission.updated({'segments': _THREE_SEGMENTS}), city)


def load_site(path: Path | None, seed: int) -> Site:
    """Of a real city, the middle square kilometre; the altitude rises to clear its roofs."""
    mission = default_mission()
    if path is None:
        city = generate_city('paper', seed)
        return Site('the generated city', city, mission, city.bounds)
    city, mission = load_city(path, mission.updated(_ends((0.0, 0.0), (0.0, 0.0), 45.0)))
    west, south, east, north = np.clip(city.bounds, -TILE_M / 2, TILE_M / 2).tolist()
    area = (west, south, east, north)
    # Every user's search region lies within the circle about the square.
    reach = shapely.minimum_bounding_circle(shapely.box(*area))
    tallest = city.heights[city.touching(reach)].max(initial=0.0)
    altitude = max(mission.altitude, math.ceil(tallest + ROOF_CLEARANCE_M))
    # The user of Figs. 2 and 4 stands about where the default mission's does in its square.
    like_default = (west + 0.31 * (east - west), south + 0.405 * (north - south))
    streets = city.street_points(np.random.default_rng(seed), 200, area).tolist()
    user = min(streets, key=lambda point: math.dist(point, like_default))
    changes = {'altitude': altitude, **_ends((east, north), user, altitude - ROOF_CLEARANCE_M)}
    return Site(path.name, city, mission.updated(changes), area)


def _ends(base: Vec2, user: Vec2, mast_m: float) -> dict[str, object]:
    return {'base_station.position': (*base, mast_m), 'user.position': (*user, 0.0)}
