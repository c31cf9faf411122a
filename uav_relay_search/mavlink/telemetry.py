"""The newest of what one autopilot has said, in its own frame."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec2, Vec3, enu_to_ned
from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.projection import Projection
from uav_relay_search.mavlink.take_off_point import TakeOffPoint
from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.mission.aircraft import MAX_WIND, wind_velocity

_AIRBORNE_HEIGHT = 2.0
_MAX_COORDINATE = 1e6
_BATTERY_MAX_AGE, _WIND_MAX_AGE, _ATTITUDE_MAX_AGE, _REST_MAX_AGE = 10.0, 30.0, 1.0, 1.0
_NO_VOLTAGE = (0, 0xFFFF)
# In percent of a radio's buffer that is free: ArduPilot slows down below the first, and speeds up
# only above the second, which can take it a minute. PX4's figures are lower.
CROWDED_TXBUF, _ROOMY_TXBUF, _RECOVERY = 50, 90, 60.0
THROTTLING_CURE = "keep RADIO_STATUS off the autopilot's port that the node uses"
_SLOW_PERIOD, _LONG_GAP = 0.125, 0.5  # Positions are asked for at 20 Hz.
_ALOFT = (
    mavlink.MAV_LANDED_STATE_IN_AIR,
    mavlink.MAV_LANDED_STATE_TAKEOFF,
    mavlink.MAV_LANDED_STATE_LANDING,
)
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
        self.origin_up = 0.0  # Above the sea.
        self.local_frame: Projection | None = None
        self.take_off = TakeOffPoint()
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
        self._home: Message | None = None
        self._wind: Vec2 = (0.0, 0.0)
        self._wind_at = self._attitude_at = -math.inf

    @property
    def ground_up(self) -> float | None:
        """Of the take-off point, above the origin."""
        return None if self.take_off.ned is None else -self.take_off.ned[2]

    @property
    def home_height(self) -> float:
        """Above the take-off point."""
        rest, home = self.take_off.ned, self.home_ned
        return 0.0 if rest is None or home is None else rest[2] - home[2]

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

    def wind(self, t: float) -> Vec2 | None:
        """East and north of the air's movement, if the autopilot estimates it."""
        return self._wind if t - self._wind_at < _WIND_MAX_AGE else None

    def attitude(self, t: float) -> Vec3 | None:
        return self.attitude_ned_rad if t - self._attitude_at < _ATTITUDE_MAX_AGE else None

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
                self._attitude_at = t
            case 'HEARTBEAT':
                self.heartbeat_at, self._status = t, message.system_status
                self.mode = self._stack.mode_name(message.custom_mode)
                self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
                if not self.armed and self._landed_state not in _ALOFT:
                    self._rest(t)
            case 'EXTENDED_SYS_STATE':
                self._landed_state = message.landed_state
                if message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND:
                    self._rest(t)
            case 'SYS_STATUS':
                self._on_status(t, message)
            case _:
                self._on_surroundings(t, message)

    def _on_surroundings(self, t: float, message: Message) -> None:
        match message.get_type():
            case 'WIND':
                self._on_wind(t, wind_velocity(message.speed, message.direction % 360.0))
            case 'WIND_COV':
                self._on_wind(t, (message.wind_y, message.wind_x))
            case 'GPS_RAW_INT' if message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX:
                self.gnss_up, self.gnss_at = message.alt / 1000.0, t
            case 'GPS_GLOBAL_ORIGIN' if abs(message.latitude) <= 90e7:
                self._on_origin(*_geodetic(message))
            case 'HOME_POSITION' if math.hypot(message.x, message.y, message.z) < _MAX_COORDINATE:
                self._home = message
                self._place_home()

    def _on_status(self, t: float, status: Message) -> None:
        if status.battery_remaining >= 0:
            self._battery_percent, self.battery_at = status.battery_remaining, t
        millivolts = status.voltage_battery
        self.battery_volts = None if millivolts in _NO_VOLTAGE else millivolts / 1000.0
        enabled = status.onboard_control_sensors_enabled
        failing = enabled & ~status.onboard_control_sensors_health
        self._fails_checks = bool(failing & mavlink.MAV_SYS_STATUS_PREARM_CHECK)
        self.fence_is_on = bool(enabled & mavlink.MAV_SYS_STATUS_GEOFENCE)

    def _on_wind(self, t: float, wind: Vec2) -> None:
        if math.hypot(*wind) <= MAX_WIND:
            self._wind, self._wind_at = wind, t

    def _rest(self, t: float) -> None:
        """Only on the autopilot's word that it is down: it may have taken off unheard."""
        if self.position_ned is not None and t - self.position_at < _REST_MAX_AGE:
            self.take_off.settle(self.position_ned)

    def _on_origin(self, latitude: float, longitude: float, up: float) -> None:
        if ((latitude, longitude), up) == (self.origin, self.origin_up):
            return
        before, before_up = self.local_frame, self.origin_up
        self.origin, self.origin_up = (latitude, longitude), up
        self.local_frame = self._stack.projection(latitude, longitude)
        if before is not None and (rest := self.take_off.ned) is not None:
            place = before.to_geodetic(rest[1], rest[0])
            self.take_off.move(self._local(*place, before_up - rest[2]))
        self._place_home()

    def _place_home(self) -> None:
        """By its degrees where that can be, since PX4 leaves its metres as the origin moves."""
        if (home := self._home) is None:
            return
        is_placed = self.local_frame is not None and (home.latitude or home.longitude)
        self.home_ned = self._local(*_geodetic(home)) if is_placed else (home.x, home.y, home.z)
        # A landing counts as flight, for the pilot may call it off.
        self.take_off.see_home(self.home_ned, self.airborne or self.landing)

    def _local(self, latitude: float, longitude: float, up: float) -> Vec3:
        assert self.local_frame is not None
        return enu_to_ned((*self.local_frame.to_enu(latitude, longitude), up - self.origin_up))

    def _on_position(self, t: float, message: Message) -> None:
        position, velocity = (message.x, message.y, message.z), (message.vx, message.vy, message.vz)
        if not math.hypot(*position, *velocity) < _MAX_COORDINATE:
            return
        self.take_off.ease(min(t - self.position_at, 1.0))
        period = min(t - self.position_at, _LONG_GAP) if self.position_ned else 0.0
        self._position_period += 0.1 * (period - self._position_period)
        self.position_at, self.position_ned, self.velocity_ned = t, position, velocity
        self.position_boot_time = message.time_boot_ms / 1000.0


def _geodetic(place: Message) -> Vec3:
    return place.latitude / 1e7, place.longitude / 1e7, place.altitude / 1000.0
