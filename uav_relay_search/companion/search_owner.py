"""The one owner of the search, which it replaces after a flight or when the fence narrows."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.search.relay_search import RelaySearch


class Report(NamedTuple):
    t: float
    place: Vec2


class SearchOwner:
    def __init__(self, mission: Mission, make_search: Callable[[Mission], RelaySearch]) -> None:
        self.mission, self.search = mission, make_search(mission)
        self.reports: dict[int, Report] = {}
        """The last word of each party that there has been word of."""
        self._make_search = make_search
        self._pose: tuple[float, Vec3] | None = None

    @property
    def parties(self) -> list[Vec2]:
        places = enumerate(self.mission.parties)
        return [self.reports[party].place if party in self.reports else at for party, at in places]

    @property
    def user(self) -> Vec2:
        """The first party, by whom a first guess is judged."""
        return self.parties[0]

    def add_pose(self, t: float, position: Vec3) -> None:
        self._pose = (t, position)
        self.search.add_pose(t, position)

    def move_user(
        self,
        t: float,
        position: Vec2,
        user: int = 0,
        accuracy: float | None = None,
        as_of: float | None = None,
    ) -> None:
        self.search.move_user(t, position, user, accuracy)
        if math.dist(position, before := self.parties[user]) < 2.0 * (accuracy or 0.0):
            position = before  # A rough fix says no more than that they are still about there.
        self.reports[user] = Report(t if as_of is None else as_of, position)

    def renew(self, t: float, mission: Mission, *, same_flight: bool) -> None:
        """The new search knows where all are and, within a flight, that it was told to finish."""
        before = self.search.status
        self.mission, self.search = mission, self._make_search(mission)
        for user, place in enumerate(self.parties):
            if place != mission.parties[user]:
                self.search.move_user(t, place, user)
        if same_flight and before.is_finished:
            self.search.finish()
        elif same_flight and not before.explores:
            self.search.save_battery()
        if self._pose is not None:
            self.search.add_pose(*self._pose)
