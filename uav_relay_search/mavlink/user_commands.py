"""Commands from a ground station, over a link that loses, repeats and reorders."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from uav_relay_search.mavlink.wire import Message, mavlink, status_lines

START, STOP, FINISH = mavlink.MAV_CMD_USER_1, mavlink.MAV_CMD_USER_2, mavlink.MAV_CMD_USER_3
_NAMES = {START: 'start', STOP: 'stop', FINISH: 'finish'}
_PLACING = (mavlink.MAV_CMD_DO_SET_ROI, mavlink.MAV_CMD_DO_SET_ROI_LOCATION)
_NAMES |= dict.fromkeys(_PLACING, 'user position')
_GLOBAL_FRAMES = {n for n, e in mavlink.enums['MAV_FRAME'].items() if '_GLOBAL' in e.name}
# Ground stations repeat an unanswered command every 3 s at the slowest, and a copy may be lost.
_REPEAT_S = 7.0
# For this long, a sequence number this far behind another was sent before it.
_REORDER_S, _REORDER_FRAMES = 3.0, 64
_STALLED = 'the node stalled; send it again'


class Services(Protocol):
    """Each answers whether it was done, and in words."""

    @property
    def is_overruled(self) -> bool:
        """Whether a start now would undo a stop, or take the vehicle back from someone."""

    def start(self) -> tuple[bool, str]: ...

    def stop(self) -> tuple[bool, str]: ...

    def finish(self) -> tuple[bool, str]: ...

    def place_user(self, latitude: float, longitude: float) -> tuple[bool, str]: ...


class _Heard(NamedTuple):
    t: float = -math.inf
    sequence: int = 0
    result: int | None = None


class UserCommands:
    """Only a start does harm twice, and so must be told from its repeats."""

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
        elif command.command in _PLACING:
            result = self._place(t, command, (*sender, _PLACING[0]), is_stale)
        else:
            start, stop = (self._last.get((*sender, kind), _Heard()) for kind in (START, STOP))
            result = self._answer(t, command, start, stop, is_stale)
            self._last[(*sender, command.command)] = _Heard(t, command.get_seq(), result)
        self._send(mavlink.MAVLink_command_ack_message(command.command, result, 0, 0, *sender))

    def _answer(
        self, t: float, command: Message, start: _Heard, stop: _Heard, is_stale: bool
    ) -> int:
        doubt = _STALLED if is_stale and command.command != STOP else ''
        if command.command == START:
            confirmation = getattr(command, 'confirmation', None)  # COMMAND_INT has none.
            follows_one = t - start.t < _REPEAT_S
            if confirmation and follows_one and start.result is not None:
                return start.result
            if _precedes(t, command, stop):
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

    def _place(self, t: float, command: Message, key: tuple[int, int, int], is_stale: bool) -> int:
        if (place := _place_in(command)) is None:
            return self._refuse(command, 'no latitude and longitude', mavlink.MAV_RESULT_DENIED)
        if is_stale:
            done, words = False, _STALLED
        elif _precedes(t, command, self._last.get(key, _Heard())):
            done, words = False, 'it was sent before the last one'
        else:
            done, words = self._services.place_user(*place)
        if not done:
            return self._refuse(command, words, mavlink.MAV_RESULT_TEMPORARILY_REJECTED)
        self._last[key] = _Heard(t, command.get_seq())
        return int(mavlink.MAV_RESULT_ACCEPTED)

    def _refuse(self, command: Message, words: str, result: int) -> int:
        text = f'Relay {_NAMES[command.command]} refused: {words}'
        for line in status_lines(mavlink.MAV_SEVERITY_WARNING, text):
            self._send(line)
        return result


def _precedes(t: float, command: Message, other: _Heard) -> bool:
    behind = (other.sequence - command.get_seq()) % 256
    return bool(t - other.t < _REORDER_S and 0 < behind < _REORDER_FRAMES)


def _place_in(command: Message) -> tuple[float, float] | None:
    """Ground stations send 0, 0 to mean "no region of interest"."""
    if command.get_type() == 'COMMAND_LONG':
        latitude, longitude = command.param5, command.param6
    elif command.frame in _GLOBAL_FRAMES:
        latitude, longitude = command.x / 1e7, command.y / 1e7
    else:
        return None
    is_place = abs(latitude) <= 90.0 and abs(longitude) <= 180.0 and (latitude or longitude)
    modes = (mavlink.MAV_ROI_NONE, mavlink.MAV_ROI_LOCATION)  # Mission Planner leaves it at 0.
    means_it = command.command != mavlink.MAV_CMD_DO_SET_ROI or command.param1 in modes
    return (latitude, longitude) if is_place and means_it else None
