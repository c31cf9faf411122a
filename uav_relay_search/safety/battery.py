"""What the battery still allows: searching, hovering, or only the way home."""

from __future__ import annotations

import math

from uav_relay_search.fence.endurance import charge_to_leave
from uav_relay_search.mavlink.vehicle_state import VehicleState
from uav_relay_search.mission.aircraft import Safety
from uav_relay_search.safety.gauge import Charge, Drain, is_too_low_for

_GRACE = 5.0


class BatteryWatch:
    """`charge` is None while it is unknown, or while it may be a sag in flight."""

    def __init__(self, safety: Safety) -> None:
        self.charge: float | None = None
        self.station_s: float | None = None
        """Until it must leave for home; None until the drain is known."""
        self.drain = 0.0
        """In percent a second; 0 while it is unknown, and on the ground."""
        self._safety = safety
        self._gauge, self._drain = Charge(), Drain()
        self._known_at = math.inf
        self._must_return = self._is_short = False
        self._doubt = ''

    @property
    def cuts_the_search(self) -> bool:
        return self.charge is not None and self.charge < self._safety.battery_finish

    @property
    def is_spent(self) -> bool:
        """Whether no more than the way home is left. In a flight, that stands."""
        low = self.charge is not None and self.charge < self._safety.battery_stop
        return self._must_return or low

    def warning(self, t: float) -> str:
        if self._is_short:  # As when home has been moved.
            return 'home may be out of reach on this battery; choose a nearer place to land'
        if self.charge is not None or t - self._known_at < _GRACE:
            return self._doubt
        return (
            'no battery percentage from the autopilot: the node cannot end the search '
            'or bring it home in time; set up its battery monitor'
        )

    def update(self, t: float, vehicle: VehicleState, home_s: float) -> None:
        gauge, percent = self._gauge, vehicle.battery_percent
        if percent is None or not vehicle.armed:  # Without a load, nothing sags.
            gauge = self._gauge = Charge()
        if percent is not None:
            gauge.add(t - vehicle.battery_age, percent)
            self._check_voltage(percent, vehicle)
        self.charge = gauge.percent if gauge.has_lasted or not vehicle.airborne else None
        self._known_at = min(self._known_at, t) if percent is None else t
        self.station_s, self.drain, self._is_short = None, 0.0, False
        if not vehicle.armed:
            self._drain, self._must_return = Drain(), False
        elif self.charge is not None and vehicle.airborne:
            self._watch_drain(t, self.charge, home_s)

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

    def _watch_drain(self, t: float, charge: float, home_s: float) -> None:
        self._drain.add(t, charge)
        drain = self.drain = max(
            self._drain.per_second(t), 100.0 / (self._safety.endurance or math.inf)
        )
        spare = charge - charge_to_leave(self._safety, drain, home_s)
        self._must_return |= spare < 0.0
        self._is_short = charge < drain * home_s
        self.station_s = max(spare, 0.0) / drain if drain else None
