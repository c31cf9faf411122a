"""The placement schemes of the paper's Section V, and two that it lacks, on true segments."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.geo.city import City
from uav_relay_search.geo.skyline import Skyline
from uav_relay_search.mission import Mission
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.paper.algorithm1 import Algorithm1

SCHEMES = {
    'direct': 'direct link',
    'probabilistic': 'probabilistic (18)',
    'hover': 'hovering over the user',
    'axis': 'axis only',
    'algorithm1': 'Algorithm 1',
    'exhaustive': 'exhaustive grid',
    'optimum': 'exact optimum',
}
_AXIS_STEP_M = 1.0


@dataclass(frozen=True)
class SightCurve:
    """Fig. 5: the share of links in line of sight, by the user's elevation angle."""

    elevation_deg: Array
    probability: Array


@dataclass(frozen=True)
class Exploration:
    """Algorithm 1's result, and the points that it visited: the axis, then each branch."""

    best: Vec2
    paths: list[list[Vec2]]

    @property
    def length(self) -> float:
        """As Theorem 2 counts it: without the flights between branches and to the result."""
        return sum(math.dist(*step) for path in self.paths for step in pairwise(path))


class Placer:
    """Places a relay for any user of one mission's base station, and scores the place."""

    def __init__(self, mission: Mission, city: City) -> None:
        self.mission, self.city = mission, city
        self.budget, self.model = LinkBudget(mission), SegmentModel.of(mission)
        self._fence = Fence(mission)

    def skyline(self, user: Vec2) -> Skyline:
        mission = self.mission
        return Skyline(self.city, self._antenna(user), mission.altitude, mission.segment_count)

    def gains_db(self, skyline: Skyline, east: Array, north: Array) -> Array:
        """The true gains, eq. (5)."""
        return self.model.gains_db(skyline.segments(east, north), skyline.distances(east, north))

    def merits(self, skyline: Skyline, east: Array, north: Array) -> Array:
        """The true value of the mission's objective."""
        return self.budget.merit(east, north, self.gains_db(skyline, east, north))

    def direct_segment(self, user: Vec2) -> int:
        mission = self.mission
        return self.city.segment(self._antenna(user), mission.base_enu, mission.segment_count)

    def direct_snr(self, user: Vec2) -> float:
        """From the base station straight to the user, with no relay."""
        mission = self.mission
        distance = math.dist(self._antenna(user), mission.base_enu)
        gain_db = self.model.gain_db(self.direct_segment(user), distance)
        return 10.0 ** ((mission.base_station.power_dbm + gain_db - mission.link.noise_dbm) / 10.0)

    def probabilistic(self, users: Sequence[Vec2], curve: SightCurve) -> Vec2:
        """The best point under eq. (18). That sees only distances, so it chooses on the axis."""
        east, north = self._axis(np.mean(users, axis=0).tolist())
        offsets = np.subtract([east, north], np.asarray(users)[:, :, None])
        ground = np.hypot(offsets[:, 0], offsets[:, 1])
        surface, antenna = self.mission.surface, self.mission.user_enu
        height = -surface.offset(antenna)
        distance = np.sqrt(surface.range_squared(antenna, ground**2))
        elevation = np.degrees(np.arctan2(height, ground))
        sight = np.interp(elevation, curve.elevation_deg, curve.probability)
        lit, shaded = (10.0 ** (self.model.gain_db(k, distance) / 10) for k in (1, 2))
        expected_db = 10.0 * np.log10(sight * lit + (1.0 - sight) * shaded)
        return _best(east, north, self.budget.merit(east, north, expected_db).mean(axis=0))

    def axis_only(self, skyline: Skyline) -> Vec2:
        """The paper's simple search: the best true point between the user and the base station."""
        east, north = self._axis(skyline.user[:2])
        return _best(east, north, self.merits(skyline, east, north))

    def exhaustive(self, skyline: Skyline) -> Vec2:
        """The best point of a grid, one search step apart, over the region of eq. (17)."""
        step, ends = self.mission.search.step, (skyline.user[:2], self.mission.base_enu[:2])
        middle, radius = np.mean(ends, axis=0), math.dist(*ends) / 2 + step
        columns, rows = (
            np.arange((c - radius) // step, (c + radius) / step) * step for c in middle
        )
        row, column = np.nonzero(
            (columns - middle[0]) ** 2 + (rows[:, None] - middle[1]) ** 2 <= radius**2
        )
        east, north = columns[column], rows[row]
        return _best(east, north, self.merits(skyline, east, north))

    def algorithm1(self, user: Vec2, segment_at: Callable[[float, float], int]) -> Exploration:
        """The search that the vehicle flies with `strategy: paper`, told the true segments."""
        algorithm = Algorithm1(self.mission, user, self._fence)
        paths: dict[tuple[Phase, int], list[Vec2]] = {}
        for leg, seen in algorithm.run(segment_at):
            start = self.mission.base_enu[:2] if leg.phase is Phase.AXIS else leg.start
            paths.setdefault((leg.phase, leg.k), [start]).extend(point for point, *_ in seen)
        assert algorithm.best is not None  # the axis has at least one point
        return Exploration(algorithm.best.position[:2], list(paths.values()))

    def _antenna(self, user: Vec2) -> Vec3:
        return (*user, self.mission.user_enu[2])

    def _axis(self, user: Vec2) -> Array:
        base = self.mission.base_enu[:2]
        return np.linspace(user, base, 2 + int(math.dist(user, base) / _AXIS_STEP_M)).T


def _best(east: Array, north: Array, merits: Array) -> Vec2:
    at = merits.argmax()
    return (float(east[at]), float(north[at]))
