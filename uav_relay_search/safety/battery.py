"""What the battery still allows: searching, hovering, or only the way home."""

from __future__ import annotations

import math
from collections import deque

from uav_relay_search.mavlink.vehicle_state import Request, VehicleState
from uav_relay_search.mission.aircraft import Safety

_LASTING = 4.0
_GRACE = 5.0
_DROPS = (3, 12)  # The fewest and the most falls in charge from which the drain is measured.
# To land with: PX4 comes down on the spot at 5%.
_RESERVE, _WIND_FACTOR = 10.0, 1.3
# The autopilots' defaults for a return; the last metres, and disarming, take the extra time.
_CRUISE, _CLIMB, _DESCENT, _TOUCH_DOWN = 5.0, 2.5, 1.5, 20.0
_ASKING = 10.0


def seconds_home(vehicle: VehicleState) -> float:
    if vehicle.position is None:
        return 0.0
    (east, north, up), (home, speed, height) = vehicle.position, vehicle.way_home
    top = max(up, height or 0.0)
    cruise = math.dist((east, north), home or (east, north)) / min(speed or _CRUISE, _CRUISE)
    return (top - up) / _CLIMB + cruise + top / _DESCENT + _TOUCH_DOWN


class BatteryWatch:
    """`charge` is the highest of the last few seconds, so that a sag does not count."""

    def __init__(self, safety: Safety) -> None:
        self.charge: float | None = None
        self._safety, self._returns = safety, safety.battery_action == 'return'
        self._recent: deque[tuple[float, float]] = deque()
        self._lows: deque[tuple[float, float]] = deque(maxlen=_DROPS[1])
        self._lowest = math.inf
        self._known_at = math.inf
        self._is_armed = self._must_return = False
        self._asking_left = _ASKING
        self._refusal = ''

    @property
    def cuts_the_search(self) -> bool:
        return self.charge is not None and self.charge < self._safety.battery_finish

    @property
    def problem(self) -> str:
        if self._refusal:
            return f'battery too low to go on; land now, for on the return {self._refusal}'
        if self._must_return:
            return 'battery too low to go on; it must return home'
        low = self.charge is not None and self.charge < self._safety.battery_stop
        cure = 'land now' if self._is_armed else 'change it'
        return f'battery too low to go on; {cure}' if low else ''

    def warning(self, t: float) -> str:
        if self.charge is not None or t - self._known_at < _GRACE:
            return ''
        return (
            'no battery percentage from the autopilot: the node cannot end the search '
            'or bring it home in time; set up its battery monitor'
        )

    def update(self, t: float, vehicle: VehicleState) -> None:
        recent = self._recent
        if (percent := vehicle.battery_percent) is None:
            recent.clear()
        else:
            while recent and recent[-1][1] <= percent:
                recent.pop()
            recent.append((t, percent))
            while t - recent[0][0] > _LASTING:
                recent.popleft()
        self.charge = recent[0][1] if recent else None
        self._known_at = t if recent else min(self._known_at, t)
        self._is_armed = vehicle.armed
        if not vehicle.armed:
            self._lows.clear()
            self._lowest, self._must_return = math.inf, False
            self._asking_left, self._refusal = _ASKING, ''
        elif self.charge is not None and vehicle.airborne:
            self._watch_drain(t, self.charge, vehicle)

    def ask_for_return(self, dt: float, vehicle: VehicleState, is_ours: bool) -> Request | None:
        """Once in a flight: until it is refused, the mode changes or the autopilot stays deaf."""
        if self._asking_left < _ASKING and (vehicle.refusal or not is_ours):
            self._refusal = self._refusal or vehicle.refusal
            self._asking_left = 0.0
        if not (self._must_return and is_ours and vehicle.mode_is_fresh and self._asking_left > 0):
            return None
        self._asking_left -= min(dt, 1.0)
        return Request.RETURN

    def _watch_drain(self, t: float, charge: float, vehicle: VehicleState) -> None:
        if charge < self._lowest < math.inf:
            self._lows.append((t, charge))
        self._lowest = min(self._lowest, charge)
        drain = 0.0
        if len(self._lows) >= _DROPS[0]:
            (then, was), (last_at, last) = self._lows[0], self._lows[-1]
            # The next whole percent has not gone yet, so the drain is no more than the second.
            drain = min((was - last) / max(last_at - then, 1), (was - last + 1) / max(t - then, 1))
        needed = _RESERVE + drain * (_WIND_FACTOR * seconds_home(vehicle) + _LASTING)
        self._must_return |= self._returns and charge < max(needed, self._safety.battery_stop)
