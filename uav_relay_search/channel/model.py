"""The segmented model of the UAV-user channel, eqs. (2) and (5)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from uav_relay_search.frames import Array, Real
from uav_relay_search.mission import Mission
from uav_relay_search.mission.channel import Segments
from uav_relay_search.mission.places import BaseStation


def log10(value: Real) -> Real:
    # On one float, numpy is ten times slower than math.
    if isinstance(value, np.ndarray):
        return np.log10(value)
    return math.log10(value)


@dataclass(frozen=True)
class SegmentModel:
    """Segments count from 1, line of sight, to K."""

    alpha: tuple[float, ...]
    log10_beta: tuple[float, ...]
    sigma_db: tuple[float, ...]

    @classmethod
    def of(cls, mission: Mission) -> SegmentModel:
        segments = mission.segments
        return cls(segments.alpha, segments.log10_beta, segments.sigma_db)

    @classmethod
    def of_backhaul(cls, mission: Mission) -> SegmentModel:
        """Eq. (1) in line of sight, and each shadow as far below that as the user's is."""
        user, base = cls.of(mission), mission.base_station
        return cls(
            tuple(alpha - user.alpha[0] + base.alpha for alpha in user.alpha),
            tuple(beta - user.log10_beta[0] + base.log10_beta for beta in user.log10_beta),
            user.sigma_db,
        )

    @classmethod
    def of_low_base(cls, mission: Mission) -> SegmentModel:
        """The simulated backhaul of a base station below the roofs.

        The default of eq. (1) is a mast's, so where both hops keep their defaults a tripod has the
        user's segments. The two differ by 0.4 dB at 100 m, and by 0.2 dB at 1 km.
        """
        user, base = cls.of(mission), mission.base_station
        same_slopes = (base.alpha, user.alpha[0]) == (BaseStation.alpha, Segments.alpha[0])
        # The frequency moves both levels alike.
        usual_gap = BaseStation.log10_beta - Segments.log10_beta[0]
        if same_slopes and math.isclose(base.log10_beta - user.log10_beta[0], usual_gap):
            return user
        return cls.of_backhaul(mission)

    def gain_db(self, k: int, distance: Real) -> Real:
        """The mean gain in segment `k`, without shadowing or fading."""
        return 10.0 * (self.log10_beta[k - 1] - self.alpha[k - 1] * log10(distance))

    def gains_db(self, segments: Array, distances: Array) -> Array:
        """The same, with a segment for each distance."""
        each = [self.gain_db(k, distances) for k in range(1, len(self.alpha) + 1)]
        return np.asarray(np.choose(segments - 1, each))
