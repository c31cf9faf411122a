"""What the mission expects of one hop, and which of its segments the fitted lines are."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from uav_relay_search.calibration.mixture import Lines, distance_db, place_weights
from uav_relay_search.channel import fading
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array
from uav_relay_search.geo.surface import slant_range
from uav_relay_search.mission import Mission

SLOPE_ERRORS = (0.3, 0.7)  # how wrong the mission's slope may be: in line of sight, and not
_SPREAD_ERROR = 0.4  # how wrong its scatter may be, as the log of a ratio
_GAP_ERROR_DB = 3.0  # and the distance between its lines
_LEVEL_ERROR_DB = 12.0
_OVERHEAD_SINE = math.sin(math.radians(70.0))  # few streets are too narrow to see so steeply up


@dataclass(frozen=True)
class HopPrior:
    """`end` is who stands at the far end, and `height` the flight's height above that."""

    end: str
    model: SegmentModel
    k_factors: tuple[float, ...]
    height: float
    span: float
    null_db: float

    @classmethod
    def of(cls, mission: Mission, backhaul: bool = False) -> HopPrior:
        antenna = mission.base_enu if backhaul else mission.user_enu
        return cls(
            'base station' if backhaul else 'user',
            SegmentModel.of_backhaul(mission) if backhaul else SegmentModel.of(mission),
            tuple(fading.k_factors(mission.segments.rician_k_db, mission.segment_count)),
            slant_range(antenna, mission.surface.over(antenna)),
            mission.span,
            mission.link.antenna_null_db or 0.0,
        )

    @property
    def count(self) -> int:
        return len(self.model.alpha)

    @property
    def extremes(self) -> Array:
        """The nearest and the farthest that the mission flies."""
        return np.array([self.height, math.hypot(self.height, self.span)])


def segment_numbers(
    lines: Lines, line_of: Array, offsets: Array, prior: HopPrior, first_in_sight: bool
) -> tuple[int, ...]:
    """Which of the mission's segments the lines resemble most, in slope, scatter and spacing.

    The level only breaks a tie: power, antennas and a radio's scale move it by tens of dB.
    """
    x, weights, model = distance_db(offsets), place_weights(offsets), prior.model
    middle = float(np.median(x))
    spreads = np.hypot(model.sigma_db, [fading.moments_db(k)[1] for k in prior.k_factors])
    levels = 10.0 * np.array(model.log10_beta) - np.array(model.alpha) * middle
    alpha = np.maximum(lines.alpha, model.alpha[0])  # A gentler slope is no sign of shadow.
    leverage = [_leverage(x, weights * (line_of == line)) for line in range(len(lines.level))]

    def unlikeness(numbers: tuple[int, ...]) -> float:
        """Twice the negative log-likelihood."""
        chosen = np.array(numbers) - 1
        off_db = lines.level - lines.alpha * middle - levels[chosen]
        variance = np.take(SLOPE_ERRORS, np.minimum(chosen, 1)) ** 2 + lines.spread**2 / leverage
        slope = (alpha - np.take(model.alpha, chosen)) ** 2 / variance + np.log(variance)
        scatter = (np.log(lines.spread / spreads[chosen]) / _SPREAD_ERROR) ** 2
        level = min((off_db.mean() / _LEVEL_ERROR_DB) ** 2, 1.0)
        return float(np.sum(slope + scatter) + off_db.var() / _GAP_ERROR_DB**2 + level)

    overhead = offsets[:, 2] > _OVERHEAD_SINE * 10.0 ** (x / 10.0)
    first_in_sight |= bool(overhead.any())
    choices = itertools.combinations(range(1, prior.count + 1), len(lines.level))
    return min((c for c in choices if c[0] == 1 or not first_in_sight), key=unlikeness)


def _leverage(x: Array, weights: Array) -> float:
    """A slope's variance is that of the scatter, divided by this."""
    centre = weights @ x / (weights.sum() + 1e-9)
    return float(weights @ (x - centre) ** 2) + 1e-9
