"""Follow a lit wedge outward, weaving across it.

Weaving keeps the vehicle centred in a wedge that does not point at the stated user: a
reflection, or one whose user is some metres off. It also shows whether the wedge is wide
enough to hold.
"""

from __future__ import annotations

import cmath
import math

from uav_relay_search.frames import Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.flying.guidance import approach_speed
from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.robust.prospects import Prospects

_AMPLITUDE_M = 7.0
_SIDEWAYS_SHARE = 0.35
_SPACING_M = 3.5
_MIN_HALF_WIDTH_M = 4.0
_MAX_PASS_S = 60.0


class Wedge:
    """Points are complex numbers, east + j north, so that turning is multiplying."""

    def __init__(
        self, nav: Navigator, prospects: Prospects, entry: list[Sample], side: float
    ) -> None:
        """`entry` holds the first lit samples, met while circling the user to `side`."""
        self._nav, self._prospects, self._side = nav, prospects, side
        self._user = complex(*prospects.polar.user)
        self._lit = [complex(*sample.point) for sample in entry]
        self._ahead = _unit(self._lit[0] - self._user)
        self._centre = self._lit[0] + 1j * side * self._ahead * _AMPLITUDE_M
        self._half_width = _AMPLITUDE_M
        self._last = self._lit[-1]
        self._dark_m = 0.0
        self._gaining = True
        self.tip = entry[-1].point

    def follow(self) -> Plan[None]:
        """Return where the light ends, or where flying on would not pay even in it."""
        nav, prospects = self._nav, self._prospects
        while True:
            bearing = prospects.polar.of(self._centre.real, self._centre.imag)[1]
            peak = prospects.landscape.peak(1, bearing, tuning.LUCKY_DB)
            farthest = prospects.polar.span * math.cos(bearing)  # Proposition 2.
            deadline = nav.clock + _MAX_PASS_S
            while self._side * self._aside(complex(*nav.position)) < _AMPLITUDE_M - 1.0:
                yield self._velocity()
                self._observe()
                rho = math.dist(nav.position, prospects.polar.user)
                # Past the model's peak, only a signal that still sets records leads on.
                beyond = rho > farthest or (rho > peak and not self._gaining)
                blocked = nav.interrupted or nav.clock > deadline
                if beyond or blocked or self._dark_m > tuning.WEDGE_DARK_M:
                    return
            if not self._recentre():
                return

    def _aside(self, point: complex) -> float:
        """Metres to the left of the wedge's centre line."""
        return ((point - self._centre) / self._ahead).imag

    def _velocity(self) -> Vec2:
        nav, limits = self._nav, self._nav.mission.search
        speed = min(limits.speed, nav.speed_for(_SPACING_M))
        aside = self._aside(complex(*nav.position))
        # Outside the weave, getting back into the wedge comes before getting on.
        astray = min(max(abs(aside) / _AMPLITUDE_M - 1.0, 0.0), 1.0)
        sideways = min(
            speed * (_SIDEWAYS_SHARE + astray * (1.0 - _SIDEWAYS_SHARE) / 2.0),
            approach_speed(_AMPLITUDE_M - self._side * aside, limits.acceleration),
        )
        forward = math.sqrt(speed**2 - sideways**2) * (1.0 - astray / 2.0)
        velocity = self._ahead * complex(forward, self._side * sideways)
        return (velocity.real, velocity.imag)

    def _observe(self) -> None:
        for sample in self._nav.samples:
            point = complex(*sample.point)
            self._gaining = self._prospects.is_record(sample)
            if self._prospects.is_lit(sample):
                self._lit.append(point)
                self._dark_m, self.tip = 0.0, sample.point
            elif abs(self._aside(point)) < max(self._half_width, _MIN_HALF_WIDTH_M):
                self._dark_m += abs(point - self._last)
            self._last = point

    def _recentre(self) -> bool:
        """Turn for the next pass, about the middle of what this one found lit."""
        if not self._lit:
            return False
        offsets = [(point - self._centre) / self._ahead for point in self._lit]
        left, right = max(o.imag for o in offsets), min(o.imag for o in offsets)
        forward = sum(o.real for o in offsets) / len(offsets)
        moved = self._ahead * complex(forward, (left + right) / 2.0)
        self._centre += moved
        outward = _unit(self._centre - self._user)
        self._ahead = _unit(moved + tuning.WEDGE_BEARING_WEIGHT_M * outward)
        self._half_width = (left - right) / 2.0
        self._side = -self._side
        self._lit = []
        return True


def _unit(vector: complex) -> complex:
    return cmath.rect(1.0, cmath.phase(vector))
