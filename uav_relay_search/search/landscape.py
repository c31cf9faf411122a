"""The fictitious merit F_k of eq. (11): what a point would give, were it in segment k."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Polar, Real, Vec2
from uav_relay_search.mission import Mission

# Dense at the start, where a contour runs across the bearings and rho hardly changes.
_CONTOUR_GRID = np.linspace(0.0, 1.0, 400) ** 3
_FENCE_PROBES = np.linspace(0.0, 1.0, 128)[:, None]
_RAY_GRID = np.linspace(0.0, 1.0, 65)


class Landscape:
    def __init__(self, mission: Mission, model: SegmentModel, user: Vec2) -> None:
        self.model = model
        self.polar = Polar(user, mission.base_enu)
        self.budget = LinkBudget(mission)
        self._surface, self._antenna = mission.surface, mission.antenna_at(user)

    def distance(self, rho: Real) -> Real:
        """From the user's antenna, eq. (21)."""
        distance: Real = self._surface.range_squared(self._antenna, rho * rho) ** 0.5
        return distance

    def gain_db(self, k: int, rho: Real) -> Real:
        return self.model.gain_db(k, self.distance(rho))

    def merit_at(self, k: int, point: Vec2, backhaul_snr: float | None = None) -> float:
        """With the backhaul of eq. (1), unless a measured one is given."""
        user_snr = self.budget.user_snr(self.gain_db(k, math.dist(point, self.polar.user)))
        return self.budget.merit_of(backhaul_snr or self.budget.backhaul_snr(*point), user_snr)

    def merits(self, k: int, rho: Array, theta: Array, excess_db: float = 0.0) -> Array:
        return self.budget.merit(*self.polar.points(rho, theta), self.gain_db(k, rho) + excess_db)

    def peak(self, k: int, theta: float, excess_db: float = 0.0) -> float:
        """The best rho on a bearing: unique, and at most L cos(theta) (Propositions 2 and 3)."""
        low, high = 0.0, self.polar.span * max(math.cos(theta), 0.0)
        for _ in range(2):
            rho = low + (high - low) * _RAY_GRID
            best = int(np.argmax(self.merits(k, rho, np.asarray(theta), excess_db)))
            low, high = rho[max(best - 1, 0)], rho[min(best + 1, len(rho) - 1)]
        return float(rho[best])

    def contour(self, k: int, level: float, rho_from: float = 0.0) -> tuple[Array, Array]:
        """Rho and theta >= 0, both rising, along F_k = level, to where a branch stops.

        Eq. (13) divides by zero on the axis and drifts, so this solves for theta instead.
        Both stopping rules are met where theta turns back: there dF/drho = 0.
        """
        span = self.polar.span
        if rho_from >= span:
            return np.empty(0), np.empty(0)
        rho = rho_from + (span - rho_from) * _RAY_GRID
        for _ in range(3):  # Close in on where the contour leaves the axis, if it does.
            first = int(np.argmax(self._theta(k, level, rho) > 0.0))
            if first == 0:
                break
            rho_from = rho[first - 1]
            rho = rho_from + (rho[first] - rho_from) * _RAY_GRID
        rho = rho_from + (span - rho_from) * _CONTOUR_GRID
        theta = self._theta(k, level, rho)
        last = int(np.argmax(theta))
        return rho[: last + 1 if last else 0], theta[: last + 1 if last else 0]

    def pushed_inside(
        self, fence: Fence, rho: Array, theta: Array, side: float
    ) -> tuple[Array, Array]:
        """Move each point out along its bearing until the fence allows it, or else drop it."""
        if fence.is_open:
            return rho, theta
        rays = rho + _FENCE_PROBES * self.polar.span
        allowed = fence.inside_each(*self.polar.points(rays, side * theta))
        kept = allowed.any(axis=0)
        return rays[allowed.argmax(axis=0), np.arange(len(rho))][kept], theta[kept]

    def _theta(self, k: int, level: float, rho: Array) -> Array:
        """The widest bearing that still gives `level` at each rho, by the law of cosines."""
        span = self.polar.span
        backhaul_squared = self.budget.backhaul_range_squared(level, self.gain_db(k, rho))
        cosine = (rho * rho + span * span - backhaul_squared) / np.maximum(2.0 * rho * span, 1e-9)
        return np.asarray(np.arccos(np.clip(cosine, 0.0, 1.0)))
