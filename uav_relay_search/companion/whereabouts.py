"""Where the users are: by their fixes, on the operator's word, and as remembered."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from uav_relay_search.companion.search_owner import Report, SearchOwner
from uav_relay_search.mavlink.projection import Projection
from uav_relay_search.radios.fix_gate import FixGate
from uav_relay_search.radios.reports import UserFix
from uav_relay_search.reasons import Code, Reason, reasons

_NO_ORIGIN = 'the mission has no origin on the earth'


class Whereabouts:
    """One gate for each party, in front of the search."""

    def __init__(self, owner: SearchOwner, t: float, remembered: Mapping[int, Report]) -> None:
        self._owner, mission = owner, owner.mission
        self._names = mission.users.names or ('user',)
        self._gates = [FixGate(mission, t, party) for party, _ in enumerate(self._names)]
        for party, report in remembered.items():
            if not self._gates[party].overrule(*report):
                owner.move_user(t, report.place, party, as_of=report.t)

    def add(self, t: float, fixes: Iterable[UserFix], earth: Projection | None) -> None:
        for fix in fixes:
            gate = self._gates[fix.user]
            if earth is None:
                gate.problem = _NO_ORIGIN
                continue
            place = earth.to_enu(*fix[1:3]) if fix.is_on_earth else (math.nan, math.nan)
            if gate.passes(fix.t, place, fix.sigma_m):
                self._owner.move_user(t, place, fix.user, fix.sigma_m)

    def place(
        self, t: float, latitude: float, longitude: float, earth: Projection | None
    ) -> tuple[bool, str]:
        """A click on the map names nobody, so it places the user who is nearest to it."""
        if earth is None:
            return False, _NO_ORIGIN
        place, parties = earth.to_enu(latitude, longitude), self._owner.parties
        party = min(range(len(parties)), key=lambda party: math.dist(parties[party], place))
        if problem := self._gates[party].overrule(t, place):
            return False, problem
        self._owner.move_user(t, place, party)
        return True, f'placed {self._names[party]}'

    def warnings(self, t: float) -> list[Reason]:
        found = []
        for name, gate in zip(self._names, self._gates, strict=True):
            subject, words = gate.warning(t)
            found += reasons(Code.USER_FIX, [words and f"{name}'s {words}"], f'{name} {subject}')
        return found
