"""What radios report. Times are on the clock that the node steps by."""

from __future__ import annotations

from typing import NamedTuple


class RawReading(NamedTuple):
    """A value as published. The mission says what it means, unless it is a gain in dB already."""

    t: float
    value: float
    peer: int = 0
    is_gain: bool = False


class Gain(NamedTuple):
    t: float
    gain_db: float
    peer: int


class UserFix(NamedTuple):
    """It has no altitude: a phone's is tens of metres off, and the mission gives the height."""

    t: float
    latitude: float
    longitude: float
    sigma_m: float | None = None
    """Its stated error, if any; infinite if the sender does not vouch for it."""
    user: int = 0
    """Whose it is, counting `mission.parties`."""

    @property
    def is_on_earth(self) -> bool:
        return abs(self.latitude) <= 90.0 and abs(self.longitude) <= 360.0
