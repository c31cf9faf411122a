"""From what a radio reports to the gain of one hop."""

from __future__ import annotations

import math

from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.scales import field_of, scale_of

# Far below any receiver's floor, and above what arrives over even a metre of air.
_LEVELS_DB = (-250.0, 0.0)


class SignalConverter:
    """Applies the `signal` or `backhaul` group. Each method returns a gain in dB, or None."""

    def __init__(self, mission: Mission, peer: int = 0) -> None:
        self.accepted = 0
        self.problem = ''
        """Why values have been refused since the last good one."""
        self.signal = mission.signal_of(peer)
        self._power_dbm = mission.power_dbm(peer) if self.signal.unit == 'dbm' else 0.0
        self._subject = 'wrong units on the backhaul' if peer == BACKHAUL else 'wrong units'
        if peer != BACKHAUL and mission.users.names:
            self._subject += f' from {mission.members[peer].name}'
        self.hears_peer = False
        """Whether `remrssi` has ever held a level."""

    def from_raw(self, value: float) -> float | None:
        level = value * self.signal.scale + self.signal.offset
        return self._from_level(level, 'set {0}.unit, {0}.scale and {0}.offset')

    def from_gain(self, gain_db: float) -> float | None:
        return self._checked(gain_db, 'a gain in dB', 'path loss needs its sign changed')

    def from_radio_status(self, rssi: int, remrssi: int) -> float | None:
        """On the scale of the mission's radio, unless the mission gives a scale or an offset."""
        scale, fields = scale_of(self.signal), {'rssi': rssi, 'remrssi': remrssi}
        raw = fields[field_of(self.signal)]
        self.hears_peer |= remrssi not in scale.no_reading
        # Some radios never fill in remrssi, so its 0 counts only once it has been something else.
        link_lost = scale.zero_when_lost and self.hears_peer and not fields[scale.zero_when_lost]
        if link_lost or raw in scale.no_reading:
            return None
        if scale.is_signed and raw > 127:
            raw -= 256
        if self.signal.is_rescaled:
            return self.from_raw(raw)
        return self._from_level(scale.to_dbm(raw), 'check {0}.radio')

    def _from_level(self, level: float, cure: str) -> float | None:
        unit = 'a power in dBm' if self.signal.unit == 'dbm' else 'a gain in dB'
        return None if self._checked(level, unit, cure) is None else level - self._power_dbm

    def _checked(self, level: float, unit: str, cure: str) -> float | None:
        if not math.isfinite(level) or level == 0.0:
            return None  # What drivers publish while they hear nothing.
        if not _LEVELS_DB[0] < level < _LEVELS_DB[1]:
            self.problem = self.problem or (
                f'{self._subject}: {level:.0f} cannot be {unit}; {cure.format(self.signal.group)}'
            )
            return None
        self.accepted, self.problem = self.accepted + 1, ''
        return level
