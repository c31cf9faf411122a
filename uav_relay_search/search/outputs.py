"""What the search tells its caller."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from uav_relay_search.frames import Vec3


class Phase(str, Enum):
    AXIS = 'axis'
    RIGHT_BRANCH = 'right_branch'
    LEFT_BRANCH = 'left_branch'
    SCOUT = 'scout'  # Flying to where a better point is likeliest.
    APPROACH = 'approach'  # On the way to the chosen point.
    REFINE = 'refine'  # Crossing a point slowly, to measure it.
    HOLD = 'hold'  # Arrived at the chosen point.
    FOLLOW = 'follow'  # Above a user on the move.
    NO_SIGNAL = 'no_signal'  # Beside an end that is not heard.

    def __str__(self) -> str:
        return self.value


class Setpoint(NamedTuple):
    """ENU triples in the mission frame."""

    position: Vec3
    velocity: Vec3
    acceleration: Vec3 = (0.0, 0.0, 0.0)


class Best(NamedTuple):
    """The best point so far, and the rate expected there under the mission's objective."""

    position: Vec3
    rate: float


class Measured(NamedTuple):
    """Over about the last second: the rate under the mission's objective, and the weaker hop."""

    rate: float
    limiting_hop: str  # 'user' or 'backhaul'
