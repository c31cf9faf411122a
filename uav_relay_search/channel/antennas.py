"""The pattern of an upright whip, which is deaf toward its tip."""

from __future__ import annotations

from uav_relay_search.channel.model import log10
from uav_relay_search.frames import Real

# Real flights showed this much for a pair of whips: AERPAW's AFAR challenge.
WHIP_NULL_DB = 16.0


def pattern_db(level_share: Real, null_db: float) -> Real:
    """One antenna's gain, against its gain on the horizon.

    `level_share` is cos² of the elevation: the ground range over the slant range, squared.
    `null_db` is what a pair loses straight overhead. In sight both antennas count. A signal leaves
    a shadow by many ways, so there only the vehicle's does.
    """
    floor = 10.0 ** (-null_db / 20.0)
    # This power is within half a dB of a half-wave dipole's cos²(π/2 sin θ) / cos² θ.
    gain_db: Real = 10.0 * log10(floor + (1.0 - floor) * level_share**1.3)
    return gain_db
