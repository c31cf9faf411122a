"""The MAVLink link: it finds the autopilot among all that talk, and speaks as its companion."""

from __future__ import annotations

import math
from collections.abc import Set

from uav_relay_search.mavlink.flight_stacks import FlightStack, flight_stack_of
from uav_relay_search.mavlink.transport import Transport
from uav_relay_search.mavlink.wire import Decoder, Message, mavlink
from uav_relay_search.mission.aircraft import Endpoint

_WANTED = frozenset(
    {
        mavlink.MAVLINK_MSG_ID_ATTITUDE,
        mavlink.MAVLINK_MSG_ID_COMMAND_ACK,
        mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE,
        mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN,
        mavlink.MAVLINK_MSG_ID_HEARTBEAT,
        mavlink.MAVLINK_MSG_ID_HOME_POSITION,
        mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED,
        mavlink.MAVLINK_MSG_ID_PARAM_VALUE,
        mavlink.MAVLINK_MSG_ID_STATUSTEXT,
        mavlink.MAVLINK_MSG_ID_SYS_STATUS,
    }
)
_HEARTBEAT = mavlink.MAVLink_heartbeat_message(
    mavlink.MAV_TYPE_ONBOARD_CONTROLLER,
    mavlink.MAV_AUTOPILOT_INVALID,
    0,
    0,
    mavlink.MAV_STATE_ACTIVE,
    3,
)


class AutopilotLink:
    """Locks on to the first multicopter autopilot that it hears, or that of `system_id`."""

    def __init__(
        self, endpoint: Endpoint, system_id: int, overhear: Set[int] = frozenset()
    ) -> None:
        """`overhear` holds the ids of messages that count from any sender, as radios' do."""
        self.transport = Transport(endpoint)
        self.stack: FlightStack | None = None
        self.target = (system_id, 0)
        self._decoder = Decoder(_WANTED | overhear)
        self._overhear = overhear
        # pymavlink's default, system 255, would hide a lost ground station from the failsafe.
        self._encoder = mavlink.MAVLink(
            self.transport, system_id or 1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
        )
        self._heartbeat_at = -math.inf

    def receive(self, t: float) -> tuple[list[Message], list[Message]]:
        """Return what the autopilot has sent, and what was overheard."""
        messages = self._decoder.feed(self.transport.read(t))
        if t - self._heartbeat_at >= 1.0:
            self._heartbeat_at = t
            self.send(_HEARTBEAT)
        overheard = [message for message in messages if message.get_msgId() in self._overhear]
        return [message for message in messages if self._counts(message)], overheard

    def send(self, message: Message) -> None:
        self._encoder.send(message)

    def _counts(self, message: Message) -> bool:
        sender, kind = (message.get_srcSystem(), message.get_srcComponent()), message.get_type()
        if self.stack is None and kind == 'HEARTBEAT' and self.target[0] in (0, sender[0]):
            self.stack = flight_stack_of(message)
            if self.stack is not None:
                self.target, self._encoder.srcSystem = sender, sender[0]
        if kind == 'COMMAND_ACK' and not self._is_for_us(message):
            return False
        return self.stack is not None and sender == self.target

    def _is_for_us(self, ack: Message) -> bool:
        ours = (self._encoder.srcSystem, self._encoder.srcComponent)
        return (ack.target_system, ack.target_component) in (ours, (0, 0))
