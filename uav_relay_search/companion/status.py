"""The snapshot of one tick, from which ROS, the ground station and the bag are told."""

from __future__ import annotations

from typing import NamedTuple

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.vehicle_state import Target
from uav_relay_search.reasons import Reason
from uav_relay_search.safety.decision import State
from uav_relay_search.search.outputs import SearchStatus


class Status(NamedTuple):
    """Positions are in the mission frame. `setpoint` is None unless one steers the vehicle."""

    state: State
    reason: Reason
    warnings: tuple[Reason, ...] = ()
    setpoint: Target | None = None
    position: Vec3 | None = None
    autopilot: str = ''
    mode: str = ''
    alarm: str = ''
    """What the pilot is told again and again, until they act."""
    search: SearchStatus | None = None
    station_s: float | None = None
    """How long the battery lasts before the vehicle must leave for home."""
