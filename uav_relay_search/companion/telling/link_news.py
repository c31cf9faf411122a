"""The link in an operator's terms: figures to show, and the few changes worth a spoken word."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from uav_relay_search.companion.status import Status
from uav_relay_search.mission.users import ros_tokens
from uav_relay_search.safety.decision import State
from uav_relay_search.search.outputs import Margins, Phase, UserStatus

SILENT_DB = -99.0  # Stands for a hop that is not heard, where only a number fits.
_LASTING_S = 5.0
_NOTICE_S, _NOTICE_SLACK_S = 180.0, 120.0
_SERVING = (Phase.HOLD, Phase.FOLLOW, Phase.NO_SIGNAL)
_LIST_CHARACTERS = 120  # With its other words, a message has four lines of 50.


def figures(status: Status) -> dict[str, float]:
    """By the names of NAMED_VALUE_FLOAT. What is not known is left out."""
    found = {}
    if (margins := _margins(status)) is not None:
        found['USER_DB'], found['BASE_DB'] = (max(margin, SILENT_DB) for margin in margins)
    if status.station_s is not None:
        found['MIN_LEFT'] = status.station_s / 60.0
    return found


def figure_names(names: Sequence[str]) -> list[str]:
    """For each named user's margin. NAMED_VALUE_FLOAT has room for ten characters."""
    stems = [token.replace('_', '').upper()[:7] for token in ros_tokens(names)]
    return [
        f'{stem}_DB' if [*stems, 'USER', 'BASE'].count(stem) == 1 else f'USER_{number}_DB'
        for number, stem in enumerate(stems, 1)
    ]


def summary(status: Status, *, by_name: bool = False) -> str:
    """A STATUSTEXT, or nothing. The weakest users come first, in case not all fit."""
    if (margins := _margins(status)) is None:
        return ''
    levels = [(margins.user, 'user')]
    if by_name:
        levels = sorted((_margin_db(user), user.name) for user in _users(status))
    users = _listed([f'{name} {_level(db)}' for db, name in levels])
    left = '' if status.station_s is None else f', {status.station_s // 60:.0f} min left'
    return f'{users}, base {_level(margins.backhaul)}{left}'


def user_margins(status: Status) -> list[float]:
    """Of each user, or nothing."""
    return [max(_margin_db(user), SILENT_DB) for user in _users(status) if _margins(status)]


def _level(db: float) -> str:
    return f'{db:+.0f} dB' if db > SILENT_DB else 'silent'


def _listed(items: Sequence[str]) -> str:
    count = len(items)
    while len(', '.join(items[:count])) > _LIST_CHARACTERS:
        count -= 1
    return ', '.join(items[:count]) + f' and {len(items) - count} more' * (count < len(items))


def _users(status: Status) -> tuple[UserStatus, ...]:
    return status.search.users if status.search else ()


def _margin_db(user: UserStatus) -> float:
    return -math.inf if user.margin_db is None else user.margin_db


def _margins(status: Status) -> Margins | None:
    return status.search and status.search.margins_db


class _Service(NamedTuple):
    is_up: bool
    left_out: tuple[str, ...] = ()


class LinkNews:
    """A search flies through shadows on purpose, so the link is news once the relay serves."""

    def __init__(self, names: Sequence[str] = ()) -> None:
        self._names = names
        self._said: _Service | None = None
        self._agreed_at = -math.inf
        self._has_given_notice = False
        self._news: tuple[_Service, str] | None = None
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
        if self._names:  # The link is up while anyone has it.
            margins = margins._replace(user=max(user_margins(status)))
        is_searching = status.search.phase not in _SERVING
        now = _Service(True, self._left_out(status)) if min(margins) >= 0.0 else _Service(False)
        if now == self._said or (self._said is None and is_searching):
            self._agreed_at = t
        elif t - self._agreed_at >= _LASTING_S:
            self._news = (now, self._words(now, margins))

    def _left_out(self, status: Status) -> tuple[str, ...]:
        """Who was said to be left out stays so until they have a link, whatever the phase."""
        before = self._said.left_out if self._said else ()
        return tuple(
            user.name
            for user in _users(status)
            if self._names and (user.is_left_out or (user.name in before and _margin_db(user) < 0))
        )

    def _words(self, now: _Service, margins: Margins) -> str:
        if now.left_out:
            return f'left out: {_listed(now.left_out)}'
        if now.is_up:
            return 'nobody is left out' if self._said and self._said.left_out else 'link up'
        users = 'all users' if self._names[1:] else (*self._names, 'user')[0]
        lost = [name for name, db in zip((users, 'base'), margins, strict=True) if db < 0.0]
        return f'link down: {" and ".join(lost)}'

    def take(self) -> str:
        """What to say now, if anything. It then counts as said."""
        if self._notice:
            self._has_given_notice = True
            return self._notice
        if self._news is None:
            return ''
        self._said, words = self._news
        return words
