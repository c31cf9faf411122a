"""How long a battery lets the vehicle stay at a place: one rule, for the node, search and plan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_relay_search.fence.way_home import WayHome, forecast
from uav_relay_search.frames import Array, Real, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.aircraft import Safety

# To land with: PX4 comes down on the spot at 5%.
_RESERVE = 10.0
_SAFETY_FACTOR = 1.3  # For gusts, a climb's load, and the error of the measured drain.
_GAUGE_S = 4.0  # A charge is believed once it has lasted this long.
_TURNING_S = 8.0
_PILOT_S = 20.0  # To hear the alarm, and act on it.


def charge_to_leave(safety: Safety, drain: float, home_s: Real) -> Real:
    """In percent, as `drain` is for each second. `home_s` is in seconds of hovering."""
    delay_s = _GAUGE_S + _PILOT_S * (safety.battery_action != 'return')
    needed = _RESERVE + drain * (_SAFETY_FACTOR * home_s + delay_s)
    stop = safety.battery_stop
    return max(needed, stop) if isinstance(needed, float) else np.maximum(needed, stop)


def climb_s(mission: Mission) -> float:
    return mission.altitude / min(mission.safety.climb_speed, mission.search.speed)


class Battery(NamedTuple):
    """In seconds at the present drain."""

    left_s: float  # Until it is empty.
    endurance_s: float  # From full.
    wind: Vec2 | None = None  # Its velocity.

    @classmethod
    def after_the_climb(cls, mission: Mission) -> Battery | None:
        """As the mission tells it, and in its wind; None without `safety.endurance`."""
        if (endurance_s := mission.safety.endurance) is None:
            return None
        wind = next(iter(forecast(mission)), None)
        endurance_s /= float(WayHome.of(mission).load(np.hypot(*(wind or (0.0, 0.0)))))
        return cls(endurance_s - climb_s(mission), endurance_s, wind)

    def after(self, seconds: float) -> Battery:
        return self._replace(left_s=self.left_s - seconds)

    def spare_s(self, mission: Mission, points: Array) -> Array:
        """Until the vehicle should leave each of (2, n) points, so as not to be sent home.

        That is a little before the rule acts, since a gauge falls by a whole percent at once.
        """
        early_s = _TURNING_S + 0.01 * self.endurance_s / _SAFETY_FACTOR
        east, north = points
        winds = [] if self.wind is None else [self.wind]
        home_s = WayHome.of(mission).hovers_s(east, north, mission.surface.up(east, north), winds)
        leaves_at = charge_to_leave(mission.safety, 100.0 / self.endurance_s, home_s + early_s)
        return np.asarray(self.left_s - leaves_at * self.endurance_s / 100.0)
