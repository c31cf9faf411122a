"""Whether the link at a held point has stayed poor."""

from __future__ import annotations

from uav_relay_search.search import tuning
from uav_relay_search.search.flying.navigator import Navigator

_MEAN_S, _MAX_WEIGHT = 0.4, 0.5


class LinkWatch:
    def __init__(self, nav: Navigator, expected: float) -> None:
        self._nav, self._expected, self._mean, self._fine_at = nav, expected, expected, nav.clock

    def is_poor(self) -> bool:
        """Call it once in each step."""
        nav, (seconds, readings) = self._nav, tuning.POOR_S_AND_READINGS
        weight = min(nav.listener.sample_period / _MEAN_S, _MAX_WEIGHT)
        for sample in nav.samples:
            self._mean += weight * (sample.merit - self._mean)
        if self._mean > tuning.POOR_SHARE * self._expected:
            self._fine_at = nav.clock
        return nav.clock > self._fine_at + max(seconds, readings * nav.listener.best_period)
