"""Which events are fixes: a named user's, with a place, not stale, and not heard before."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator

from uav_relay_search.errors import printable
from uav_relay_search.mission import Mission
from uav_relay_search.reasons import Code, Reason, reasons
from uav_relay_search.tak.events import Event, read_event
from uav_relay_search.tak.sockets import TakLink

# What one step decodes at most. Messages that hold a user's uid go first.
_BUDGET, _LEAST_COST = 32768, 1024
_MAX_HEARD, _QUOTED = 100, 64


class Roster:
    """The users among all who report. It does no I/O."""

    def __init__(self, mission: Mission) -> None:
        number = mission.autopilot.system_id
        self.callsign = mission.tak.callsign or (f'Relay {number}' if number > 1 else 'Relay')
        self.own_uid = f'uav-relay-search.{self.callsign}'
        self._members = {m.keys.uid.strip(): m for m in mission.members if m.keys.uid}
        self._heard: dict[str, Event] = {}
        self._taken: dict[str, tuple[float, Event]] = {}
        self._flaws: dict[str, str] = {}

    def fixes(self, messages: list[bytes], now: float) -> list[tuple[int, Event]]:
        """The newest of each party that has one. `now` is a Unix time."""
        fixes = {}
        for event in self._decoded(messages):
            # Only an atom is a thing with a place. Chat, pings and deletions have points too.
            if not event.kind.startswith('a-') or event.uid == self.own_uid:
                continue
            member = self._members.get(event.uid)
            if member or event.uid in self._heard or len(self._heard) < _MAX_HEARD:
                self._heard[event.uid] = event
            if member and self._is_fix(event, now):
                fixes[member.party] = event
        return list(fixes.items())

    def roll(self) -> dict[str, str]:
        """Who is heard, and the newest that is known of each."""
        now = time.time()
        return {
            f'TAK uid {_quoted(uid)}' + f' ({_quoted(event.callsign)})' * bool(event.callsign): (
                _flaw(event, now) or f'{event.latitude:.6f}, {event.longitude:.6f}'
            )
            for uid, event in self._heard.items()
        }

    def _decoded(self, messages: list[bytes]) -> Iterable[Event]:
        named = [uid.encode() for uid in self._members]
        order = sorted(
            enumerate(messages), key=lambda m: (not any(uid in m[1] for uid in named), -m[0])
        )
        return filter(None, (read_event(message) for _, message in sorted(_affordable(order))))

    def _is_fix(self, event: Event, now: float) -> bool:
        since, last = self._taken.get(event.uid, (0.0, None))
        # A mesh brings a report twice, or late; a server repeats its last to each who connects.
        if last is not None and (repr(event) == repr(last) or event.time < since <= now):
            return False
        self._flaws[event.uid] = flaw = _flaw(event, now)
        if not flaw:  # One that is dated in the future must not shut the true ones out.
            self._taken[event.uid] = min(event.time, now), event
        return not flaw


class Team(Roster):
    """On `tak.url`."""

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self.link, self._url = TakLink(mission.tak), mission.tak.url
        self._names = mission.users.names or ('user',)

    def poll(self, t: float) -> list[tuple[int, Event]]:
        return self.fixes(self.link.messages(t), time.time())

    def warnings(self, *, is_due: bool) -> list[Reason]:
        """`is_due` says that every user should have been heard by now."""
        if self.link.problem:
            return reasons(Code.USER_FIX, [f'no link on {self._url}: {self.link.problem}'], 'tak')
        found = []
        for uid, member in self._members.items():
            name = self._names[member.party]
            if flaw := self._flaws.get(uid):
                words = f"{name}'s TAK report ignored: {flaw}"
                found.append(Reason(Code.USER_FIX, words, f'{name} tak'))
            elif is_due and uid not in self._heard:
                words = f"{name}'s position never heard: no {uid} on {self._url}"
                found.append(Reason(Code.USER_FIX, f'{words}; check {member.key}.uid'))
        return found


def _affordable(messages: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    left = _BUDGET
    for index, message in messages:
        if (cost := max(len(message), _LEAST_COST)) <= left:
            left -= cost
            yield index, message


def _flaw(event: Event, now: float) -> str:
    if not event.has_place:
        return 'it holds no position'
    if event.stale < max(now, event.time):
        return "it is stale; if it is new, set this computer's clock and the sender's"
    return ''


def _quoted(text: str) -> str:
    return printable(' '.join(text[:_QUOTED].split()))
