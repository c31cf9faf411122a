"""All that a flight has learnt: of each user, of the base station, and of its map."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.end import LinkEnd
from uav_relay_search.search.belief.priors.buildings import MapTrust
from uav_relay_search.search.belief.trail import Marks, Trail
from uav_relay_search.search.listening.listener import Listener
from uav_relay_search.search.listening.receiver import HEARD_DB
from uav_relay_search.search.listening.sample import Sample

_NEWEST_MARKS = 3000  # As many as a step has time for.
_FORGOTTEN = 0.03
_REFIT_STRETCHES = 12


class Belief:
    """`ends` are the users, and then the base station. A cluster is one user."""

    def __init__(self, mission: Mission, listener: Listener) -> None:
        self.map = MapTrust()
        self.users = [LinkEnd(mission, 0, mission.user_enu, listener.learner, self.map)]
        learner = listener.backhaul_learner
        self.base = LinkEnd(mission, BACKHAUL, mission.base_enu, learner, self.map)
        self.ends = [*self.users, self.base]
        self.scale, self.trail = self.users[0].hop.prior.scale, Trail(len(self.ends))
        self._mission = mission
        self._batch: list[Sample] = []
        self.map.update()

    @property
    def is_base_in_sight(self) -> bool:
        """From nearly everywhere, as a mast above the roofs is."""
        return not self.base.is_measured or self.base.hop.prior.open_share > 0.5

    def update(self, sample: Sample, t: float) -> None:
        self.trail.add(sample.point, self._places(sample), sample.levels)
        batch, (seconds, fewest, most) = self._batch, tuning.BATCH_S_AND_CELLS
        cells = math.dist(sample.point, batch[0].point) / self.scale.cell_m if batch else 0.0
        if cells > most:
            self._close_batch(t)
        batch.append(sample)
        if abs(sample.t - batch[0].t) > seconds or fewest < cells <= most:
            self._close_batch(t)

    def refresh(self, end: LinkEnd, ahead_s: float = 0.0) -> Iterator[None]:
        """Do one end's slow learning, for where it will be. It pauses between pieces of work."""
        end.learner.refit(_REFIT_STRETCHES)
        yield
        track, prior = end.track, end.hop.prior
        if prior.reads_marks:
            yield from prior.refresh(self._marks(end), track.position(), track.position(ahead_s))
        self.map.update()
        yield

    def forget(self) -> None:
        """A radio was off, so its silence said nothing of any place."""
        self.trail.count = 0
        for end in self.ends:
            end.hop.forget()

    def _places(self, sample: Sample) -> tuple[Vec2, ...]:
        return (sample.user_at, self._mission.base_enu[:2])

    def _close_batch(self, t: float) -> None:
        batch = self._batch
        east, north = map(fmean, zip(*(sample.point for sample in batch), strict=True))
        by_end = zip(*(sample.levels for sample in batch), strict=True)
        for end, place, levels in zip(self.ends, self._places(batch[-1]), by_end, strict=False):
            end.hop.update(levels, (east, north), end.antenna(place), t, end.track.walked_m)
        batch.clear()

    def _marks(self, end: LinkEnd) -> Marks:
        trail, row, now = self.trail, self.ends.index(end), end.track.position()
        marks, places = trail.newest(_NEWEST_MARKS), np.array(now)[:, None]
        weight = np.ones(len(marks))
        if end.track.fixes:  # What was seen of it fades as it leaves that place.
            away_m = np.hypot(*(trail.places[row][:, marks] - places))
            weight = np.exp(-away_m / self.scale.patch_m)
            marks, weight = marks[weight > _FORGOTTEN], weight[weight > _FORGOTTEN]
            places = trail.places[row][:, marks]
        east, north = (trail.points[:, marks] - places).astype(np.float32)
        # Where even line of sight would not be heard, silence says nothing.
        squared = self._mission.surface.range_squared(end.antenna(now), east * east + north * north)
        clear_db = end.learner.hopeful.gain_db(1, squared**0.5)
        is_audible = clear_db > end.hop.floor_db + tuning.UNHEARD_DB
        weight *= is_audible | (trail.gain_db[row, marks] > HEARD_DB)
        return Marks(east, north, trail.in_sight[row, marks], weight)
