"""The limits that every setpoint must keep, whoever planned it."""

from __future__ import annotations

import math

from uav_relay_search.fence import Fence
from uav_relay_search.fence.by_map import clearance_m
from uav_relay_search.frames import Vec3
from uav_relay_search.geo.terrain import Terrain
from uav_relay_search.mavlink.vehicle_state import STILL, Target
from uav_relay_search.mission import Mission

# An autopilot chases a distant setpoint at its own top speed, not the mission's.
_LEASH = 50.0
_MAX_ACCELERATION = 20.0
_BESIDE = ((5.0, 0.0), (0.0, 5.0), (-5.0, 0.0), (0.0, -5.0))


class Envelope:
    def __init__(self, mission: Mission) -> None:
        self.fence = Fence(mission)
        self._surface, self._speed = mission.surface, mission.search.speed
        self._terrain, self._clearance = mission.maps.terrain, clearance_m(mission)
        self._has_map = not mission.maps.is_empty
        if self._terrain is not None:  # The speed is over the ground, and a slope adds to it.
            safety = mission.safety
            self._speed = math.hypot(self._speed, max(safety.climb_speed, safety.descent_speed))

    def climb_problem(self, position: Vec3) -> str:
        """Why the vehicle may not go straight up or down from here to the mission's altitude."""
        east, north, up = position
        if self.fence.allows(east, north, min(up, self._surface.up(east, north))):
            cut_off = not self.fence.connects(east, north)
            return 'the fence cuts this place off from the search; move away' if cut_off else ''
        if self.fence.allows(east, north, 1e9):
            return "too near the base station's mast; move away from it"
        if self._has_map:
            return 'outside the fence or the map, or with no clear way home; bring the vehicle back'
        return 'outside the fence, or in a zone that it excludes; bring the vehicle inside it'

    def limited(self, target: Target, previous: Vec3, dt: float) -> Target:
        """Slow `target` to the speed limit, both its velocity and its step from `previous`."""
        position = _towards(previous, target.position, self._speed * dt)
        return target._replace(
            position=position, velocity=_towards(STILL, target.velocity, self._speed)
        )

    def violation(self, target: Target, vehicle: Vec3) -> str:
        position = target.position
        if not math.isfinite(sum(position) + sum(target.velocity) + sum(target.acceleration)):
            return 'not finite'
        if not self.fence.allows(*position):
            return 'outside the fence or at the mast'
        if not self._surface.is_near(position):
            return 'off the mission altitude'
        if self._terrain is not None and not self._is_clear(self._terrain, position):
            return 'too near the ground'
        if math.dist(position, vehicle) > _LEASH:
            return 'too far from the vehicle'
        return 'too abrupt' if math.hypot(*target.acceleration) > _MAX_ACCELERATION else ''

    def _is_clear(self, terrain: Terrain, position: Vec3) -> bool:
        """Asks the map itself, so that no fault of the fence or the surface can hide a hill."""
        east, north, up = position
        beside = (terrain.elevation(east + e, north + n) for e, n in _BESIDE)
        return bool(up - max(terrain.highest(east, north), *beside) >= self._clearance)


def _towards(start: Vec3, goal: Vec3, reach: float) -> Vec3:
    distance = math.dist(start, goal)
    if distance <= reach:
        return goal
    east, north, up = (a + (b - a) * reach / distance for a, b in zip(start, goal, strict=True))
    return east, north, up
