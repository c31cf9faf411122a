"""Noticing a vehicle that does not follow. Neither autopilot says that it ignores a setpoint."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.vehicle_state import Target, VehicleState

_BEHIND, _PROGRESS, _PATIENCE = 2.5, 1.0, 6.0


class ProgressWatch:
    def __init__(self) -> None:
        self.warning = ''
        self._since: tuple[float, Vec3] | None = None

    def update(self, t: float, vehicle: VehicleState, target: Target | None) -> None:
        position = vehicle.position
        if target is None or target.brake or position is None:
            self._since, self.warning = None, ''
            return
        gap = math.dist(position, target.position)
        since, start = self._since = self._since or (t, position)
        if gap < _BEHIND or math.dist(start, target.position) - gap > _PROGRESS:
            self._since, self.warning = None, ''
        elif t - since > _PATIENCE and not self.warning:
            self.warning = (
                f'no progress: in {vehicle.mode} at {math.hypot(*vehicle.velocity):.1f} m/s, '
                f'{gap:.0f} m from the setpoint and no nearer after {_PATIENCE:g} s; '
                "is it the autopilot's fence, the wind or the link?"
            )
