"""The autopilot's return: where it may go, how high, and for how long.

Both autopilots climb, fly straight and level, and land: at home, or at a rally point.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.aircraft import USUAL_AIRSPEED, wind_velocity

FAR_M = 50_000.0
_UNDECIDED_M = 10.0  # Nearer than this to halfway, the autopilot may choose either.
_CRUISE = 5.0  # Counted on at most, so that a wind of which nothing tells does no harm.
_CRAWL = 0.2  # Against a wind too strong to fly home in; it only keeps the figures finite.
_SETTLING_S = 10.0  # To turn round, to brake, and to disarm.
_GALE = 0.95  # Of the airspeed.


class Destination(NamedTuple):
    """A place where a return may end."""

    place: Vec2
    ground: float
    height: float = 0.0  # A rally point's own, above home.
    is_home: bool = True


class ReturnPace(NamedTuple):
    """How a return is flown. The defaults are the slower of the two autopilots' own."""

    speed: float = _CRUISE
    climb: float = 2.5
    descent: float = 1.5
    slow_height: float = 10.0  # Above home. Below it, the descent slows to `touch_down`.
    touch_down: float = 0.5
    loiter_s: float = 5.0
    least_climb: float = 0.0
    lean_deg: float = 30.0  # The most, at which it makes its airspeed.


class WayHome(NamedTuple):
    """Heights count from `home`, which may stand off the ground. None stands for unknown."""

    home: Vec3
    destinations: tuple[Destination, ...]
    height: float | None = None
    ceiling: float | None = None
    cone_slope: float = 1.0
    cone_radius: float = math.inf
    rally_limit: float = math.inf
    rally_first: bool = False
    airspeed: float = USUAL_AIRSPEED
    pace: ReturnPace = ReturnPace()
    halts_at_ceiling: bool = False
    """Whether a return climbs into the ceiling, and stays there, as PX4's does by default."""

    @classmethod
    def of(cls, mission: Mission) -> WayHome:
        """As the mission tells it."""
        safety, (east, north, ground) = mission.safety, mission.home
        rally = [
            Destination((e, n), mission.maps.elevation(e, n), up, is_home=False)
            for e, n, up in mission.rally_points
        ]
        usual = ReturnPace()
        return cls(
            (east, north, ground + safety.home_height),
            (Destination((east, north), ground), *rally),
            safety.return_height,
            safety.ceiling,
            safety.cone_slope,
            math.inf if safety.cone_radius is None else safety.cone_radius,
            math.inf if safety.rally_limit is None else safety.rally_limit,
            safety.rally_first,
            mission.airspeed,
            ReturnPace(
                climb=min(safety.climb_speed, usual.climb),
                descent=min(safety.descent_speed, usual.descent),
            ),
        )

    def catchment(self, destination: Destination) -> shapely.Geometry:
        """From where a return may go there.

        Home and the farther rally points always count: the autopilot may pass over the nearest.
        """
        limit = FAR_M if destination.is_home else min(self.rally_limit + _UNDECIDED_M, FAR_M)
        disc = shapely.Point(destination.place).buffer(
            limit / math.cos(math.pi / 32.0), quad_segs=8
        )
        way = np.subtract(destination.place, self.home[:2])
        if destination.is_home or self.rally_first or not way.any():
            return disc
        ahead = way / np.hypot(*way)
        middle, aside = self.home[:2] + way / 2.0 - _UNDECIDED_M * ahead, ahead[::-1] * (1.0, -1.0)
        reach = 3.0 * FAR_M + np.hypot(*way)
        edge = shapely.LineString([middle + reach * aside, middle - reach * aside])
        return disc & edge.buffer(-reach, single_sided=True)

    def destinations_from(self, place: Vec2) -> list[Destination]:
        """Those in whose `catchment` the place lies."""
        to_home = math.inf if self.rally_first else math.dist(place, self.home[:2]) + _UNDECIDED_M
        reach = min(to_home, self.rally_limit)
        return [h for h in self.destinations if h.is_home or math.dist(place, h.place) <= reach]

    def datum(self, destination: Destination) -> float:
        """The lowest that the return height may count from: PX4's counts from the rally point."""
        return self.home[2] + min(destination.height, 0.0)

    def top(self, destination: Destination) -> float:
        """The highest that a return there may climb, above home."""
        return (self.height or 0.0) + max(destination.height, 0.0)

    def halts(self, destination: Destination) -> bool:
        return self.halts_at_ceiling and self.top(destination) >= (self.ceiling or math.inf) - 1.0

    def is_gale(self, wind: Vec2) -> bool:
        """Whether the vehicle could make no way against it."""
        return math.hypot(*wind) >= _GALE * self.airspeed

    def hover_s(self, position: Vec3, winds: Sequence[Vec2]) -> float:
        """What the costliest return from there takes of a battery, in seconds of hovering."""
        return float(self.hovers_s(*position, winds))

    def hovers_s(self, east: Any, north: Any, up: Any, winds: Sequence[Vec2]) -> Array:
        """The same from each of many places."""
        to_home = np.hypot(east - self.home[0], north - self.home[1]) + _UNDECIDED_M
        reach = self.rally_limit if self.rally_first else np.minimum(to_home, self.rally_limit)
        most: Any = 0.0
        for destination in self.destinations:
            way = destination.place[0] - east, destination.place[1] - north
            may_go = destination.is_home | (np.hypot(*way) <= reach)
            for wind in winds or [(0.0, 0.0)]:
                seconds = self._cruise_s(*way, wind) + self._vertical_s(up, destination)
                most = np.maximum(most, seconds * may_go)
        return np.asarray(most)

    def ground_speed(self, east: Any, north: Any, wind: Vec2, wanted: float) -> Array:
        """Toward that offset: as wanted, if the airspeed allows."""
        metres = np.maximum(np.hypot(east, north), 1e-9)
        tail = (wind[0] * east + wind[1] * north) / metres
        most = tail + np.sqrt(np.maximum(self.airspeed**2 - math.hypot(*wind) ** 2 + tail**2, 0.0))
        return np.asarray(np.maximum(np.minimum(most, wanted), _CRAWL))

    def load(self, airspeed: Any) -> Array:
        """The power, against a calm hover's. Drag grows with the square of the airspeed, and
        power with the thrust to the 1.5.
        """
        share = np.minimum(airspeed / self.airspeed, 1.0)
        lean = math.tan(math.radians(self.pace.lean_deg)) * share**2
        return np.asarray((1.0 + lean**2) ** 0.75)

    def _cruise_s(self, east: Any, north: Any, wind: Vec2) -> Array:
        speed = self.ground_speed(east, north, wind, min(self.pace.speed, _CRUISE))
        seconds = np.maximum(metres := np.hypot(east, north), 1e-9) / speed
        airspeed = np.hypot(east / seconds - wind[0], north / seconds - wind[1])
        return np.asarray(seconds * self.load(airspeed) * (metres >= 1.0))

    def _vertical_s(self, up: Any, destination: Destination) -> Array:
        pace, home_up = self.pace, self.home[2]
        level = np.maximum(up + pace.least_climb, home_up + self.top(destination))
        slows_at = np.minimum(max(home_up, destination.ground) + pace.slow_height, level)
        down_s = (level - slows_at) / pace.descent
        down_s += np.maximum(slows_at - destination.ground, 0.0) / pace.touch_down
        return np.asarray((level - up) / pace.climb + pace.loiter_s + down_s + _SETTLING_S)


def forecast(mission: Mission) -> list[Vec2]:
    """The wind that the mission expects, if any."""
    return [] if mission.safety.wind is None else [wind_velocity(*mission.safety.wind)]
