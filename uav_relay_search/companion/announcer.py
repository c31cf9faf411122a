"""Telling the pilot's ground station what the node is doing, without flooding the radio."""

from __future__ import annotations

import math
from collections.abc import Callable

from uav_relay_search.companion.status import Status
from uav_relay_search.mavlink.wire import Message, mavlink, status_lines
from uav_relay_search.reasons import Code, Reason
from uav_relay_search.safety.decision import State

_PERIOD = 1.0
_ALARM_REPEAT, _WARNING_REPEAT = 10.0, 300.0
_ALARMING = (State.WAITING, State.PAUSED, State.STOPPED)


class Announcer:
    def __init__(self, send: Callable[[Message], None]) -> None:
        self._send = send
        self._said: tuple[State, str] | None = None
        self._said_at = self._alarmed_at = -math.inf
        self._warned_at: dict[tuple[Code, str], float] = {}

    def update(self, t: float, status: Status) -> None:
        """Say one thing a second at most: the alarm, a change of state, or a new warning."""
        if t - self._said_at < _PERIOD:
            return
        if status.alarm and t - self._alarmed_at >= _ALARM_REPEAT:
            self._alarmed_at = t
            self._say(t, mavlink.MAV_SEVERITY_CRITICAL, status.alarm)
        elif (status.state, status.reason) != self._said:
            self._said, calm = (status.state, status.reason), status.state not in _ALARMING
            severity = mavlink.MAV_SEVERITY_NOTICE if calm else mavlink.MAV_SEVERITY_WARNING
            self._say(t, severity, f'{status.state}: {status.reason}')
        else:
            self._warn(t, [warning for warning in status.warnings if warning != status.alarm])

    def _warn(self, t: float, warnings: list[Reason]) -> None:
        self._warned_at = {k: at for k, at in self._warned_at.items() if t - at <= _WARNING_REPEAT}
        for warning in warnings:
            if warning.key not in self._warned_at:
                self._warned_at[warning.key] = t
                self._say(t, mavlink.MAV_SEVERITY_WARNING, warning)
                return

    def _say(self, t: float, severity: int, text: str) -> None:
        self._said_at = t
        for line in status_lines(severity, f'Relay {text}'):
            self._send(line)
