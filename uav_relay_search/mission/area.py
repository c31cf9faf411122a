"""The search area: the disc whose diameter joins the two ends, eq. (17), widened.

With several users it is a disc about all the ends.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from uav_relay_search.frames import Real, Vec2, enclosing
from uav_relay_search.mission.schema import Mission

WIDENING_M = 40.0
# Among hills, the ground that sees both ends often lies beyond one of them.
HILLS_WIDENING_M = 300.0
_OVER_ALL_M, _UNDER_CEILING_M = 35.0, 7.0


class Disc(NamedTuple):
    centre: Vec2
    radius: float

    @classmethod
    def between(cls, *ends: Vec2) -> Disc:
        centre, radius = enclosing(ends)
        return cls(centre, radius + WIDENING_M)

    @classmethod
    def searched(cls, mission: Mission, *parties: Vec2) -> Disc:
        """The most that any strategy makes use of, with the users there or as in the mission."""
        more_m = 0.0 if mission.maps.terrain is None else HILLS_WIDENING_M - WIDENING_M
        return cls.between(*(parties or mission.parties), mission.base_enu[:2]).narrowed(-more_m)

    def narrowed(self, metres: float) -> Disc:
        return Disc(self.centre, self.radius - metres)

    def outside_m(self, east: Real, north: Real) -> Real:
        """Negative inside."""
        far: Real = ((east - self.centre[0]) ** 2 + (north - self.centre[1]) ** 2) ** 0.5
        return far - self.radius

    def nearest(self, point: Vec2) -> Vec2:
        if (beyond := self.outside_m(*point)) <= 0.0:
            return point
        (east, north), share = self.centre, self.radius / (self.radius + beyond)
        return (east + share * (point[0] - east), north + share * (point[1] - north))


EVERYWHERE = Disc((0.0, 0.0), math.inf)


def careful_return_height(mission: Mission, home_up: float) -> float:
    """What a careful pilot sets: above all that the map shows in the search area."""
    (terrain, buildings, _), area = mission.maps, Disc.searched(mission)
    tops = [0.0]
    if terrain is not None:
        is_searched = area.outside_m(*np.meshgrid(*terrain.axes)) <= 0.0
        tops.append(np.fmax.reduce(terrain.peaks[is_searched], initial=0.0))
    if buildings is not None:
        is_near = shapely.distance(buildings.lines, shapely.Point(area.centre)) <= area.radius
        tops.append(buildings.roofs[is_near].max(initial=0.0))
    height = float(max(tops)) - home_up + _OVER_ALL_M
    return min(height, (mission.safety.ceiling or math.inf) - _UNDER_CEILING_M)
