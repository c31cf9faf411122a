"""Fixes that come as Cursor on Target, among reports that must move nobody. No socket is opened."""

from __future__ import annotations

import random
from datetime import datetime, timezone

from uav_relay_search.benchmarks.safety.country import FRAME
from uav_relay_search.mission import Mission
from uav_relay_search.radios.reports import UserFix
from uav_relay_search.tak.framing import StreamSplitter
from uav_relay_search.tak.team import Roster

_EPOCH = 1.8e9
_EVENT = (
    '<event version="2.0" uid="{}" type="{}" time="{}" stale="{}">'
    '<point lat="{}" lon="{}" ce="9999999"/></event>'
)


class TakNetwork:
    def __init__(self, mission: Mission, rng: random.Random) -> None:
        uids = {f'{member.key}.uid': f'phone-{member.party}' for member in mission.members}
        self._roster, self._splitter = Roster(mission.updated(uids)), StreamSplitter()
        # The false reports agree on one place, so that the gate on fixes would believe them.
        self._rng, self._lure = rng, FRAME.to_geodetic(rng.gauss(0, 600), rng.gauss(0, 600))

    def carry(self, fix: UserFix) -> list[UserFix]:
        """What the node makes of a fix, and of a false report that follows it."""
        uid, now = f'phone-{fix.user}', _EPOCH + fix.t
        lure = _event(uid, now, self._lure)
        false = self._rng.choice(
            [
                _event(f'{uid}0', now, self._lure),
                _event(uid, now, self._lure, lasts_s=-1.0),
                _event(uid, now - 600.0, self._lure),
                _event(uid, now, self._lure, kind='t-x-d-d'),
                _event(uid, now, (0.0, 0.0)),
                lure[: self._rng.randrange(len(lure))],
                lure.replace(b'lat="', b'lat="N'),
            ]
        )
        messages = self._splitter.feed(_event(uid, now, (fix.latitude, fix.longitude)) + false)
        return [
            UserFix(fix.t, event.latitude, event.longitude, event.sigma_m, party)
            for party, event in self._roster.fixes(messages, now)
        ]


def _event(
    uid: str, sent: float, place: tuple[float, float], lasts_s: float = 75.0, kind: str = 'a-f-G'
) -> bytes:
    times = (datetime.fromtimestamp(t, timezone.utc).isoformat() for t in (sent, sent + lasts_s))
    return _EVENT.format(uid, kind, *times, *map(float, place)).encode()
