"""The wind as the flight itself shows it: a multicopter leans into the air that it meets."""

from __future__ import annotations

import cmath
import math

from uav_relay_search.frames import Vec2, Vec3

_G = 9.81
_LEAN_S, _WIND_S, _KNOWN_AFTER_S = 2.0, 10.0, 4.0
_SLOW = 3.0  # At this speed over the ground a sample counts half: the law of drag matters more.


class WindGauge:
    """At a share x of the airspeed, tan(lean) = tan(most lean) * (x + 3 x**2) / 4.

    The first term is the rotors' drag, and the second the body's. Where the rotors' share is
    larger, as it often is, the wind seems stronger than it is.
    Vectors are complex here: east + north * 1j.
    """

    def __init__(self) -> None:
        self._velocity: complex | None = None
        self._thrust = self._wind = 0j
        self._leaned_s = self._measured_s = self._weight_s = 0.0

    @property
    def wind(self) -> Vec2 | None:
        return (self._wind.real, self._wind.imag) if self._measured_s > _KNOWN_AFTER_S else None

    def add(
        self, dt: float, attitude_ned_rad: Vec3, velocity: Vec3, airspeed: float, lean_deg: float
    ) -> None:
        roll, pitch, yaw = attitude_ned_rad
        right, forward = math.tan(roll) / math.cos(pitch), -math.tan(pitch)
        thrust, now = complex(right, forward) * cmath.rect(_G, -yaw), complex(*velocity[:2])
        if self._velocity is None:
            self._velocity, self._thrust, self._leaned_s = now, thrust, 0.0
        share = min(dt / _LEAN_S, 1.0)
        self._thrust += share * (thrust - self._thrust)
        self._velocity += share * (now - self._velocity)
        self._leaned_s += dt
        # The first lean may be a manoeuvre's. And a vehicle that is faster than its stated
        # airspeed would pass for one in a gale.
        if self._leaned_s < _LEAN_S or abs(self._velocity) > 1.1 * airspeed:
            return
        drag = self._thrust - (now - self._velocity) / _LEAN_S
        lean = min(abs(drag) / (_G * math.tan(math.radians(lean_deg))), 1.0)
        air = airspeed * (math.sqrt(1.0 + 48.0 * lean) - 1.0) / 6.0
        wind = self._velocity - cmath.rect(air, cmath.phase(drag))
        weight_s = dt / (1.0 + abs(self._velocity / _SLOW) ** 2)
        self._measured_s += dt
        self._weight_s = min(self._weight_s + weight_s, _WIND_S)
        self._wind += min(weight_s / (self._weight_s or 1.0), 1.0) * (wind - self._wind)

    def interrupt(self) -> None:
        """Samples were missed. What was measured stands."""
        self._velocity = None
