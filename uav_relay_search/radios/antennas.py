"""A receiver that switches between two antennas, and reports the level of the first alone."""

from __future__ import annotations

from uav_relay_search.radios.radio_status import RadioReport

ONE_ANTENNA = "set the receiver's Ant. Mode to the one antenna on which the level moves"
_SMOOTHING, _SETTLED_AFTER = 0.1, 30
_MOVED_DB = 6.0


class FrozenLevel:
    """ExpressLRS's `noise` is the signal-to-noise ratio on whichever antenna is in use.

    A level that stays the same to the decibel while that ratio moves is an old one.
    """

    def __init__(self) -> None:
        self.is_frozen = False
        self._level = self._repeats = 0
        self._snr_db = self._settled_db = 0.0

    def add(self, report: RadioReport) -> None:
        snr_db = report.noise - 256 * (report.noise > 127)
        if report.remrssi != self._level:
            self._level, self._repeats, self.is_frozen = report.remrssi, 0, False
            self._snr_db = snr_db
        self._repeats += 1
        self._snr_db += _SMOOTHING * (snr_db - self._snr_db)
        if self._repeats <= _SETTLED_AFTER:
            self._settled_db = self._snr_db
        self.is_frozen |= abs(self._snr_db - self._settled_db) > _MOVED_DB
