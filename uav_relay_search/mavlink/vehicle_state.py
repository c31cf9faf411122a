"""What a vehicle reports, and what it can be asked. Positions are in the mission frame."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from uav_relay_search.fence.way_home import WayHome
from uav_relay_search.frames import Vec2, Vec3

STILL: Vec3 = (0.0, 0.0, 0.0)


class VehicleState(NamedTuple):
    """`position` is the last one known; `fault` says why it, or the link, cannot be trusted."""

    mode: str = ''
    armed: bool = False
    airborne: bool = False
    position: Vec3 | None = None
    velocity: Vec3 = STILL
    battery_percent: float | None = None
    fault: str = ''
    refusal: str = ''
    """The autopilot's words, if it has refused the current request."""
    landing: bool = False
    """Coming down by itself, perhaps from high up. It is then not `airborne`."""
    failsafe: bool = False
    ready_to_arm: bool = True
    mode_is_fresh: bool = True
    """False without a recent heartbeat, when the pilot may have taken over unseen."""
    reading_fence: bool = False
    fence_problem: str = ''
    """Why the autopilot's fence rules out the whole mission."""
    way_home: WayHome | None = None
    battery_age: float = 0.0
    """Seconds since `battery_percent` was reported."""
    battery_volts: float | None = None
    full_battery_volts: float | None = None
    """As the autopilot is set up, if it is."""
    attitude_ned_rad: Vec3 | None = None
    wind: Vec2 | None = None
    """The autopilot's estimate."""


class Target(NamedTuple):
    """A setpoint. With `brake` the position is ignored: the vehicle stops wherever it is."""

    position: Vec3
    velocity: Vec3 = STILL
    acceleration: Vec3 = STILL
    brake: bool = False


class Request(Enum):
    MODE = auto()
    ARM = auto()
    TAKE_OFF = auto()
    RETURN = auto()
