"""What the companion reports after each tick."""

from __future__ import annotations

from typing import NamedTuple

from uav_relay_search.autopilot.vehicle_state import State, Target
from uav_relay_search.frames import Vec3


class Status(NamedTuple):
    """Positions are in the mission frame. `setpoint` is None unless one steers the vehicle."""

    state: State
    reason: str
    warnings: tuple[str, ...] = ()
    setpoint: Target | None = None
    position: Vec3 | None = None
    autopilot: str = ''
    mode: str = ''
