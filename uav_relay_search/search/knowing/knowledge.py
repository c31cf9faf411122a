"""All that a flight has learnt of the user and of both hops."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import fmean

from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.search.knowing.grain import TOWN, grain_of
from uav_relay_search.search.knowing.hop_knowledge import HopKnowledge
from uav_relay_search.search.knowing.map_guess import MapGuess
from uav_relay_search.search.knowing.street import Street
from uav_relay_search.search.knowing.trail import Trail
from uav_relay_search.search.knowing.user_track import UserTrack
from uav_relay_search.search.listening.listener import Listener
from uav_relay_search.search.listening.sample import Sample

# Samples are taken together for this long, or for this share of a cell; a leap begins anew.
_BATCH_S, _BATCH_CELLS, _LEAP_CELLS = 0.75, 0.7, 1.5


class Knowledge:
    def __init__(self, mission: Mission, listener: Listener) -> None:
        self.trail, self.track = Trail(), UserTrack(mission.user_enu[:2])
        self.grain = grain_of(mission)
        self.user = HopKnowledge(mission, 0, listener.learner)
        self.base = HopKnowledge(mission, 1, listener.backhaul_learner)
        self.map = MapGuess(mission, self.user.sight, self.base.sight)
        self._mission, self._street = mission, Street() if self.grain is TOWN else None
        self._batch: list[Sample] = []

    @property
    def is_base_in_sight(self) -> bool:
        """From nearly everywhere, as a mast above the roofs is."""
        return not self._mission.measures_backhaul or self.base.sight.open_share > 0.5

    def add(self, sample: Sample, clock: float) -> None:
        self.trail.add(sample)
        batch, cell_m = self._batch, self.grain.cell_m
        cells = math.dist(sample.point, batch[0].point) / cell_m if batch else 0.0
        if cells > _LEAP_CELLS:
            self._close_batch(clock)
        batch.append(sample)
        if abs(sample.t - batch[0].t) > _BATCH_S or _BATCH_CELLS < cells <= _LEAP_CELLS:
            self._close_batch(clock)

    def forget(self) -> None:
        """A radio was off, so its silence said nothing of any place."""
        self.trail.count = 0
        self.user.forget()
        self.base.forget()

    def look(self, hop: HopKnowledge, user: Vec2, soon: Vec2 | None = None) -> Iterator[None]:
        """Bring one hop's belief of sight up to date. It pauses between pieces of work."""
        mission = self._mission
        if hop is self.user:
            yield from self.map.move_user(user, soon or user)
            if self._street and not self.track.is_standing:  # Scattered fixes are no street.
                hop.sight.face(self._street.factor(self._street.heading(user)))
        hop.look(self.trail, mission.antenna_at(user) if hop is self.user else mission.base_enu)
        self.map.judge()
        yield

    def _close_batch(self, clock: float) -> None:
        mission, batch = self._mission, self._batch
        east, north = (fmean(sample.point[axis] for sample in batch) for axis in (0, 1))
        at, user = (east, north), mission.antenna_at(batch[-1].user_at)
        self.user.add([sample.user for sample in batch], at, user, clock, self.track.walked_m)
        if backhaul := [sample.backhaul for sample in batch if sample.backhaul]:
            self.base.add(backhaul, at, mission.base_enu, clock, 0.0)
        batch.clear()
