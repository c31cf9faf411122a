"""What `listen` makes of one hop's readings."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.antennas import ONE_ANTENNA
from uav_relay_search.radios.feeds import Feed, MavlinkFeed
from uav_relay_search.radios.pace import pace_text, slowest_period_s
from uav_relay_search.radios.reports import Gain
from uav_relay_search.radios.scales import scale_of

_RECENT_S = 5.0
# As the search judges silence.
_USUAL_OF, _MISSED, _MIN_SILENCE_S = 16, 2.5, 0.5
_JITTER = 1.05
_GOOD_WIFI_RATE_HZ = 4.0
_LONG_GAP_S, _SHORTEST_S = 3.0, 4.0
_FROZEN_S, _FROZEN_READINGS = 4.0, 5
# Even LoRa hears nothing this far below the noise.
_BELOW_NOISE_DB = 20.0


class HopFigures(NamedTuple):
    """Levels are in `unit`, and None without a reading."""

    unit: str
    readings: int
    rate_hz: float
    longest_gap_s: float
    level: float | None = None
    lowest: float | None = None
    highest: float | None = None
    margin_db: float | None = None  # At `level`, with `link.sensitivity_dbm`.


class LevelLog:
    """Times count from the start of listening."""

    def __init__(self, mission: Mission, feed: Feed) -> None:
        self.feed, self._slowest_s = feed, slowest_period_s(mission)
        power_dbm = mission.power_dbm(feed.peer)
        self._unit, self._shift = ('dBm', power_dbm) if feed.signal.unit == 'dbm' else ('dB', 0.0)
        self._noise = mission.link.noise_dbm - power_dbm + self._shift
        link, self._least = mission.link, None
        if link.sensitivity_dbm is not None:  # The user hears the vehicle's power, not their own.
            sent_dbm = power_dbm if feed.peer == BACKHAUL else link.uav_power_dbm
            self._least = link.sensitivity_dbm - sent_dbm + self._shift
        self._times, self._levels = array('d'), array('d')

    @property
    def has_enough(self) -> bool:
        """Whether there are readings enough to judge."""
        return len(self._times) >= _FROZEN_READINGS

    @property
    def _usual_s(self) -> float:
        intervals = np.diff(self._times[-_USUAL_OF:])
        return float(np.median(intervals)) if len(intervals) else self._slowest_s / 2.0

    def add(self, gain: Gain) -> None:
        self._times.append(gain.t)
        self._levels.append(gain.gain_db + self._shift)

    def line(self, t: float) -> str:
        """The newest level, and the rate and the longest gap of the last few seconds."""
        if not self._times:
            return f'{self.feed.name}: nothing yet'
        overdue_s = min(max(_MISSED * self._usual_s, _MIN_SILENCE_S), 2.0 * self._slowest_s)
        if t - self._times[-1] > overdue_s:
            return f'{self.feed.name}: silent for {t - self._times[-1]:.1f} s'
        spare = (
            '' if self._least is None else f'{self._levels[-1] - self._least:3.0f} dB to spare, '
        )
        recent = self.figures(t, since=t - max(_RECENT_S, 2.0 * overdue_s - _LONG_GAP_S))
        return (
            f'{self.feed.name}: {self._levels[-1]:4.0f} {self._unit}, {spare}'
            f'{pace_text(recent.rate_hz):>7}, gap {recent.longest_gap_s:.1f} s'
        )

    def figures(self, t: float, since: float = -1.0) -> HopFigures:
        first = bisect_right(self._times, since)
        times, levels = self._times[first:], self._levels[first:]
        if not times:
            return HopFigures(self._unit, 0, 0.0, t)
        # From the first reading on: a link takes a moment to open, and DDS to find a publisher.
        gaps = np.diff([*times, t])
        covered_s = max(times[-1] - times[0], t - times[0] - gaps[:-1].max(initial=0.0))
        rate_hz = (len(times) - 1) / covered_s if covered_s else 0.0
        spread = (float(np.median(levels)), min(levels), max(levels))
        margin_db = None if self._least is None else spread[0] - self._least
        return HopFigures(
            self._unit, len(times), float(rate_hz), float(gaps.max()), *spread, margin_db
        )

    def problems(self, t: float) -> list[str]:
        """Of the readings that came. The hop itself says why none did."""
        found, figures, name = [], self.figures(t), self.feed.name
        if figures.readings and self._is_slow(figures) and t >= 2.0 * self._slowest_s:
            found.append(
                f'{name}: too few readings, {figures.readings} in {t:.0f} s; one in '
                f'{self._slowest_s:g} s is needed, so {self._faster()}, or lower search.speed'
            )
        if self._is_frozen() and not self._is_saturated():
            found.append(
                f'{name}: frozen at {self._levels[-1]:.0f} {self._unit}; move or cover the '
                'antenna, and if the level stays, the driver repeats an old value'
            )
        return found

    def warnings(self, t: float) -> list[str]:
        found, figures, name = [], self.figures(t), self.feed.name
        is_slow = self._is_slow(figures)
        longer = f'listen longer, for {3.0 * self._slowest_s:g} s or more'
        if figures.level is None:
            is_early = _SHORTEST_S <= t < 2.0 * self._slowest_s
            return [f'{name}: a slow radio may not have reported yet; {longer}'] * is_early
        if t < _SHORTEST_S or (is_slow and t < 2.0 * self._slowest_s):
            found.append(f'{name}: too short to judge the rate or a frozen level; {longer}')
        elif not is_slow:
            is_wifi = self.feed.signal.source == 'wifi' and self._slowest_s < _LONG_GAP_S
            if is_wifi and figures.rate_hz < _GOOD_WIFI_RATE_HZ:
                found.append(f'{name}: few readings for Wi-Fi; {self._faster()}')
            usual_s = self._usual_s
            if figures.longest_gap_s > (_MISSED * usual_s if usual_s > 2.0 else _LONG_GAP_S):
                found.append(
                    f'{name}: a gap of {figures.longest_gap_s:.0f} s, which the search would '
                    'take for a shadow; check the antennas and the cable'
                )
        if isinstance(self.feed, MavlinkFeed) and not self.feed.converter.hears_peer:
            found.append(f'{name}: remrssi is empty, so this may be noise; is the far radio on?')
        if isinstance(self.feed, MavlinkFeed) and scale_of(self.feed.signal).first_antenna_only:
            found.append(
                f'{name}: with two antennas this radio repeats an old level while the second is '
                f'in use, which the node cannot always tell; if yours has two, {ONE_ANTENNA}'
            )
        if self._is_saturated():
            found.append(f'{name}: at the top of its scale; move the radios apart to see it change')
        if figures.level < self._noise - _BELOW_NOISE_DB:
            found.append(
                f'{name}: {self._noise - figures.level:.0f} dB below the noise; '
                f'check link.noise_dbm, and the units ({self.feed.signal.group}.unit)'
            )
        return found

    def _is_slow(self, figures: HopFigures) -> bool:
        return figures.rate_hz * self._slowest_s * _JITTER < 1.0

    def _is_frozen(self) -> bool:
        """A link that is cut while listening freezes only the end, so half is enough."""
        levels = np.array(self._levels)
        if len(levels) < _FROZEN_READINGS:
            return False
        first = np.flatnonzero(levels != levels[-1]).max(initial=-1) + 1
        is_long = self._times[-1] - self._times[first] >= _FROZEN_S
        return bool(is_long and len(levels) - first >= max(_FROZEN_READINGS, len(levels) / 2))

    def _is_saturated(self) -> bool:
        top = scale_of(self.feed.signal).saturates_dbm
        return top is not None and abs(self._levels[-1] - top) < 0.01

    def _faster(self) -> str:
        if self.feed.signal.source == 'wifi':
            return 'set beacon-interval 100 on a mesh, or keep the neighbour sending with ping'
        return 'have the radio report more often'
