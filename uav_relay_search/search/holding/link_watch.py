"""Watch the link while holding, and win it back nearby when it stays poor."""

from __future__ import annotations

import math
from functools import partial

from uav_relay_search.frames import Vec2
from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.holding.finalists import Finalists
from uav_relay_search.search.holding.survey import Spot
from uav_relay_search.search.outputs import Note, Phase

# The link is poor below this share of what was expected, once that has outlasted any fade.
_POOR = 0.92
_POOR_S, _POOR_READINGS = 3.0, 6
_GOOD = 0.98
# Below this share of what the search found, nothing nearby will do.
_LOST = 0.75
_MEAN_S = 0.4
_MAX_WEIGHT = 0.5
_SPIRAL_PITCH_M = 3.5
_SPIRAL_TURNS = 2
_SPIRAL_SPACING_M = 0.12
_STEP_IN_M = 1.0


class LinkWatch:
    def __init__(self, nav: Navigator, finalists: Finalists, spot: Spot) -> None:
        self._nav, self._finalists = nav, finalists
        self._found = self._mean = spot.merit
        self._fine_at = nav.clock
        self._heard_at: Vec2 = spot.point
        self.spot = spot

    def keep(self) -> Plan[None]:
        """Return when the link is lost."""
        nav = self._nav
        while True:
            self._fine_at = nav.clock
            yield from nav.hover(self.spot.point, self._is_poor)
            shown = nav.note
            nav.show(note=Note.POOR_LINK)
            if not (yield from self._nudge()):
                nav.show(Phase.REFINE)
                spot = yield from self._finalists.measure(self.spot.point)
                if spot is None or spot.merit < _LOST * self._found:
                    return
                self.spot, self._mean = spot, spot.merit
            yield from nav.arrive(self.spot.point)
            nav.show(Phase.HOLD, shown)

    def _nudge(self) -> Plan[bool]:
        """The vehicle has most likely drifted over an edge: spiral out until it is back."""
        nav, (east, north) = self._nav, self.spot.point
        spiral = []
        for step in range(1, 12 * _SPIRAL_TURNS + 1):
            radius, angle = _SPIRAL_PITCH_M * (0.4 + step / 12), math.tau * step / 12
            spiral.append((east + radius * math.cos(angle), north + radius * math.sin(angle)))
        speed = partial(nav.speed_for, _SPIRAL_SPACING_M)
        if not (yield from nav.follow(spiral, speed, until=lambda: self._is_above(_GOOD))):
            return False
        scale = 1.0 + _STEP_IN_M / max(math.dist(self._heard_at, (east, north)), _STEP_IN_M)
        moved = (scale * (self._heard_at[0] - east), scale * (self._heard_at[1] - north))
        self.spot = Spot(nav.fence.nearest(east + moved[0], north + moved[1]), self.spot.merit)
        return True

    def _is_poor(self) -> bool:
        if self._is_above(_POOR):
            self._fine_at = self._nav.clock
        patience = max(_POOR_S, _POOR_READINGS * self._nav.listener.best_period)
        return self._nav.clock > self._fine_at + patience

    def _is_above(self, share: float) -> bool:
        weight = min(self._nav.listener.sample_period / _MEAN_S, _MAX_WEIGHT)
        for sample in self._nav.samples:
            self._mean += weight * (sample.merit - self._mean)
            if sample.merit >= self._mean:
                self._heard_at = sample.point
        return self._mean > share * self.spot.merit
