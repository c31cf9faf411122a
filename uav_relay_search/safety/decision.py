"""What the supervisor answers."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from uav_relay_search.mavlink.vehicle_state import Request, Target
from uav_relay_search.reasons import Reason


class State(str, Enum):
    WAITING = 'waiting'
    STANDBY = 'standby'
    STARTING = 'starting'
    CLIMBING = 'climbing'
    ACTIVE = 'active'
    PAUSED = 'paused'
    STOPPED = 'stopped'
    RELEASED = 'released'

    def __str__(self) -> str:
        return self.value


class Decision(NamedTuple):
    state: State
    reason: Reason
    target: Target | None = None
    request: Request | None = None
