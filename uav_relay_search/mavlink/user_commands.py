"""Start, stop and finish from a ground station, as MAV_CMD_USER_1, _2 and _3."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from uav_relay_search.mavlink.link import AutopilotLink
from uav_relay_search.mavlink.wire import Message, mavlink, status_lines

Service = Callable[[], tuple[bool, str]]
_COMMANDS = (mavlink.MAV_CMD_USER_1, mavlink.MAV_CMD_USER_2, mavlink.MAV_CMD_USER_3)
_REPEAT_WINDOW = 5.0


class UserCommands:
    def __init__(self, link: AutopilotLink, start: Service, stop: Service, finish: Service) -> None:
        self._link = link
        services: Sequence[tuple[str, Service]] = [
            ('start', start),
            ('stop', stop),
            ('finish', finish),
        ]
        self._services = dict(zip(_COMMANDS, services, strict=True))
        self._answers: dict[tuple[int, int, int], tuple[float, int]] = {}

    def serve(self, t: float, command: Message, is_stale: bool) -> None:
        """A command `is_stale` if it may have waited long, and so may only stop the vehicle."""
        sender, result = (command.get_srcSystem(), command.get_srcComponent()), None
        if command.command not in self._services:
            result = mavlink.MAV_RESULT_UNSUPPORTED
        elif getattr(command, 'confirmation', 0):  # Our answer was lost; do not act twice.
            answered_at, answer = self._answers.get((*sender, command.command), (-math.inf, 0))
            result = answer if t - answered_at < _REPEAT_WINDOW else None
        if result is None:
            result = self._carry_out(command, is_stale)
            self._answers[(*sender, command.command)] = (t, result)
        self._link.send(mavlink.MAVLink_command_ack_message(command.command, result, 0, 0, *sender))

    def _carry_out(self, command: Message, is_stale: bool) -> int:
        name, service = self._services[command.command]
        result, words = mavlink.MAV_RESULT_DENIED, 'it is not signed with our key'
        if self._link.trusts(command):
            too_late = is_stale and name != 'stop'
            accepted, words = (False, 'the node stalled; send it again') if too_late else service()
            if accepted:
                return int(mavlink.MAV_RESULT_ACCEPTED)
            result = mavlink.MAV_RESULT_TEMPORARILY_REJECTED
        for line in status_lines(mavlink.MAV_SEVERITY_WARNING, f'Relay {name} refused: {words}'):
            self._link.send(line)
        return int(result)
