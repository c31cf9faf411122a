"""Telling the pilot's ground station what the node is doing, without flooding the radio."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Sequence

from uav_relay_search.companion.status import Status
from uav_relay_search.companion.telling.link_news import (
    LinkNews,
    figure_names,
    figures,
    summary,
    user_margins,
)
from uav_relay_search.mavlink.wire import Message, mavlink, status_lines
from uav_relay_search.reasons import Code, Reason
from uav_relay_search.safety.decision import State

_PERIOD, _FIGURES_PERIOD, _SUMMARY_PERIOD = 1.0, 3.0, 30.0
_LASTING_PHASE, _USERS_AT_ONCE = 5.0, 2
_ALARM_REPEAT, _WARNING_REPEAT = 10.0, 300.0
# With the node's heartbeat, this stays under 100 bytes a second on a telemetry radio.
_BYTES_PER_S, _BURST_BYTES = 60.0, 300.0
# QGroundControl speaks a NOTICE, or worse.
_SEVERITIES = {
    State.WAITING: mavlink.MAV_SEVERITY_WARNING,
    State.PAUSED: mavlink.MAV_SEVERITY_WARNING,
    State.STOPPED: mavlink.MAV_SEVERITY_WARNING,
    State.RELEASED: mavlink.MAV_SEVERITY_NOTICE,
}


def _spellings(names: Sequence[str]) -> list[tuple[str, str]]:
    """STATUSTEXT is ASCII: a name loses its accents, or else gives way to the user's number."""
    found = []
    for number, name in enumerate(names, 1):
        letters = unicodedata.normalize('NFKD', name)
        plain = ''.join(letter for letter in letters if not unicodedata.combining(letter))
        if not name.isascii():
            found.append((name, plain if plain.isascii() else f'user {number}'))
    return sorted(found, key=lambda pair: -len(pair[0]))


class Announcer:
    def __init__(self, send: Callable[[Message], None], names: Sequence[str] = ()) -> None:
        """`send` packs the message, which gives it its size. `names` are `users.names`."""
        self._send, self._link = send, LinkNews(names)
        self._figure_names, self._turn = figure_names(names), 0
        self._spellings = _spellings(names)
        self._reason, self._reason_at = '', -math.inf
        self._said: tuple[State, str] | None = None
        self._said_at = self._alarmed_at = self._figures_at = self._summary_at = -math.inf
        self._advice = ''
        self._warned_at: dict[tuple[Code, str], float] = {}
        self._credit, self._t = _BURST_BYTES, math.inf

    def update(self, t: float, status: Status) -> None:
        """Say one thing a second at most, the most urgent first. Figures get the bytes left."""
        self._credit = min(self._credit + _BYTES_PER_S * max(t - self._t, 0.0), _BURST_BYTES)
        self._t = t
        self._link.update(t, status)
        if status.reason != self._reason:
            self._reason, self._reason_at = status.reason, t
        if t - self._said_at >= _PERIOD:
            self._speak(t, status)
        if t - self._figures_at >= _FIGURES_PERIOD and self._credit > _BURST_BYTES / 3.0:
            self._figures_at, stamp = t, round(t * 1000.0) % 2**32
            for name, value in (*figures(status).items(), *self._next_users(status)):
                self._spend(mavlink.MAVLink_named_value_float_message(stamp, name.encode(), value))

    def confirm(self, t: float, words: str) -> None:
        """Answer the operator at once."""
        self._say(t, mavlink.MAV_SEVERITY_NOTICE, words)

    def _next_users(self, status: Status) -> list[tuple[str, float]]:
        """They take turns, so that eight cost no more bytes than two."""
        each = list(zip(self._figure_names, user_margins(status), strict=False))
        self._turn = (self._turn + _USERS_AT_ONCE) % (len(each) or 1)
        return (each[self._turn :] + each[: self._turn])[:_USERS_AT_ONCE]

    def _speak(self, t: float, status: Status) -> None:
        is_new = (status.state, status.reason) != self._said
        if self._said and self._said[0] is status.state is State.ACTIVE:  # Only the phase is new.
            is_new &= t - self._reason_at >= _LASTING_PHASE
        advice = re.sub(r'\d', '', status.alarm)
        if advice and (t - self._alarmed_at >= _ALARM_REPEAT or advice != self._advice):
            self._alarmed_at, self._advice = t, advice
            self._say(t, mavlink.MAV_SEVERITY_CRITICAL, status.alarm)
        elif self._credit < 0.0:
            return
        elif is_new and status.state in _SEVERITIES:
            self._say_state(t, status)
        elif news := self._link.take():
            is_bad = news.startswith(('link down', 'left out'))
            self._say(
                t, mavlink.MAV_SEVERITY_WARNING if is_bad else mavlink.MAV_SEVERITY_NOTICE, news
            )
        elif is_new:
            self._say_state(t, status)
        else:
            self._warn(t, [warning for warning in status.warnings if warning != status.alarm])
        is_due = t != self._said_at and t - self._summary_at >= _SUMMARY_PERIOD
        if is_due and (words := summary(status, by_name=bool(self._figure_names))):
            self._summary_at = t
            self._say(t, mavlink.MAV_SEVERITY_INFO, words)

    def _say_state(self, t: float, status: Status) -> None:
        self._said = (status.state, status.reason)
        severity = _SEVERITIES.get(status.state, mavlink.MAV_SEVERITY_INFO)
        self._say(t, severity, f'{status.state}: {status.reason}')

    def _warn(self, t: float, warnings: list[Reason]) -> None:
        self._warned_at = {k: at for k, at in self._warned_at.items() if t - at <= _WARNING_REPEAT}
        for warning in warnings:
            if warning.key not in self._warned_at:
                self._warned_at[warning.key] = t
                self._say(t, mavlink.MAV_SEVERITY_WARNING, warning)
                return

    def _say(self, t: float, severity: int, text: str) -> None:
        self._said_at = t
        for name, spelling in self._spellings:
            text = text.replace(name, spelling)
        for line in status_lines(severity, f'Relay {text}'):
            self._spend(line)

    def _spend(self, message: Message) -> None:
        self._send(message)
        self._credit -= len(message.get_msgbuf())
