"""Why the node does what it does: words for a person, with a code for a program."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum


class Code(str, Enum):
    """What a reason is about. The values are published and recorded: add, never change."""

    OPERATOR = 'operator'  # Someone has stopped the node, or has yet to hand the vehicle over.
    HAND_OVER = 'hand_over'
    FAULT = 'fault'  # Telemetry, a pose or a radio's source is missing or not to be trusted.
    AUTOPILOT = 'autopilot'  # Its failsafes, its settings and the link to it.
    BATTERY = 'battery'
    FENCE = 'fence'
    SETPOINT = 'setpoint'  # Reaching the altitude, and keeping up with the search.
    SEARCH = 'search'
    RADIO = 'radio'
    USER_FIX = 'user_fix'
    STORAGE = 'storage'


class Reason(str):
    """Reasons with one `key` are the same news, whatever figures their words hold."""

    code: Code
    key: tuple[Code, str]

    def __new__(cls, code: Code, words: str, subject: str | None = None) -> Reason:
        """Words that change while their cause lasts need a `subject` that does not."""
        reason = super().__new__(cls, words)
        reason.code, reason.key = code, (code, words if subject is None else subject)
        return reason


def reasons(code: Code, texts: Iterable[str], subject: str | None = None) -> list[Reason]:
    return [Reason(code, words, subject) for words in texts if words]
