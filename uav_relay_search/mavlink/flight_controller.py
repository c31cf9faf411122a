"""One connected autopilot: what to ask of it, and how to tell it where to go."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec3, enu_to_ned
from uav_relay_search.mavlink.commands import Commands
from uav_relay_search.mavlink.configuration.reader import ConfigurationReader
from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.link import AutopilotLink
from uav_relay_search.mavlink.telemetry import Telemetry
from uav_relay_search.mavlink.vehicle_state import Request, Target
from uav_relay_search.mavlink.wire import Message, command_long, mavlink

_RATES_HZ = {
    mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED: 20.0,
    mavlink.MAVLINK_MSG_ID_ATTITUDE: 5.0,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 2.0,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 1.0,
    mavlink.MAVLINK_MSG_ID_HOME_POSITION: 0.5,
}
_SILENCE = 5.0
_MODE_MAX_AGE = 2.5
_ASK_PERIOD = 1.0
# A new origin must be known before the pause that its jump in position causes has ended.
_ORIGIN_PERIOD = 1.5
_WIND_PERIOD = 5.0  # Asked for, not streamed: most autopilots have no estimate to send.
# The autopilot only lifts off; the supervisor flies the rest of the climb, and can stop it.
_LIFT_OFF_HEIGHT = 2.0
_IGNORE_POSITION, _IGNORE_ACCELERATION, _IGNORE_YAW, _IGNORE_YAW_RATE = 0x7, 0x1C0, 0x400, 0x800


class FlightController:
    def __init__(self, link: AutopilotLink, stack: FlightStack, *, gnss: bool = False) -> None:
        """`gnss` asks for the receiver's own fixes too."""
        self.stack = stack
        self.telemetry = Telemetry(stack)
        self.commands = Commands(stack.name, link.send)
        self.configuration = ConfigurationReader(link, stack, self.telemetry)
        self.link = link
        self._yaw_ned_rad: float | None = None
        self._request: Request | None = None
        self._heard_at: dict[int, float] = {}
        self._asked_at = self._wind_asked_at = -math.inf
        self._rates_hz = _RATES_HZ | ({mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: 1.0} if gnss else {})
        self._unrequested = set(self._rates_hz)

    def handle(self, t: float, message: Message) -> None:
        self._heard_at[message.get_msgId()] = t
        match message.get_type():
            case 'COMMAND_ACK':
                self.commands.on_acknowledgement(t, message)
            case 'STATUSTEXT':
                self.commands.on_text(t, message)
            case 'SYS_STATUS':
                self.commands.on_health(message)
        telemetry = self.telemetry
        was_armed, mode = telemetry.armed, telemetry.mode
        telemetry.update(t, message)
        self.configuration.handle(t, message)
        if telemetry.armed > was_armed or mode != telemetry.mode == self.stack.control_mode:
            self.configuration.read_again(t)

    def mode_is_fresh(self, t: float) -> bool:
        """Without a recent heartbeat, the pilot may have taken over unseen."""
        return t - self.telemetry.heartbeat_at < _MODE_MAX_AGE

    def tick(self, t: float, request: Request | None) -> None:
        """Keep up the telemetry and `request`; an earlier request is never repeated."""
        if request is not self._request:
            self._request = request
            self.commands.replace(self._command_for(request))
        self.commands.tick(t)
        if t - self._asked_at >= _ASK_PERIOD:
            self._asked_at = t
            self._ask_for_streams(t)
        self.configuration.tick(t)

    def send_target(self, target: Target, position_ned: Vec3, yaw_ned_rad: float | None) -> None:
        self._yaw_ned_rad = yaw_ned_rad
        mask = _IGNORE_YAW_RATE
        mask |= _IGNORE_POSITION if target.brake else 0
        mask |= 0 if any(target.acceleration) else _IGNORE_ACCELERATION
        mask |= _IGNORE_YAW if yaw_ned_rad is None else 0
        self.link.send(
            mavlink.MAVLink_set_position_target_local_ned_message(
                0,
                *self.link.target,
                mavlink.MAV_FRAME_LOCAL_NED,
                mask,
                *position_ned,
                *enu_to_ned(target.velocity),
                *enu_to_ned(target.acceleration),
                yaw_ned_rad or 0.0,
                0.0,
            )
        )

    def park(self, t: float) -> None:
        """Leave a vehicle that follows us hovering. Nobody stays to hear an answer, so repeat."""
        telemetry = self.telemetry
        if telemetry.mode != self.stack.control_mode or not telemetry.airborne:
            return
        here = telemetry.position_ned or (0.0, 0.0, 0.0)
        for _ in range(3):
            self.send_target(Target(here, brake=True), here, self._yaw_ned_rad)
            if self.stack.parking_mode is not None and self.mode_is_fresh(t):
                self.link.send(self._mode_command(self.stack.parking_mode))

    def _command_for(self, request: Request | None) -> Message | None:
        target = self.link.target
        match request:
            case Request.MODE:
                return self._mode_command(self.stack.control_mode)
            case Request.RETURN:
                return self._mode_command(self.stack.return_modes[0])
            case Request.ARM:
                return command_long(target, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            case Request.TAKE_OFF if not self.stack.lifts_off_by_setpoint:
                height = _LIFT_OFF_HEIGHT - self.telemetry.home_height  # It counts from home.
                return command_long(target, mavlink.MAV_CMD_NAV_TAKEOFF, *[0] * 6, height)
        return None

    def _mode_command(self, mode: str) -> Message:
        arguments = self.stack.mode_arguments(mode)
        return command_long(self.link.target, mavlink.MAV_CMD_DO_SET_MODE, *arguments)

    def _ask_for_streams(self, t: float) -> None:
        """Ask for whatever is not arriving: that covers lost requests and reboots alike."""
        target = self.link.target
        for message_id, rate in self._rates_hz.items():
            if message_id in self._unrequested or self._silent_for(t, message_id) > _SILENCE:
                command = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL
                self.link.send(command_long(target, command, message_id, 1e6 / rate))
        self._unrequested.clear()
        origin = mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN
        if self._silent_for(t, origin) > _ORIGIN_PERIOD:
            self.link.send(command_long(target, mavlink.MAV_CMD_REQUEST_MESSAGE, origin))
        if t - self._wind_asked_at >= _WIND_PERIOD:
            self._wind_asked_at, wind = t, self.stack.wind_message
            self.link.send(command_long(target, mavlink.MAV_CMD_REQUEST_MESSAGE, wind))

    def _silent_for(self, t: float, message_id: int) -> float:
        return t - self._heard_at.get(message_id, -math.inf)
