"""The limits that every setpoint must keep, whoever planned it."""

from __future__ import annotations

import math

from uav_relay_search.autopilot.vehicle_state import Target
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Vec3
from uav_relay_search.mission import Mission

ALTITUDE_BAND = 5.0
# An autopilot chases a distant setpoint at its own top speed, not the mission's.
_LEASH = 50.0
_STEP_SLACK = 1.0
_SPEED_SLACK = 1.05


class Envelope:
    def __init__(self, mission: Mission) -> None:
        self.fence = Fence(mission)
        self._altitude = mission.altitude
        self._speed = mission.search.speed

    def climb_problem(self, position: Vec3) -> str:
        """Why the vehicle may not go straight up or down from here to the mission's altitude."""
        east, north, up = position
        if self.fence.allows(east, north, min(up, self._altitude)):
            return ''
        if self.fence.allows(east, north, 1e9):
            return "too near the base station's mast; move away from it"
        return 'outside the fence; bring the vehicle inside it'

    def violation(self, target: Target, vehicle: Vec3, previous: Target | None, dt: float) -> str:
        """What is wrong with a setpoint of the search, which follows `previous` by `dt`."""
        position = target.position
        if not math.isfinite(sum(position) + sum(target.velocity) + sum(target.acceleration)):
            return 'not finite'
        if not self.fence.allows(*position):
            return 'outside the fence or at the mast'
        if abs(position[2] - self._altitude) > 2.0 * ALTITUDE_BAND:
            return 'off the mission altitude'
        if math.dist(position, vehicle) > _LEASH:
            return 'too far from the vehicle'
        top_speed = self._speed * _SPEED_SLACK
        step = 0.0 if previous is None else math.dist(position, previous.position)
        if math.hypot(*target.velocity) > top_speed or step > top_speed * dt + _STEP_SLACK:
            return 'too fast'
        return ''

    def limited(self, target: Target) -> Target:
        """Trim what `violation` lets pass as rounding."""
        speed = math.hypot(*target.velocity)
        if speed <= self._speed:
            return target
        east, north, up = (part * self._speed / speed for part in target.velocity)
        return target._replace(velocity=(east, north, up))
