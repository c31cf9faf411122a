"""The rate that each point of the track would hold, from what was measured around it."""

from __future__ import annotations

import math
from collections import deque
from operator import attrgetter, mul
from typing import NamedTuple

from uav_relay_search.frames import Vec2
from uav_relay_search.mission.area import EVERYWHERE, Disc
from uav_relay_search.search import tuning
from uav_relay_search.search.flying.navigator import Navigator
from uav_relay_search.search.listening.sample import Sample

_CELL_M = 6.0
_BINS_PER_SIGMA = 3
_KERNEL = [math.exp(-0.5 * (i / _BINS_PER_SIGMA) ** 2) for i in range(-9, 10)]
_KERNEL = [weight / sum(_KERNEL) for weight in _KERNEL]
_MIN_SIGMA_M = 0.3
_MAX_GAP_M = 50.0


class Spot(NamedTuple):
    point: Vec2
    merit: float


class Survey:
    """Smooths the measured merit along the track, over the distance that the vehicle drifts."""

    def __init__(
        self, nav: Navigator, user: Vec2, radial_weight: float, area: Disc = EVERYWHERE
    ) -> None:
        """A metre along a bearing from the user counts as `radial_weight` metres across."""
        self.user, self.area = user, area
        self._sigma = max(tuning.SURVEY_DRIFTS * nav.mission.search.drift, _MIN_SIGMA_M)
        self._radial_discount = 1.0 - radial_weight**2
        self.reach = 3.0 * self._sigma / radial_weight  # Of track needed on each side of a spot.
        self.best: Spot | None = None
        self._fence = nav.fence
        self._spots: dict[tuple[int, int], Spot] = {}
        self._merits = deque([0.0] * len(_KERNEL), maxlen=len(_KERNEL))
        self._points: deque[Vec2] = deque(maxlen=len(_KERNEL) // 2 + 1)
        self.last: Sample | None = None
        self._filled = 0.0  # Of the open bin, 0 to 1.
        self._sum = 0.0

    @property
    def record(self) -> float:
        return self.best.merit if self.best else 0.0

    @property
    def spots(self) -> list[Spot]:
        return list(self._spots.values())

    def add(self, sample: Sample) -> None:
        last, self.last = self.last, sample
        if last is None or math.dist(last.point, sample.point) > _MAX_GAP_M:
            return
        (east, north), (to_east, to_north) = last.point, sample.point
        length = math.dist(last.point, sample.point)
        radial = math.dist(sample.point, self.user) - math.dist(last.point, self.user)
        metres = math.sqrt(max(length**2 - self._radial_discount * radial**2, 0.0))
        bins = left = metres * _BINS_PER_SIGMA / self._sigma
        while left > 0.0:
            part = min(left, 1.0 - self._filled)
            self._sum += part * (last.merit if left - part / 2.0 > bins / 2.0 else sample.merit)
            self._filled += part
            left -= part
            if self._filled >= 1.0 - 1e-9:
                share = 1.0 - left / bins
                self._close_bin(
                    (east + share * (to_east - east), north + share * (to_north - north))
                )

    def conclude(self) -> Spot | None:
        """Return the best spot. A track too short to smooth has only its last sample."""
        if self.best is None and self.last is not None and self.last.heard:
            self._put(
                Spot(self._fence.nearest(*self.area.nearest(self.last.point)), self.last.merit)
            )
        return self.best

    def forget(self, centre: Vec2, radius: float) -> None:
        self._spots = {
            cell: spot
            for cell, spot in self._spots.items()
            if math.dist(spot.point, centre) > radius
        }
        self.best = max(self._spots.values(), key=attrgetter('merit'), default=None)

    def _put(self, spot: Spot) -> None:
        cell = (int(spot.point[0] // _CELL_M), int(spot.point[1] // _CELL_M))
        known = self._spots.get(cell)
        if (known is None or spot.merit > known.merit) and self._allows(spot.point):
            self._spots[cell] = spot
            if spot.merit > self.record:
                self.best = spot

    def _allows(self, point: Vec2) -> bool:
        return self.area.outside_m(*point) <= 0.0 and self._fence.inside(*point)

    def _close_bin(self, point: Vec2) -> None:
        self._merits.append(self._sum)
        self._points.append(point)
        self._filled = self._sum = 0.0
        merit = sum(map(mul, self._merits, _KERNEL))
        if merit > max(0.5 * self.record, 1e-6):
            self._put(Spot(self._points[0], merit))
