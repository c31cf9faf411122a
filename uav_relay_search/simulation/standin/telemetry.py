"""What the stand-in reports, and when."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable

from uav_relay_search.frames import Vec2, Vec3, enu_to_ned
from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.mavlink.projection import Placement
from uav_relay_search.mavlink.wire import Message, mavlink, status_text
from uav_relay_search.simulation.standin.firmware import Firmware

_PX4_UNASKED = {
    mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED: 1.0 / 30.0,
    mavlink.MAVLINK_MSG_ID_ATTITUDE: 0.1,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 0.2,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 0.2,
    mavlink.MAVLINK_MSG_ID_HOME_POSITION: 2.0,
}


class Reporter:
    """ArduPilot sends only its heartbeat until asked. Ids in `muted` are never sent."""

    def __init__(self, firmware: Firmware, placement: Placement, origin: Vec2) -> None:
        self.muted: set[int] = set()
        self.gnss_error_m = 0.0
        self.estimates_wind = False  # Neither does by default.
        self.vehicle_type = mavlink.MAV_TYPE_QUADROTOR
        self._firmware = firmware
        self.place(placement, origin, 0.0)
        self._announced = (firmware.mode, firmware.armed)
        self._intervals = {mavlink.MAVLINK_MSG_ID_HEARTBEAT: 1.0}
        self._intervals.update(_PX4_UNASKED if firmware.stack is PX4 else {})
        self._sent_at: dict[int, float] = {}
        self._replies: list[Message] = []
        self._makers: dict[int, Callable[[], Message]] = {
            mavlink.MAVLINK_MSG_ID_HEARTBEAT: self._heartbeat,
            mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED: self._position,
            mavlink.MAVLINK_MSG_ID_ATTITUDE: self._attitude,
            mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: self._landed_state,
            mavlink.MAVLINK_MSG_ID_SYS_STATUS: self._system,
            mavlink.MAVLINK_MSG_ID_HOME_POSITION: self._home,
            mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN: self._origin,
            mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: self._gnss,
        }

    def place(self, placement: Placement, origin: Vec2, origin_up: float) -> None:
        self._placement, self._earth = placement, self._firmware.stack.projection(*origin)
        self._origin_e7 = (round(origin[0] * 1e7), round(origin[1] * 1e7))
        self.origin_up = origin_up

    def geodetic(self, position: Vec3) -> Vec3:
        """Latitude, longitude and the height above the sea."""
        north, east, down = self._placement.to_ned(position)
        return (*self._earth.to_geodetic(east, north), self.origin_up - down)

    def set_interval(self, message_id: int, seconds: float) -> int:
        if message_id not in self._makers:
            return int(mavlink.MAV_RESULT_DENIED)
        self._intervals[message_id] = seconds
        return int(mavlink.MAV_RESULT_ACCEPTED)

    def report_once(self, message_id: int) -> int:
        if message_id == self._firmware.stack.wind_message:
            self._replies += [self._wind()] * self.estimates_wind
            return int(mavlink.MAV_RESULT_ACCEPTED)
        if message_id not in self._makers:
            return int(mavlink.MAV_RESULT_DENIED)
        self._replies.append(self._makers[message_id]())
        return int(mavlink.MAV_RESULT_ACCEPTED)

    def report_parameter(self, name: str) -> None:
        value = self._firmware.parameters.get(name)
        if value is None:
            return
        is_integer = isinstance(value, int)
        kind = mavlink.MAV_PARAM_TYPE_INT32 if is_integer else mavlink.MAV_PARAM_TYPE_REAL32
        if is_integer and self._firmware.stack is PX4:
            (value,) = struct.unpack('<f', struct.pack('<i', value))
        self._replies.append(mavlink.MAVLink_param_value_message(name.encode(), value, kind, 1, 0))

    def due(self) -> list[Message]:
        t, texts = self._firmware.t, self._firmware.texts
        messages, self._replies = self._replies, []
        messages += [status_text(mavlink.MAV_SEVERITY_CRITICAL, text) for text in texts]
        texts.clear()
        if self._announced != (state := (self._firmware.mode, self._firmware.armed)):
            self._announced = state  # Both send a heartbeat out of turn.
            messages.append(self._heartbeat())
        for message_id, interval in self._intervals.items():
            if t - self._sent_at.get(message_id, -math.inf) > interval - 1e-6:
                self._sent_at[message_id] = t
                messages.append(self._makers[message_id]())
        return [message for message in messages if message.get_msgId() not in self.muted]

    @property
    def _boot_ms(self) -> int:
        return round(self._firmware.t * 1000.0)

    def _heartbeat(self) -> Message:
        firmware = self._firmware
        armed = mavlink.MAV_MODE_FLAG_SAFETY_ARMED if firmware.armed else 0
        status = mavlink.MAV_STATE_ACTIVE if armed else mavlink.MAV_STATE_STANDBY
        if armed and firmware.failsafe:
            status = mavlink.MAV_STATE_CRITICAL
        elif firmware.stack is PX4 and not firmware.has_booted:
            status = mavlink.MAV_STATE_UNINIT
        return mavlink.MAVLink_heartbeat_message(
            self.vehicle_type,
            firmware.stack.autopilot,
            mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | armed,
            firmware.stack.mode_number(firmware.mode),
            status,
            3,
        )

    def _position(self) -> Message:
        vehicle = self._firmware.vehicle
        return mavlink.MAVLink_local_position_ned_message(
            self._boot_ms, *self._placement.to_ned(vehicle.position), *enu_to_ned(vehicle.velocity)
        )

    def _attitude(self) -> Message:
        yaw = self._firmware.yaw_ned_rad
        roll, pitch = self._firmware.vehicle.roll_and_pitch(yaw)
        return mavlink.MAVLink_attitude_message(self._boot_ms, roll, pitch, yaw, 0.0, 0.0, 0.0)

    def _wind(self) -> Message:
        east, north = self._firmware.vehicle.wind
        if self._firmware.stack is PX4:
            return mavlink.MAVLink_wind_cov_message(self._boot_ms * 1000, north, east, *[0.0] * 6)
        from_deg = math.degrees(math.atan2(-east, -north))
        return mavlink.MAVLink_wind_message(from_deg, math.hypot(east, north), 0.0)

    def _landed_state(self) -> Message:
        state = mavlink.MAV_LANDED_STATE_ON_GROUND
        if self._firmware.taking_off_to is not None:
            state = mavlink.MAV_LANDED_STATE_TAKEOFF
        elif self._firmware.landing:
            state = mavlink.MAV_LANDED_STATE_LANDING
        elif self._firmware.flying:
            state = mavlink.MAV_LANDED_STATE_IN_AIR
        return mavlink.MAVLink_extended_sys_state_message(0, state)

    def _system(self) -> Message:
        firmware, charge = self._firmware, round(self._firmware.battery_percent)
        compass, checks = mavlink.MAV_SYS_STATUS_SENSOR_3D_MAG, mavlink.MAV_SYS_STATUS_PREARM_CHECK
        enabled = compass | (0 if firmware.stack is PX4 else checks)
        sensors = (
            enabled,
            enabled,
            compass * firmware.compass_works | checks * firmware.has_booted,
        )
        millivolts = round(firmware.battery_volts * 1000.0)
        return mavlink.MAVLink_sys_status_message(*sensors, 0, millivolts, -1, charge, *[0] * 6)

    def _home(self) -> Message:
        latitude, longitude, up = self.geodetic(home := self._firmware.home)
        return mavlink.MAVLink_home_position_message(
            *(round(latitude * 1e7), round(longitude * 1e7), round(up * 1000.0)),
            *(*self._placement.to_ned(home), (1.0, 0.0, 0.0, 0.0), 0.0, 0.0, 0.0),
        )

    def _gnss(self) -> Message:
        """Only its height is told."""
        up = self.gnss_error_m + self.geodetic(self._firmware.vehicle.position)[2]
        fix, unknown = mavlink.GPS_FIX_TYPE_3D_FIX, [0xFFFF] * 4
        return mavlink.MAVLink_gps_raw_int_message(
            self._boot_ms * 1000, fix, *self._origin_e7, round(up * 1000.0), *unknown, 10
        )

    def _origin(self) -> Message:
        return mavlink.MAVLink_gps_global_origin_message(
            *self._origin_e7, round(self.origin_up * 1000.0)
        )
