"""Sending one command at a time, until the autopilot acknowledges it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

from uav_relay_search.mavlink.wire import Message, mavlink

_RESEND_PERIOD = 0.5
_AFTER_REFUSAL = 2.0
_WORDS_WAIT, _WORDS_WINDOW = 0.5, 3.0


class Commands:
    """The flight command in hand, and the autopilot's own words if it refuses."""

    def __init__(self, name: str, send: Callable[[Message], None]) -> None:
        self._name, self._send = name, send
        self._command: Message | None = None
        self._sent_id: int | None = None
        self._send_at = math.inf
        self._result = ''
        self._is_told = True
        self._refused_at = -math.inf
        self._unhealthy = 0
        self._words: deque[tuple[float, str]] = deque(maxlen=4)

    def refusal(self, t: float) -> str:
        """Nothing is sent after a refusal until it has been told here."""
        # The explanation may come before or after the acknowledgement.
        if not self._result or (not self._is_told and t - self._refused_at < _WORDS_WAIT):
            return ''
        self._is_told = True
        words = [text for at, text in self._words if abs(at - self._refused_at) < _WORDS_WINDOW]
        return f'{self._name} refused: {"; ".join(dict.fromkeys(words) or self._codes())}'

    def replace(self, command: Message | None) -> None:
        """Drop the command in hand, and take up this one."""
        self._command, self._result = command, '' if self._is_told else self._result
        self._send_at = math.inf if command is None else -math.inf

    def tick(self, t: float) -> None:
        if self._command is None and self._is_told:
            self._result = ''
        if self._command is not None and self._is_told and t >= self._send_at:
            self._send(self._command)
            self._sent_id = self._command.command
            self._command.confirmation = min(self._command.confirmation + 1, 255)
            self._send_at = t + _RESEND_PERIOD

    def on_acknowledgement(self, t: float, ack: Message) -> None:
        # A refusal counts even if the command has just been put aside.
        if ack.command != self._sent_id:
            return
        if ack.result in (mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS):
            if self._command is not None and self._command.command == ack.command:
                self._send_at = math.inf
            return
        # PX4 first accepts every mode change, and may refuse it in a second acknowledgement.
        known = mavlink.enums['MAV_RESULT'].get(ack.result)
        self._is_told = self._is_told and bool(self._result)
        self._result = known.name.removeprefix('MAV_RESULT_') if known else f'result {ack.result}'
        self._refused_at, self._send_at = t, t + _AFTER_REFUSAL

    def on_text(self, t: float, message: Message) -> None:
        if message.severity <= mavlink.MAV_SEVERITY_WARNING:
            self._words.append((t, message.text.strip()))

    def on_health(self, status: Message) -> None:
        enabled = status.onboard_control_sensors_enabled
        self._unhealthy = enabled & ~status.onboard_control_sensors_health

    def _codes(self) -> list[str]:
        """PX4 sends text only on a link with a ground station; elsewhere, this is all it says."""
        sensors = mavlink.enums['MAV_SYS_STATUS_SENSOR']
        failing = [
            sensor.name.removeprefix('MAV_SYS_STATUS_')
            for bit, sensor in sensors.items()
            if bit & self._unhealthy == bit
        ]
        return [self._result, *([f'unhealthy: {", ".join(failing)}'] if failing else [])]
