"""Watch the link while holding, and win it back nearby when it stays poor."""

from __future__ import annotations

from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.holding.finalists import Finalists
from uav_relay_search.search.holding.survey import Spot
from uav_relay_search.search.holding.trim import Trim
from uav_relay_search.search.outputs import Note, Phase

# The link is poor below this share of what was expected, once `Trim` has had time to mend it.
_POOR = 0.85
_POOR_S, _POOR_READINGS = 15.0, 20
# Below this share of what the search found, nothing nearby will do.
_LOST = 0.75
_MEAN_S = 0.4
_MAX_WEIGHT = 0.5


class LinkWatch:
    def __init__(self, nav: Navigator, finalists: Finalists, spot: Spot) -> None:
        self._nav, self._finalists = nav, finalists
        self._found = self._mean = spot.merit
        self._fine_at = nav.clock
        self.spot = spot

    def keep(self) -> Plan[None]:
        """Return when the link is lost."""
        nav = self._nav
        while True:
            self._fine_at = nav.clock
            yield from nav.keep_to(Trim(nav, self.spot).aim, self._is_poor)
            shown = nav.note
            nav.show(Phase.REFINE, Note.POOR_LINK)
            spot = yield from self._finalists.measure(self.spot.point)
            if spot is None or spot.merit < _LOST * self._found:
                return
            self.spot, self._mean = spot, spot.merit
            yield from nav.arrive(spot.point)
            nav.show(Phase.HOLD, shown)

    def _is_poor(self) -> bool:
        nav = self._nav
        weight = min(nav.listener.sample_period / _MEAN_S, _MAX_WEIGHT)
        for sample in nav.samples:
            self._mean += weight * (sample.merit - self._mean)
        if self._mean > _POOR * self.spot.merit:
            self._fine_at = nav.clock
        return nav.clock > self._fine_at + max(_POOR_S, _POOR_READINGS * nav.listener.best_period)
