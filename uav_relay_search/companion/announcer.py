"""Telling the pilot's ground station what the node is doing, without flooding the radio."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Iterable

from uav_relay_search.mavlink.wire import Message, mavlink, status_text
from uav_relay_search.safety.decision import State

_PERIOD = 1.0
_WARNING_REPEAT = 300.0
_ALARMING = (State.WAITING, State.PAUSED, State.STOPPED)


class Announcer:
    def __init__(self, send: Callable[[Message], None]) -> None:
        self._send = send
        self._said = ''
        self._said_at = -math.inf
        self._warned_at: dict[str, float] = {}

    def update(self, t: float, state: State, reason: str, warnings: Iterable[str]) -> None:
        """Say one thing a second at most: a change of state first, then any new warning."""
        if t - self._said_at < _PERIOD:
            return
        text = f'{state}: {reason}'
        if text != self._said:
            self._said = text
            self._say(t, text, alarming=state in _ALARMING)
            return
        for warning in warnings:
            topic = warning.partition(':')[0]
            if t - self._warned_at.get(topic, -math.inf) > _WARNING_REPEAT:
                self._warned_at[topic] = t
                self._say(t, warning, alarming=True)
                return

    def _say(self, t: float, text: str, *, alarming: bool) -> None:
        self._said_at = t
        severity = mavlink.MAV_SEVERITY_WARNING if alarming else mavlink.MAV_SEVERITY_NOTICE
        for line in textwrap.wrap(f'Relay {text}', 50, max_lines=3):
            self._send(status_text(severity, line))
