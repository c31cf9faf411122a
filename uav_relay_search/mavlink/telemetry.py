"""The newest of what one autopilot has said, in its own frame."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.wire import Message, mavlink

_AIRBORNE_HEIGHT = 2.0
_MAX_COORDINATE = 1e6
_BATTERY_MAX_AGE = 10.0
_NO_VOLTAGE = (0, 0xFFFF)
# In percent of a radio's buffer that is free: ArduPilot slows down below the first, and speeds up
# only above the second, which can take it a minute. PX4's figures are lower.
CROWDED_TXBUF, _ROOMY_TXBUF, _RECOVERY = 50, 90, 60.0
THROTTLING_CURE = "keep RADIO_STATUS off the autopilot's port that the node uses"
_SLOW_PERIOD, _LONG_GAP = 0.125, 0.5  # Positions are asked for at 20 Hz.
# A home that stays this near, and within this height of the take-off point, was only corrected.
_SAME_PLACE, _SAME_PLACE_E7, _MAX_CORRECTION = 0.5, 50, 20.0
_CORRECTION_SPEED = 1.0
_NOT_READY = (mavlink.MAV_STATE_UNINIT, mavlink.MAV_STATE_BOOT, mavlink.MAV_STATE_CALIBRATING)
_IN_FAILSAFE = (
    mavlink.MAV_STATE_CRITICAL,
    mavlink.MAV_STATE_EMERGENCY,
    mavlink.MAV_STATE_FLIGHT_TERMINATION,
)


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
        self.gnss_up, self.gnss_at = 0.0, -math.inf  # Above the sea, and not fused.
        self.home_ned: Vec3 | None = None
        self.fence_is_on = False
        self.battery_volts: float | None = None
        self._battery_percent, self.battery_at = 0.0, -math.inf
        self._position_period = 0.0
        self._crowded_radio, self._crowded_at = '', -math.inf
        self._status = mavlink.MAV_STATE_STANDBY
        self._fails_checks = False
        self._landed_state = mavlink.MAV_LANDED_STATE_UNDEFINED
        self._take_off_home: Message | None = None
        self._corrected_up = 0.0
        self._rest_ned: Vec3 | None = None

    @property
    def ground_ned(self) -> Vec3 | None:
        """Where `ground_up` was taken."""
        home = self._take_off_home
        return self._rest_ned if home is None else (home.x, home.y, home.z)

    @property
    def failsafe(self) -> bool:
        return self.armed and self._status in _IN_FAILSAFE

    @property
    def ready_to_arm(self) -> bool:
        """PX4 shows its checks in the heartbeat, and ArduPilot in SYS_STATUS."""
        return self._status not in _NOT_READY and not self._fails_checks

    @property
    def landing(self) -> bool:
        return self.armed and self._landed_state == mavlink.MAV_LANDED_STATE_LANDING

    @property
    def airborne(self) -> bool:
        """False during the autopilot's own take-off, which a setpoint would cut short."""
        if not self.armed or self.position_ned is None or self.ground_up is None:
            return False
        if self._landed_state == mavlink.MAV_LANDED_STATE_UNDEFINED:
            return -self.position_ned[2] - self.ground_up > _AIRBORNE_HEIGHT
        return bool(self._landed_state == mavlink.MAV_LANDED_STATE_IN_AIR)

    def battery_percent(self, t: float) -> float | None:
        return self._battery_percent if t - self.battery_at < _BATTERY_MAX_AGE else None

    def throttling(self, t: float) -> str:
        """Words for positions that come slowly while a radio on the link asks for less traffic."""
        is_slow = self._position_period > _SLOW_PERIOD or t - self.position_at > _LONG_GAP
        if not is_slow or self.position_ned is None or t - self._crowded_at > _RECOVERY:
            return ''
        return (
            f'slow telemetry: radio {self._crowded_radio} reports a full buffer, at which '
            f'{self._stack.name} throttles a port; {THROTTLING_CURE}'
        )

    def overhear(self, t: float, message: Message) -> None:
        """From any sender."""
        if message.get_type() != 'RADIO_STATUS':
            return
        radio = f'{message.get_srcSystem()}/{message.get_srcComponent()}'
        was_crowded = radio == self._crowded_radio and t - self._crowded_at <= _RECOVERY
        if message.txbuf < CROWDED_TXBUF or (was_crowded and message.txbuf <= _ROOMY_TXBUF):
            self._crowded_radio, self._crowded_at = radio, t

    def update(self, t: float, message: Message) -> None:
        match message.get_type():
            case 'LOCAL_POSITION_NED':
                self._on_position(t, message)
            case 'ATTITUDE' if math.isfinite(message.roll + message.pitch + message.yaw):
                self.attitude_ned_rad = (message.roll, message.pitch, message.yaw)
            case 'HEARTBEAT':
                self.heartbeat_at, self._status = t, message.system_status
                self.mode = self._stack.mode_name(message.custom_mode)
                self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            case 'EXTENDED_SYS_STATE':
                self._landed_state = message.landed_state
            case 'SYS_STATUS':
                self._on_status(t, message)
            case 'GPS_RAW_INT' if message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX:
                self.gnss_up, self.gnss_at = message.alt / 1000.0, t
            case 'GPS_GLOBAL_ORIGIN' if abs(message.latitude) <= 90e7:
                self.origin = (message.latitude / 1e7, message.longitude / 1e7)
            case 'HOME_POSITION' if math.hypot(message.x, message.y, message.z) < _MAX_COORDINATE:
                self._on_home(message)

    def _on_status(self, t: float, status: Message) -> None:
        if status.battery_remaining >= 0:
            self._battery_percent, self.battery_at = status.battery_remaining, t
        millivolts = status.voltage_battery
        self.battery_volts = None if millivolts in _NO_VOLTAGE else millivolts / 1000.0
        enabled = status.onboard_control_sensors_enabled
        failing = enabled & ~status.onboard_control_sensors_health
        self._fails_checks = bool(failing & mavlink.MAV_SYS_STATUS_PREARM_CHECK)
        self.fence_is_on = bool(enabled & mavlink.MAV_SYS_STATUS_GEOFENCE)

    def _on_home(self, home: Message) -> None:
        """A home moved in flight is no longer the take-off point, but a corrected one is."""
        self.home_ned, first = (home.x, home.y, home.z), self._take_off_home
        # A landing counts as flight, for the pilot may call it off.
        if self.ground_up is None or not (self.airborne or self.landing):
            self._take_off_home = home
            self.ground_up = self._corrected_up = -home.z
        elif first is not None and _is_corrected(first, home):
            self._corrected_up = -home.z

    def _on_position(self, t: float, message: Message) -> None:
        position, velocity = (message.x, message.y, message.z), (message.vx, message.vy, message.vz)
        if not math.hypot(*position, *velocity) < _MAX_COORDINATE:
            return
        if self._take_off_home is not None and self.ground_up is not None:
            reach = _CORRECTION_SPEED * min(t - self.position_at, 1.0)  # Gently: no jump.
            self.ground_up += min(max(self._corrected_up - self.ground_up, -reach), reach)
        period = min(t - self.position_at, _LONG_GAP) if self.position_ned else 0.0
        self._position_period += 0.1 * (period - self._position_period)
        self.position_at, self.position_ned, self.velocity_ned = t, position, velocity
        self.position_boot_time = message.time_boot_ms / 1000.0
        if not self.armed and self._take_off_home is None:
            # Without GNSS, PX4 never sends a home.
            self.ground_up, self._rest_ned = -message.z, position


def _is_corrected(first: Message, home: Message) -> bool:
    return (
        math.dist((first.x, first.y), (home.x, home.y)) < _SAME_PLACE
        and abs(first.latitude - home.latitude) < _SAME_PLACE_E7
        and abs(first.longitude - home.longitude) < _SAME_PLACE_E7
        and abs(first.z - home.z) <= _MAX_CORRECTION
    )
