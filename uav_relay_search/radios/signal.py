"""From what a radio reports to the UAV-user channel gain."""

from __future__ import annotations

import math

from uav_relay_search.mission import Mission

_SIK_SCALE, _SIK_OFFSET = 1.0 / 1.9, -127.0
_NO_READING = (0, 255)
# Far below any receiver's floor, and above what arrives over even a metre of air.
_LEVELS_DB = (-250.0, 0.0)


class SignalConverter:
    """Applies the `signal` group. Each method returns a gain in dB, or None for no reading."""

    def __init__(self, mission: Mission, peer: int = 0) -> None:
        self.accepted = 0
        self.problem = ''
        """Why values have been refused since the last good one."""
        self._signal = mission.signal_of(peer)
        self._power_dbm = mission.power_dbm(peer) if self._signal.unit == 'dbm' else 0.0
        self._peer_reports = False

    def from_raw(self, value: float) -> float | None:
        return self._scaled(value, self._signal.scale, self._signal.offset)

    def from_gain(self, gain_db: float) -> float | None:
        return self._checked(gain_db, 'a gain in dB', 'path loss needs its sign changed')

    def from_radio_status(self, rssi: int, remrssi: int) -> float | None:
        """`signal.field` may name `remrssi`. Without a scale or offset, SiK's apply."""
        # On a lost link SiK's remrssi falls to 0 while rssi keeps its last value.
        link_lost = self._peer_reports and remrssi == 0
        self._peer_reports |= remrssi not in _NO_READING
        value = remrssi if self._signal.field == 'remrssi' else rssi
        if link_lost or value in _NO_READING:
            return None
        if (self._signal.scale, self._signal.offset) == (1.0, 0.0):
            return self._scaled(value, _SIK_SCALE, _SIK_OFFSET)
        return self.from_raw(value)

    def _scaled(self, value: float, scale: float, offset: float) -> float | None:
        unit = 'a power in dBm' if self._signal.unit == 'dbm' else 'a gain in dB'
        cure = 'set signal.unit, signal.scale and signal.offset'
        level = self._checked(value * scale + offset, unit, cure)
        return None if level is None else level - self._power_dbm

    def _checked(self, level: float, unit: str, cure: str) -> float | None:
        if not math.isfinite(level) or level == 0.0:
            return None  # What drivers publish while they hear nothing.
        if not _LEVELS_DB[0] < level < _LEVELS_DB[1]:
            self.problem = self.problem or f'wrong units: {level:.0f} cannot be {unit}; {cure}'
            return None
        self.accepted, self.problem = self.accepted + 1, ''
        return level
