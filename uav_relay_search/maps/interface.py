"""The two questions that the search asks of a map. No simulator's truth ever answers them."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from uav_relay_search.frames import Array, Real, Vec3


class Ground(Protocol):
    def elevation(self, east: Real, north: Real) -> Real | float:
        """Metres above the ground at the base station."""


class Buildings(Protocol):
    def sight_radii(self, antenna: Vec3, up: float, bearings: Array) -> Array:
        """(guesses, bearings), m: how far the antenna is seen from `up`, on each guess.

        Bearings are radians counter-clockwise from east. The guesses differ as the map may err.
        """


class FlatGround:
    def elevation(self, east: Real, north: Real) -> float:
        return 0.0


class Maps(NamedTuple):
    ground: Ground = FlatGround()
    buildings: Buildings | None = None
