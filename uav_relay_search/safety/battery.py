"""What the battery still allows: searching, hovering, or only the way home."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.vehicle_state import Request, VehicleState, WayHome
from uav_relay_search.mission.aircraft import Safety
from uav_relay_search.safety.gauge import LASTING, Charge, Drain, is_too_low_for

_GRACE = 5.0
# To land with: PX4 comes down on the spot at 5%.
_RESERVE, _WIND_FACTOR = 10.0, 1.3
# The autopilots' defaults for a return; the last metres, and disarming, take the extra time.
_CRUISE, _CLIMB, _DESCENT, _TOUCH_DOWN = 5.0, 2.5, 1.5, 20.0
_ASKING = 10.0


def seconds_home(vehicle: VehicleState) -> float:
    return 0.0 if vehicle.position is None else seconds_from(vehicle.position, vehicle.way_home)


def seconds_from(position: Vec3, way_home: WayHome) -> float:
    (east, north, up), (home, speed, height, home_up) = position, way_home
    up -= home_up
    top = max(up, height or 0.0)
    cruise = math.dist((east, north), home or (east, north)) / min(speed or _CRUISE, _CRUISE)
    return (top - up) / _CLIMB + cruise + top / _DESCENT + _TOUCH_DOWN


def charge_to_leave(safety: Safety, drain: float, home_s: float) -> float:
    """In percent, as `drain` is for each second."""
    return max(_RESERVE + drain * (_WIND_FACTOR * home_s + LASTING), safety.battery_stop)


class BatteryWatch:
    """`charge` is None while it is unknown, or while it may be a sag in flight."""

    def __init__(self, safety: Safety) -> None:
        self.charge: float | None = None
        self.station_s: float | None = None
        """Until it must leave for home; None until the drain is known."""
        self._safety, self._returns = safety, safety.battery_action == 'return'
        self._gauge, self._drain = Charge(), Drain()
        self._known_at = math.inf
        self._is_armed = self._must_return = False
        self._asking_left = _ASKING
        self._refusal = self._doubt = ''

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
            return self._doubt
        return (
            'no battery percentage from the autopilot: the node cannot end the search '
            'or bring it home in time; set up its battery monitor'
        )

    def update(self, t: float, vehicle: VehicleState) -> None:
        gauge, percent = self._gauge, vehicle.battery_percent
        if percent is None or not vehicle.armed:  # Without a load, nothing sags.
            gauge = self._gauge = Charge()
        if percent is not None:
            gauge.add(t - vehicle.battery_age, percent)
            self._check_voltage(percent, vehicle)
        self.charge = gauge.percent if gauge.has_lasted or not vehicle.airborne else None
        self._known_at = min(self._known_at, t) if percent is None else t
        self._is_armed, self.station_s = vehicle.armed, None
        if not vehicle.armed:
            self._drain, self._must_return = Drain(), False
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

    def _check_voltage(self, percent: float, vehicle: VehicleState) -> None:
        """Only at rest, where it tells the charge. The verdict stands through the flight."""
        volts = vehicle.battery_volts
        if vehicle.armed or not vehicle.mode_is_fresh:
            return
        self._doubt = ''
        if volts is not None and is_too_low_for(percent, volts, vehicle.full_battery_volts):
            self._doubt = (
                f'battery emptier than reported: {volts:.1f} V at rest is too low for '
                f'{percent:.0f}%, so the battery rules would act too late; fit a full one'
            )

    def _watch_drain(self, t: float, charge: float, vehicle: VehicleState) -> None:
        self._drain.add(t, charge)
        safety, drain, home_s = self._safety, self._drain.per_second(t), seconds_home(vehicle)
        self._must_return |= self._returns and charge < charge_to_leave(safety, drain, home_s)
        if drain := drain or 100.0 / (safety.endurance or math.inf):
            self.station_s = max(charge - charge_to_leave(safety, drain, home_s), 0.0) / drain
