"""The distribution of one hop's SNR."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_relay_search.frames import Array


def exceeds(mean: Array, spread: Array | float, level: Array) -> Array:
    """The tail of a normal distribution, to three digits and at a fifth of the cost."""
    x = ((level - mean) / spread).clip(-6.0, 6.0)
    return np.asarray(1.0 / (1.0 + np.exp(x * (1.5976 + 0.070566 * x * x))))


class Odds(NamedTuple):
    """In dB, by point: normal in sight, and normal but capped in the shadow. Fields broadcast."""

    sight: Array
    sight_db: Array
    sight_spread: Array
    shadow_db: Array
    shadow_spread: Array
    cap_db: Array
    known: Array  # How closely the place was measured, from 0 to 1.
    presence: float = 1.0  # The chance that the far radio is on at all.

    @property
    def mean_db(self) -> Array:
        return np.asarray(self.shadow_db + self.sight * (self.sight_db - self.shadow_db))

    def above(self, snr_db: Array) -> tuple[Array, Array]:
        """The chance of more than that: in sight, and in all."""
        in_sight = self.presence * self.sight * exceeds(self.sight_db, self.sight_spread, snr_db)
        possible = ((0.5 + 0.5 * self.cap_db) - 0.5 * snr_db).clip(0.0, 1.0)
        lucky = exceeds(self.shadow_db, self.shadow_spread, snr_db) * possible
        return in_sight, in_sight + self.presence * (1.0 - self.sight) * lucky
