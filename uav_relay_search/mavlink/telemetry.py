"""The newest of what one autopilot has said, in its own frame."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.wire import Message, mavlink

_AIRBORNE_HEIGHT = 2.0
_MAX_COORDINATE = 1e6


class Telemetry:
    def __init__(self, stack: FlightStack) -> None:
        self._stack = stack
        self.heartbeat_at = self.position_at = -math.inf
        self.mode = ''
        self.armed = False
        self.position_ned: Vec3 | None = None
        self.position_boot_time = 0.0
        self.velocity_ned: Vec3 = (0.0, 0.0, 0.0)
        self.attitude_ned_rad: Vec3 | None = None
        self.origin: Vec2 | None = None
        self.ground_up: float | None = None
        self.battery_percent: float | None = None
        self._landed_state = mavlink.MAV_LANDED_STATE_UNDEFINED
        self._ground_is_home = False

    @property
    def airborne(self) -> bool:
        """False during the autopilot's own take-off, which a setpoint would cut short."""
        if not self.armed or self.position_ned is None or self.ground_up is None:
            return False
        if self._landed_state == mavlink.MAV_LANDED_STATE_UNDEFINED:
            return -self.position_ned[2] - self.ground_up > _AIRBORNE_HEIGHT
        return bool(self._landed_state == mavlink.MAV_LANDED_STATE_IN_AIR)

    def update(self, t: float, message: Message) -> None:
        match message.get_type():
            case 'LOCAL_POSITION_NED':
                self._on_position(t, message)
            case 'ATTITUDE' if math.isfinite(message.roll + message.pitch + message.yaw):
                self.attitude_ned_rad = (message.roll, message.pitch, message.yaw)
            case 'HEARTBEAT':
                self.heartbeat_at = t
                self.mode = self._stack.mode_name(message.custom_mode)
                self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            case 'EXTENDED_SYS_STATE':
                self._landed_state = message.landed_state
            case 'SYS_STATUS' if message.battery_remaining >= 0:
                self.battery_percent = message.battery_remaining
            case 'GPS_GLOBAL_ORIGIN' if abs(message.latitude) <= 90e7:
                self.origin = (message.latitude / 1e7, message.longitude / 1e7)
            case 'HOME_POSITION' if math.isfinite(message.z) and not self._in_flight():
                # A home that is moved in flight is no longer the take-off point.
                self.ground_up, self._ground_is_home = -message.z, True

    def _in_flight(self) -> bool:
        """A landing counts, for the pilot may call it off."""
        landing = self.armed and self._landed_state == mavlink.MAV_LANDED_STATE_LANDING
        return self.airborne or (landing and self.ground_up is not None)

    def _on_position(self, t: float, message: Message) -> None:
        position, velocity = (message.x, message.y, message.z), (message.vx, message.vy, message.vz)
        if not math.hypot(*position, *velocity) < _MAX_COORDINATE:
            return
        self.position_at, self.position_ned, self.velocity_ned = t, position, velocity
        self.position_boot_time = message.time_boot_ms / 1000.0
        if not self.armed and not self._ground_is_home:
            self.ground_up = -message.z  # Without GNSS, PX4 never sends a home.
