"""Start, stop and finish from a ground station, over a link that loses, repeats and reorders."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from uav_relay_search.mavlink.wire import Message, mavlink, status_lines

START, STOP, FINISH = mavlink.MAV_CMD_USER_1, mavlink.MAV_CMD_USER_2, mavlink.MAV_CMD_USER_3
_NAMES = {START: 'start', STOP: 'stop', FINISH: 'finish'}
# Ground stations repeat an unanswered command every 3 s at the slowest, and a copy may be lost.
_REPEAT_S = 7.0
# For this long, a sequence number this far behind another was sent before it.
_REORDER_S, _REORDER_FRAMES = 3.0, 64


class Services(Protocol):
    """Each answers whether it was done, and in words."""

    @property
    def is_overruled(self) -> bool:
        """Whether a start now would undo a stop, or take the vehicle back from someone."""

    def start(self) -> tuple[bool, str]: ...

    def stop(self) -> tuple[bool, str]: ...

    def finish(self) -> tuple[bool, str]: ...


class _Heard(NamedTuple):
    t: float = -math.inf
    sequence: int = 0
    result: int | None = None


class UserCommands:
    """A stop or a finish does no harm twice, so only a start must be told from its repeats."""

    def __init__(self, services: Services, send: Callable[[Message], None]) -> None:
        self._services, self._send = services, send
        self._last: dict[tuple[int, int, int], _Heard] = {}

    def serve(self, t: float, command: Message, distrust: str, is_stale: bool) -> None:
        """`distrust` is why its sender may not be who it claims. A stale one waited out a stall."""
        sender = (command.get_srcSystem(), command.get_srcComponent())
        if command.command not in _NAMES:
            result = mavlink.MAV_RESULT_UNSUPPORTED
        elif distrust:
            result = self._refuse(command, distrust, mavlink.MAV_RESULT_DENIED)
        else:
            start, stop = (self._last.get((*sender, kind), _Heard()) for kind in (START, STOP))
            result = self._answer(t, command, start, stop, is_stale)
            self._last[(*sender, command.command)] = _Heard(t, command.get_seq(), result)
        self._send(mavlink.MAVLink_command_ack_message(command.command, result, 0, 0, *sender))

    def _answer(
        self, t: float, command: Message, start: _Heard, stop: _Heard, is_stale: bool
    ) -> int:
        doubt = 'the node stalled; send it again' if is_stale and command.command != STOP else ''
        if command.command == START:
            confirmation = getattr(command, 'confirmation', None)  # COMMAND_INT has none.
            follows_one = t - start.t < _REPEAT_S
            if confirmation and follows_one and start.result is not None:
                return start.result
            behind = (stop.sequence - command.get_seq()) % 256
            if t - stop.t < _REORDER_S and 0 < behind < _REORDER_FRAMES:
                doubt = 'it was sent before the stop'
            elif self._services.is_overruled and confirmation:
                doubt = 'it is a repeat, and may be older than the last stop; send it anew'
            elif self._services.is_overruled and confirmation is None and follows_one:
                doubt = f'it may be a repeat; wait {_REPEAT_S:g} s, and send it anew'
        service = getattr(self._services, _NAMES[command.command])
        done, words = (False, doubt) if doubt else service()
        if done:
            return int(mavlink.MAV_RESULT_ACCEPTED)
        return self._refuse(command, words, mavlink.MAV_RESULT_TEMPORARILY_REJECTED)

    def _refuse(self, command: Message, words: str, result: int) -> int:
        text = f'Relay {_NAMES[command.command]} refused: {words}'
        for line in status_lines(mavlink.MAV_SEVERITY_WARNING, text):
            self._send(line)
        return result
