"""What the companion reports after each tick."""

from __future__ import annotations

from typing import NamedTuple

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.vehicle_state import Target
from uav_relay_search.safety.decision import State


class Status(NamedTuple):
    """Positions are in the mission frame. `setpoint` is None unless one steers the vehicle."""

    state: State
    reason: str
    warnings: tuple[str, ...] = ()
    setpoint: Target | None = None
    position: Vec3 | None = None
    autopilot: str = ''
    mode: str = ''
    alarm: str = ''
    """What the pilot is told again and again, until they act."""
