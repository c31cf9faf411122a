"""The MAVLink link: it finds the autopilot among all that talk, and speaks as its companion."""

from __future__ import annotations

import math
from collections.abc import Set
from typing import NamedTuple

from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.roll_call import RollCall
from uav_relay_search.mavlink.signing import Signer, is_signed
from uav_relay_search.mavlink.transport import ByteStream
from uav_relay_search.mavlink.user_commands import STOP
from uav_relay_search.mavlink.wire import Decoder, Message, command_long, mavlink
from uav_relay_search.mission import Mission

_TELEMETRY = frozenset(
    {
        mavlink.MAVLINK_MSG_ID_ATTITUDE,
        mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION,
        mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE,
        mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN,
        mavlink.MAVLINK_MSG_ID_GPS_RAW_INT,
        mavlink.MAVLINK_MSG_ID_HEARTBEAT,
        mavlink.MAVLINK_MSG_ID_HOME_POSITION,
        mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED,
        mavlink.MAVLINK_MSG_ID_PARAM_VALUE,
        mavlink.MAVLINK_MSG_ID_STATUSTEXT,
        mavlink.MAVLINK_MSG_ID_SYS_STATUS,
        mavlink.MAVLINK_MSG_ID_SYSTEM_TIME,
        mavlink.MAVLINK_MSG_ID_WIND,
        mavlink.MAVLINK_MSG_ID_WIND_COV,
    }
)
_REPLIES = frozenset(
    {
        mavlink.MAVLINK_MSG_ID_COMMAND_ACK,
        mavlink.MAVLINK_MSG_ID_MISSION_ACK,
        mavlink.MAVLINK_MSG_ID_MISSION_COUNT,
        mavlink.MAVLINK_MSG_ID_MISSION_ITEM_INT,
    }
)
_COMMANDS = frozenset({mavlink.MAVLINK_MSG_ID_COMMAND_INT, mavlink.MAVLINK_MSG_ID_COMMAND_LONG})
HEARTBEAT = mavlink.MAVLink_heartbeat_message(
    mavlink.MAV_TYPE_ONBOARD_CONTROLLER,
    mavlink.MAV_AUTOPILOT_INVALID,
    0,
    0,
    mavlink.MAV_STATE_ACTIVE,
    3,
)
# The origin is asked for every 2 s, so an autopilot that hears us is never silent this long.
_FIRST_ANSWER, _NEXT_ANSWER = 3.0, 20.0


class Traffic(NamedTuple):
    from_autopilot: list[Message]
    overheard: list[Message]
    commands: list[Message]
    """Addressed to our component, by anyone."""


class AutopilotLink:
    """Locks on to the first multicopter that counts; `roll_call` tells if there are others."""

    def __init__(
        self, transport: ByteStream, mission: Mission, overhear: Set[int], key: bytes | None
    ) -> None:
        """`overhear` holds the ids of messages that count from any sender, as radios' do."""
        system_id = mission.autopilot.system_id
        self.transport = transport
        self.roll_call = RollCall(system_id, {user.keys.system_id for user in mission.members})
        self.stack: FlightStack | None = None
        self.target = (system_id, 0)
        self.has_answered = False
        self._decoder = Decoder(_TELEMETRY | _REPLIES | _COMMANDS | overhear)
        self._overhear = overhear
        # pymavlink's default, system 255, would hide a lost ground station from the failsafe.
        self._encoder = mavlink.MAVLink(
            self.transport, system_id or 1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
        )
        self._signer = None if key is None else Signer(self._encoder, key)
        self._heartbeat_at = -math.inf
        self._answer_due = math.inf
        self._cure = ''

    def receive(self, t: float) -> Traffic:
        received = Traffic([], [], [])
        for message in self._decoder.feed(self.transport.read(t)):
            message_id = message.get_msgId()
            if message_id in self._overhear:
                received.overheard.append(message)
            if message_id in _COMMANDS:
                if self._addressee(message) == self._address:
                    received.commands.append(message)
            elif self._is_from_autopilot(t, message):
                received.from_autopilot.append(message)
        if t - self._heartbeat_at >= 1.0:
            self._heartbeat_at = t
            if self._signer is not None:
                self._keep_time(self._signer)
            self.send(HEARTBEAT)
        return received

    def send(self, message: Message) -> None:
        self._encoder.send(message)

    def distrust(self, command: Message) -> str:
        """Why a command must be denied, if so. A stop gets the benefit of the doubt."""
        is_stop = command.command == STOP
        if self._signer is None or (is_stop and self.signing_caveat):
            return ''
        return self._signer.distrust(command, at_any_age=is_stop)

    @property
    def signing_caveat(self) -> str:
        if self._signer is None or self.stack is None or self.stack.passes_signatures:
            return ''
        return (
            f'{self.stack.name} drops the signature of a command that it passes on: '
            'any stop is obeyed, but start and finish must reach the node by another way'
        )

    def deafness(self, t: float) -> str:
        """Words for an autopilot that is heard but does not hear."""
        if self.stack is None or t < self._answer_due:
            return ''
        return f'requests to {self.stack.name} go unanswered: {self._cure}'

    def _keep_time(self, signer: Signer) -> None:
        signer.keep_time()
        if self.stack is not None:
            clock = mavlink.MAVLINK_MSG_ID_SYSTEM_TIME
            self.send(command_long(self.target, mavlink.MAV_CMD_REQUEST_MESSAGE, clock))

    @property
    def _address(self) -> tuple[int, int]:
        return self._encoder.srcSystem, self._encoder.srcComponent

    @staticmethod
    def _addressee(message: Message) -> tuple[int, int]:
        return message.target_system, message.target_component

    def _is_from_autopilot(self, t: float, message: Message) -> bool:
        sender, kind = (message.get_srcSystem(), message.get_srcComponent()), message.get_msgId()
        if kind == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            stack = self.roll_call.hear(t, message)
            if self.stack is None and stack is not None:
                self.stack, self.target, self._encoder.srcSystem = stack, sender, sender[0]
                self._answer_due = t + _FIRST_ANSWER
        if self.stack is None or sender != self.target:
            return False
        if kind == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            self._cure = self._cure_for_deafness(message)
        elif kind == mavlink.MAVLINK_MSG_ID_SYSTEM_TIME and self._signer is not None:
            self._signer.gnss_time = message.time_unix_usec / 1e6
        elif kind in _REPLIES:
            if self._addressee(message) not in (self._address, (0, 0)):
                return False
            self.has_answered, self._answer_due = True, t + _NEXT_ANSWER
        return True

    def _cure_for_deafness(self, heartbeat: Message) -> str:
        if self._signer is None and is_signed(heartbeat):
            return 'it signs its messages; set autopilot.signing_key_file'
        if self._signer is not None and is_signed(heartbeat):
            self._signer.distrust(heartbeat)  # For its time.
            if not self._signer.bears_our_key(heartbeat):
                return 'it signs with another key than autopilot.signing_key_file'
        return 'check the wire to its RX pin, and whether it needs a signing key'
