"""The paper's Algorithm 1, shaded-contour exploration, apart from any flying.

It yields legs. Whoever drives it visits a leg's points in order, up to the first that
`ends` the leg, and sends back what was seen at each.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.search.landscape import Landscape
from uav_relay_search.search.outputs import Best, Phase


def length_bound(segment_count: int) -> float:
    """Theorem 2, in units of L. It omits the flights between branches and to the result."""
    return 2.4 * segment_count - 1.4


class Leg(NamedTuple):
    phase: Phase
    start: Vec2
    points: list[Vec2]
    k: int  # Segments up to k are virtual line of sight.
    lit: bool  # Whether the leg goes on while in that, or while outside it.

    def ends(self, segment: int) -> bool:
        return (segment <= self.k) != self.lit


class Sighting(NamedTuple):
    point: Vec2
    segment: int
    backhaul_snr: float | None = None  # Where it is measured.


Legs = Generator[Leg, list[Sighting], None]


class Algorithm1:
    def __init__(self, mission: Mission, user: Vec2, fence: Fence) -> None:
        self.best: Best | None = None
        self._mission, self._fence, self._step = mission, fence, mission.search.step
        self._landscape = Landscape(mission, SegmentModel.of(mission), user)
        self._polar = self._landscape.polar
        self._segments = range(1, mission.segment_count + 1)
        self._peaks = [self._landscape.peak(k, 0.0) for k in self._segments]
        # The paper's first step, delta / rho, jumps whole streets when rho is small.
        # No step here turns by more than would be delta where the search can end.
        self._max_turn = self._step / max(*self._peaks, self._step)

    def legs(self) -> Legs:
        critical = yield from self._axis()
        for k in self._segments[:-1]:
            for side, phase in ((1.0, Phase.RIGHT_BRANCH), (-1.0, Phase.LEFT_BRANCH)):
                yield from self._branch(k, critical[k - 1], side, phase)

    def run(self, segment_at: Callable[[float, float], int]) -> list[tuple[Leg, list[Sighting]]]:
        """Drive the search by a function, without a vehicle, and return what it visited."""
        visited: list[tuple[Leg, list[Sighting]]] = []
        legs = self.legs()
        try:
            leg = next(legs)
            while True:
                seen: list[Sighting] = []
                for point in leg.points:
                    seen.append(Sighting(point, segment_at(*point)))
                    if leg.ends(seen[-1].segment):
                        break
                visited.append((leg, seen))
                leg = legs.send(seen)
        except StopIteration:
            return visited

    def consider(self, point: Vec2, segment: int, backhaul_snr: float | None = None) -> None:
        """Keep the record. Every segment competes, which covers the final comparison, step 6."""
        merit = self._landscape.merit_at(segment, point, backhaul_snr)
        if (self.best is None or merit > self.best.rate) and self._fence.inside(*point):
            self.best = Best(self._mission.surface.over(point), merit)

    def _axis(self) -> Generator[Leg, list[Sighting], list[float]]:
        """Step 1: the critical points of eq. (14). None lies beyond the farthest peak."""
        rho = np.union1d(np.arange(0.0, max(self._peaks), self._step), self._peaks)[::-1]
        points = self._allowed(rho, np.zeros_like(rho)) or [self._fence.nearest(*self._polar.user)]
        seen = yield from self._visit(Leg(Phase.AXIS, points[0], points, 1, False))
        critical = []
        for k, peak in zip(self._segments, self._peaks, strict=True):
            reach = next((self._polar.of(*s.point)[0] for s in seen if s.segment <= k), None)
            critical.append(min(peak, reach or 0.0))
            # Nearer the user is no more obstructed; of a measured backhaul that says nothing.
            if reach is not None and peak < reach and seen[0].backhaul_snr is None:
                self.consider(self._polar.point(peak, 0.0), k)
        return critical

    def _branch(self, k: int, rho: float, side: float, phase: Phase) -> Legs:
        """Steps 2 to 4: outward while lit, along the contour while not."""
        theta, lit = self._max_turn, True
        rho = max(rho, self._step) - self._step  # So that the first point is x(rho_k, theta).
        while theta < math.pi / 2:
            start = self._polar.point(rho, side * theta)
            rhos, thetas = self._ray(k, rho, theta) if lit else self._contour(k, rho, theta)
            if not lit:
                rhos, thetas = self._landscape.pushed_inside(self._fence, rhos, thetas, side)
            points = self._allowed(rhos, side * thetas)
            seen = (yield from self._visit(Leg(phase, start, points, k, lit))) if points else []
            if seen and (seen[-1].segment <= k) != lit:
                rho, theta = self._polar.of(*points[len(seen) - 1])
                theta = abs(theta)
            elif lit and len(points) < len(rhos):  # The fence is as good as a shadow.
                rho = self._polar.of(*points[-1])[0] + self._step if points else rhos[0]
            else:
                return
            lit = not lit

    def _ray(self, k: int, rho: float, theta: float) -> tuple[Array, Array]:
        """Eq. (12), as far as the stopping rules allow."""
        peak = self._landscape.peak(k, theta)
        rhos = np.arange(rho + self._step, peak, self._step)
        rhos = np.append(rhos, peak) if peak > rho else rhos
        return rhos, np.full_like(rhos, theta)

    def _contour(self, k: int, rho: float, theta: float) -> tuple[Array, Array]:
        """Eq. (13), in equal steps."""
        level = self._landscape.merit_at(k, self._polar.point(rho, theta))
        rhos, thetas = self._landscape.contour(k, level, rho)
        if len(rhos) < 2:
            return rhos[:0], thetas[:0]
        thetas = np.maximum(thetas, theta)
        arcs = np.hypot(np.diff(rhos), rhos[1:] * np.diff(thetas))
        steps = np.maximum(arcs / self._step, np.diff(thetas) / self._max_turn)
        count = np.concatenate([[0.0], np.cumsum(steps)])
        at = np.arange(1.0, count[-1])
        return np.interp(at, count, rhos), np.interp(at, count, thetas)

    def _allowed(self, rho: Array, theta: Array) -> list[Vec2]:
        inside = self._fence.inside_each(*self._polar.points(rho, theta))
        return self._polar.path(rho[inside], theta[inside])

    def _visit(self, leg: Leg) -> Generator[Leg, list[Sighting], list[Sighting]]:
        seen = yield leg
        for sighting in seen:
            # In shadow a contour is worse than the axis, so only the axis need be weighed.
            if sighting.segment <= leg.k or leg.phase is Phase.AXIS:
                self.consider(*sighting)
        return seen
