"""A multicopter in moving air: how fast it can go, how it leans, and what that costs."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.search.outputs import Setpoint
from uav_relay_search.simulation.vehicle import MAX_SPEED, Vehicle

_G = 9.81
_CLIMB_LOAD = 0.08  # More power, for each m/s upward.


class Multicopter(Vehicle):
    """At `airspeed` it leans by `lean_deg`. Half of its drag is the rotors', and so linear."""

    def __init__(self, position: Vec3) -> None:
        super().__init__(position)
        self.airspeed, self.lean_deg = MAX_SPEED, 30.0
        self.wind: Vec2 = (0.0, 0.0)
        self.climb_limits = (-MAX_SPEED, MAX_SPEED)
        self.lean: Vec2 = (0.0, 0.0)
        """East and north of the thrust, over the weight."""
        self.load = 1.0
        """The power, over that of a calm hover."""

    def follow(self, setpoint: Setpoint, dt: float) -> None:
        before = self.velocity
        super().follow(setpoint, dt)
        east, north, up = self.velocity
        air = (east - self.wind[0], north - self.wind[1])
        share = min(math.hypot(*air) / self.airspeed, 1.0)
        drag = math.tan(math.radians(self.lean_deg)) * (1.0 + share) / 2.0 / self.airspeed
        self.lean = (
            drag * air[0] + (east - before[0]) / dt / _G,
            drag * air[1] + (north - before[1]) / dt / _G,
        )
        self.load = (1.0 + (drag * math.hypot(*air)) ** 2) ** 0.75 + _CLIMB_LOAD * max(up, 0.0)

    def roll_and_pitch(self, yaw_ned_rad: float) -> Vec2:
        (east, north), sine, cosine = self.lean, math.sin(yaw_ned_rad), math.cos(yaw_ned_rad)
        pitch = -math.atan(east * sine + north * cosine)
        return math.atan((east * cosine - north * sine) * math.cos(pitch)), pitch

    def _attainable(self, east: float, north: float, up: float) -> Vec3:
        """It keeps its track and gives up speed, until the wind is more than it can hold."""
        wanted, wind = complex(east, north), complex(*self.wind)
        if abs(wanted - wind) > self.airspeed:
            if abs(wind) >= self.airspeed:
                wanted = wind + (wanted - wind) * self.airspeed / abs(wanted - wind)
            else:
                along = wind / wanted * abs(wanted)
                wanted *= (along.real + math.sqrt(self.airspeed**2 - along.imag**2)) / abs(wanted)
        return wanted.real, wanted.imag, min(max(up, self.climb_limits[0]), self.climb_limits[1])
