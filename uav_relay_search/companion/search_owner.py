"""The one owner of the search, which it replaces after a flight or when the fence narrows."""

from __future__ import annotations

from collections.abc import Callable

from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.search.relay_search import RelaySearch


class SearchOwner:
    def __init__(self, mission: Mission, make_search: Callable[[Mission], RelaySearch]) -> None:
        self.mission, self.search = mission, make_search(mission)
        self.parties = list(mission.parties)
        """Where each was last reported."""
        self._make_search = make_search
        self._pose: tuple[float, Vec3] | None = None

    def add_pose(self, t: float, position: Vec3) -> None:
        self._pose = (t, position)
        self.search.add_pose(t, position)

    def move_user(
        self, t: float, position: Vec2, user: int = 0, accuracy: float | None = None
    ) -> None:
        self.parties[user] = position
        self.search.move_user(t, position, user, accuracy)

    @property
    def user(self) -> Vec2:
        return self.parties[0]

    def renew(self, t: float, mission: Mission, *, same_flight: bool) -> None:
        """The new search knows where both are and, within a flight, that it was told to finish."""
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
