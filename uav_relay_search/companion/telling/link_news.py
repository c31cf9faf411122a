"""The link in an operator's terms: figures to show, and the few changes worth a spoken word."""

from __future__ import annotations

import math

from uav_relay_search.companion.status import Status
from uav_relay_search.safety.decision import State
from uav_relay_search.search.outputs import Margins, Phase

SILENT_DB = -99.0  # Stands for a hop that is not heard, where only a number fits.
_LASTING_S = 5.0
_NOTICE_S, _NOTICE_SLACK_S = 180.0, 120.0
_SERVING = (Phase.HOLD, Phase.FOLLOW, Phase.NO_SIGNAL)


def figures(status: Status) -> dict[str, float]:
    """By the names of NAMED_VALUE_FLOAT. What is not known is left out."""
    found = {}
    if (margins := _margins(status)) is not None:
        found['USER_DB'], found['BASE_DB'] = (max(margin, SILENT_DB) for margin in margins)
    if status.station_s is not None:
        found['MIN_LEFT'] = status.station_s / 60.0
    return found


def summary(status: Status) -> str:
    """One line of a STATUSTEXT, or nothing."""
    if (margins := _margins(status)) is None:
        return ''
    user, base = (f'{db:+.0f} dB' if db > SILENT_DB else 'silent' for db in margins)
    left = '' if status.station_s is None else f', {status.station_s // 60:.0f} min left'
    return f'user {user}, base {base}{left}'


def _margins(status: Status) -> Margins | None:
    return status.search and status.search.margins_db


class LinkNews:
    """A search flies through shadows on purpose, so the link is news once the relay serves."""

    def __init__(self) -> None:
        self._is_up: bool | None = None  # As last said.
        self._agreed_at = -math.inf
        self._has_given_notice = False
        self._news: tuple[bool, str] | None = None
        self._notice = ''

    def update(self, t: float, status: Status) -> None:
        left, margins = status.station_s, _margins(status)
        if left is None or left > _NOTICE_S + _NOTICE_SLACK_S:
            self._has_given_notice &= left is None and status.state is not State.STANDBY
        is_due = left is not None and left <= _NOTICE_S and status.state is State.ACTIVE
        minutes = max(round((left or 0.0) / 60.0), 1)
        words = f'leaving in {minutes} minute{"s" * (minutes > 1)}'
        self._notice = words if is_due and not self._has_given_notice else ''
        self._news = None
        if status.state is not State.ACTIVE or status.search is None or margins is None:
            self._agreed_at = t
            return
        is_up = min(margins) >= 0.0
        is_searching = status.search.phase not in _SERVING
        if is_up == self._is_up or (self._is_up is None and is_searching):
            self._agreed_at = t
        elif t - self._agreed_at >= _LASTING_S:
            lost = [name for name, db in zip(('user', 'base'), margins, strict=True) if db < 0.0]
            self._news = (is_up, 'link up' if is_up else f'link down: {" and ".join(lost)}')

    def take(self) -> str:
        """What to say now, if anything. It then counts as said."""
        if self._notice:
            self._has_given_notice = True
            return self._notice
        if self._news is None:
            return ''
        self._is_up, words = self._news
        return words
