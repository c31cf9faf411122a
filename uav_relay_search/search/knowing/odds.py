"""The chance that a hop beats a level, and the level that it must beat."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_relay_search.frames import Array

# The best spot in a shadow is still this far below line of sight.
SHADOW_CAP_DB = 3.0


def exceeds(mean: Array, spread: Array | float, level: Array) -> Array:
    """The tail of a normal distribution, to three digits and at a fifth of the cost."""
    x = np.clip((level - mean) / spread, -6.0, 6.0)
    return np.asarray(1.0 / (1.0 + np.exp(x * (1.5976 + 0.070566 * x * x))))


class Odds(NamedTuple):
    """The SNR in dB at some points: normal in sight, and normal but capped in the shadow."""

    sight: Array
    sight_db: Array
    sight_spread: Array
    shadow_db: Array
    shadow_spread: Array
    cap_db: Array

    @property
    def mean_db(self) -> Array:
        return np.asarray(self.shadow_db + self.sight * (self.sight_db - self.shadow_db))

    def above(self, snr_db: Array) -> tuple[Array, Array]:
        """The chance of more than that: in sight, and in all."""
        in_sight = self.sight * exceeds(self.sight_db, self.sight_spread, snr_db)
        possible = np.clip(0.5 + 0.5 * (self.cap_db - snr_db), 0.0, 1.0)
        lucky = exceeds(self.shadow_db, self.shadow_spread, snr_db) * possible
        return in_sight, in_sight + (1.0 - self.sight) * lucky


def needs_db(aims_db: Array, user: Odds, backhaul: Odds, amplifies: bool) -> tuple[Array, Array]:
    """The SNR that each hop must have, for the relay to reach each aim."""
    if not amplifies:
        return aims_db, aims_db
    # In eq. (6) the hops' noises add; the weaker hop gets the larger allowance.
    share = np.clip(1.0 / (1.0 + 10.0 ** ((user.mean_db - backhaul.mean_db) / 20.0)), 0.25, 0.75)
    return aims_db - 10.0 * np.log10(share), aims_db - 10.0 * np.log10(1.0 - share)
