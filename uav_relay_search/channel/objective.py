"""What a relay position is worth: eqs. (1), (6) and (7)."""

from __future__ import annotations

import math

import numpy as np

from uav_relay_search.channel.model import log10
from uav_relay_search.frames import Array, Real
from uav_relay_search.mission import Mission
from uav_relay_search.mission.channel import Link

_BITS_PER_DECADE = math.log2(10.0)


def capacity(snr: Real) -> Real:
    """In bit/s/Hz. As in eq. (7), without the factor of a half for two time slots."""
    return _BITS_PER_DECADE * log10(1.0 + snr)


def power_warnings(mission: Mission) -> list[str]:
    """Who sets the user's power alone forgets that the user's margin counts from the drone's."""
    relay_dbm = mission.link.uav_power_dbm
    weakest = min(range(len(mission.members)), key=mission.power_dbm)
    excess_db = relay_dbm - mission.power_dbm(weakest)
    if relay_dbm != Link.uav_power_dbm or excess_db <= 0.0:
        return []
    return [
        f"the user's margin counts from link.uav_power_dbm, which is the default of {relay_dbm:g} "
        f'dBm, {excess_db:g} dB above {mission.members[weakest].key}.power_dbm; '
        'set it to what the drone transmits'
    ]


class LinkBudget:
    """Rates on the flight surface, for floats or arrays. `gain_db` is the UAV-user gain."""

    def __init__(self, mission: Mission) -> None:
        base, link = mission.base_station, mission.link
        self.amplifies = link.objective == 'amplify_forward'
        self._base, self._surface = mission.base_enu, mission.surface
        self._backhaul_at_1m = 10.0 ** (base.log10_beta + (base.power_dbm - link.noise_dbm) / 10.0)
        self._half_alpha = base.alpha / 2.0
        self._base_margin_db = base.power_dbm - link.noise_dbm
        self._user_margin_db = link.uav_power_dbm - link.noise_dbm

    def backhaul_snr(self, east: Real, north: Real) -> Real:
        squared = (east - self._base[0]) ** 2 + (north - self._base[1]) ** 2
        squared = self._surface.range_squared(self._base, squared)
        snr: Real = self._backhaul_at_1m * squared**-self._half_alpha
        return snr

    def measured_backhaul_snr(self, gain_db: Real) -> Real:
        snr: Real = 10.0 ** ((gain_db + self._base_margin_db) / 10.0)
        return snr

    def rate_of(self, backhaul_snr: Real, user_snr: Real) -> Real:
        """The decode-and-forward rate, eq. (7)."""
        if isinstance(backhaul_snr, float) and isinstance(user_snr, float):
            return capacity(min(backhaul_snr, user_snr))
        return capacity(np.minimum(backhaul_snr, user_snr))

    def merit_of(self, backhaul_snr: Real, user_snr: Real) -> Real:
        """The mission's objective in bit/s/Hz: it rises exactly where the paper's cost falls."""
        if self.amplifies:
            return capacity(1.0 / (1.0 / backhaul_snr + 1.0 / user_snr))
        return self.rate_of(backhaul_snr, user_snr)

    def user_snr(self, gain_db: Real) -> Real:
        snr: Real = 10.0 ** ((gain_db + self._user_margin_db) / 10.0)
        return snr

    def rate(self, east: Real, north: Real, gain_db: Real) -> Real:
        """With the backhaul of eq. (1), as are the methods below."""
        return self.rate_of(self.backhaul_snr(east, north), self.user_snr(gain_db))

    def merit(self, east: Real, north: Real, gain_db: Real) -> Real:
        return self.merit_of(self.backhaul_snr(east, north), self.user_snr(gain_db))

    def backhaul_range_squared(self, merit: float, gain_db: Array) -> Array:
        """The squared ground distance from the base station that gives `merit`; <= 0 if none."""
        inverse_snr = 1.0 / max(2.0**merit - 1.0, 1e-30)
        spare = inverse_snr - 1.0 / self.user_snr(gain_db)
        allowed = np.where(spare >= 0.0, spare if self.amplifies else inverse_snr, 0.0)
        squared = (self._backhaul_at_1m * allowed) ** (1.0 / self._half_alpha)
        return np.asarray(squared - self._surface.range_squared(self._base, 0.0))
