"""The pattern of an upright whip, which is deaf toward its tip; and learning its depth."""

from __future__ import annotations

import numpy as np

from uav_relay_search.channel.model import log10
from uav_relay_search.frames import Array, Real

# Real flights showed this much for a pair of whips: AERPAW's AFAR challenge.
WHIP_NULL_DB = 16.0
# Within half a dB of a half-wave dipole's cos²(π/2 sin θ) / cos² θ.
_DIPOLE_POWER = 1.3
# The depths that are told apart, and their odds beside that of the mission's own.
_DEPTHS_DB, _DEPTH_ODDS, _AS_TOLD = (0.0, 8.0, 16.0, 24.0), (0.05, 0.05, 0.3, 0.03), 0.5
_SHIFTS_DB = np.arange(-24.0, 25.0, 2.0)
_SHIFT_PRIOR = -np.abs(_SHIFTS_DB) / 4.0
_WEIGHT = 0.35  # Shadowing ties neighbouring stretches together.
_LEAST_ODDS = 1e-6  # One hop may have another antenna, and must not outvote the rest for good.


def pattern_db(level_share: Real, null_db: Real | float) -> Real:
    """One antenna's gain, against its gain on the horizon.

    `level_share` is cos² of the elevation: the ground range over the slant range, squared.
    `null_db` is what a pair loses straight overhead. In sight both antennas count. A signal leaves
    a shadow by many ways, so there only the vehicle's does.
    """
    floor = 10.0 ** (-null_db / 20.0)
    gain_db: Real = 10.0 * log10(floor + (1.0 - floor) * level_share**_DIPOLE_POWER)
    return gain_db


class NullLearner:
    """The likeliest depth of the null, from how all the hops' levels change with the elevation.

    A hop's own level may be off by any amount, so that one steep reading proves little.
    """

    def __init__(self, told_db: float | None) -> None:
        self.null_db = told_db or 0.0
        self._depths = np.append(self.null_db, _DEPTHS_DB)[:, None]
        self._prior = np.log([_AS_TOLD, *_DEPTH_ODDS])
        self._evidence: dict[object, Array] = {}
        self._by_hop: dict[object, Array] = {}

    def add(
        self, hop: object, level_share: float, excess_db: Array, sigma_db: Array, odds: Array
    ) -> None:
        """Take a stretch of flight: by segment, its gain over the model's, its spread and odds."""
        antennas = np.append(2.0, np.ones(len(odds) - 1))[:, None, None]
        pattern = pattern_db(np.array(level_share), self._depths)
        miss = (excess_db[:, None, None] - antennas * pattern - _SHIFTS_DB) / sigma_db[
            :, None, None
        ]
        likelihood = np.tensordot(odds / sigma_db, (1.0 + miss * miss / 7.0) ** -4, 1)
        evidence = self._evidence.get(hop, _SHIFT_PRIOR) + _WEIGHT * np.log(likelihood)
        self._evidence[hop] = evidence = evidence - evidence.max()
        self._by_hop[hop] = np.log(np.exp(evidence).sum(axis=1) + _LEAST_ODDS)
        self.null_db = self._depths.item(np.argmax(self._prior + sum(self._by_hop.values())))
