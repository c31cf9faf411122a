"""The base station or a user: a position with its doubt, and the hop to it."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.hop import HopBelief
from uav_relay_search.search.belief.odds import Odds
from uav_relay_search.search.belief.priors.buildings import MappedSight, MapTrust
from uav_relay_search.search.belief.priors.prior import Prior
from uav_relay_search.search.belief.priors.sight import Sight
from uav_relay_search.search.belief.priors.terrain import TerrainPrior
from uav_relay_search.search.belief.priors.town import TownPrior
from uav_relay_search.search.belief.track import PositionFilter
from uav_relay_search.search.belief.trail import Marks, Trail
from uav_relay_search.search.listening.receiver import HEARD_DB, Reading

_NEWEST_MARKS = 3000  # As many as a step has time for.
_FORGOTTEN = 0.03
_REFIT_STRETCHES = 12


class LinkEnd:
    def __init__(
        self,
        mission: Mission,
        peer: int,
        antenna: Vec3,
        learner: ModelLearner,
        trust: MapTrust,
        track: PositionFilter | None = None,
    ) -> None:
        """`peer` is the index of a user, or `BACKHAUL`. A cluster's users share one `track`."""
        self.track, self.trail = track or PositionFilter(antenna[:2]), Trail()
        self.is_measured = peer != BACKHAUL or mission.measures_backhaul
        self.is_open = False
        self.presence = 1.0
        """The chance that its radio is on. Only among several users is that in doubt."""
        self.returns = 0
        """How often it was heard after it had been given up, or late for the first time."""
        self._mission, self._learner = mission, learner
        self._may_be_off = peer != BACKHAUL and len(mission.members) > 1
        self._offset = complex(*antenna[:2]) - complex(*self.track.position())
        self._height = antenna[2] - mission.maps.elevation(*antenna[:2])
        self._batch: list[Reading] = []
        self._heard_at = self._judged_at = 0.0
        noise_dbm, heard_dbm = mission.link.noise_dbm, mission.power_dbm(peer)
        relayed_dbm = heard_dbm if peer == BACKHAUL else mission.link.uav_power_dbm
        self._hops = [
            HopBelief(mission, prior, relayed_dbm - noise_dbm, noise_dbm - heard_dbm)
            for prior in self._priors(antenna, trust)
        ]

    @property
    def hop(self) -> HopBelief:
        return self._hops[-1 if self.is_open else 0]

    @property
    def openness(self) -> float:
        return self._hops[0].prior.openness

    def place(self, ahead_s: float = 0.0) -> Vec2:
        east, north = self.track.position(ahead_s)
        return (east + self._offset.real, north + self._offset.imag)

    def update(self, reading: Reading, t: float) -> None:
        point, batch = reading.position[:2], self._batch
        self.trail.add(point, self.place(), reading.level)
        seconds, fewest, most = tuning.BATCH_S_AND_CELLS
        cells = math.dist(point, (batch or [reading])[0].position[:2]) / self.hop.prior.scale.cell_m
        if cells > most:
            self._close_batch(t)
        batch.append(reading)
        if abs(reading.t - batch[0].t) > seconds or fewest < cells <= most:
            self._close_batch(t)

    def predict(
        self, points: Array, t: float, ahead_s: float = 0.0, until_s: Array | float = 0.0
    ) -> Odds:
        """For where it will be in `ahead_s`, from what will still hold in `until_s`."""
        track = self.track
        moved_m = track.walked_m + track.speed * until_s if track.speed else track.walked_m
        odds = self.hop.predict(points, self._antenna(ahead_s), t, moved_m, track.doubt_m)
        return odds._replace(presence=self.presence)

    def refresh(self, ahead_s: float = 0.0) -> Iterator[None]:
        self._learner.refit(_REFIT_STRETCHES)
        yield
        # In open country too, since sight is what tells a town.
        if (prior := self._hops[0].prior).reads_marks:
            yield from prior.refresh(self._marks(), self.place(), self.place(ahead_s))

    def forget(self) -> None:
        self.trail.count = 0
        for hop in self._hops:
            hop.forget()

    def _priors(self, antenna: Vec3, trust: MapTrust) -> list[Prior]:
        """The one place where the kind of country is told from the mission.

        Without a map it may be a town or open, and the readings will tell.
        """
        mission, learner = self._mission, self._learner
        terrain, buildings, _ = mission.maps
        if terrain is not None and buildings is None:
            return [TerrainPrior(learner)]
        if not self.is_measured:
            return [Prior(learner)]
        sight = Sight(mission.altitude, self._height)
        if buildings is None:
            return [TownPrior(learner, sight, None), TerrainPrior(learner)]
        return [TownPrior(learner, sight, MappedSight(mission, buildings, antenna, sight, trust))]

    def _antenna(self, ahead_s: float = 0.0) -> Vec3:
        east, north = self.place(ahead_s)
        return (east, north, self._mission.maps.elevation(east, north) + self._height)

    def _close_batch(self, t: float) -> None:
        levels = [reading.level for reading in self._batch]
        axes = zip(*[reading.position for reading in self._batch], strict=True)
        east, north, _ = [sum(axis) / len(levels) for axis in axes]
        self._batch.clear()
        if self._may_be_off:
            self._judge_presence(any(level.heard for level in levels), (east, north), t)
        self.hop.update(levels, (east, north), self._antenna(), t, self.track.walked_m)

    def _judge_presence(self, is_heard: bool, point: Vec2, t: float) -> None:
        """Bayes's rule: silence speaks for a dead radio as far as it was not expected."""
        if is_heard:
            is_late = not self._heard_at and t > tuning.USER_LOST_S
            if is_late or self.presence < tuning.GIVEN_UP:
                self.returns += 1
                self.forget()
            self.presence, self._heard_at = 1.0, t
        elif t - self._heard_at > tuning.SILENCE_S and t - self._judged_at >= tuning.SILENCE_S:
            self._judged_at, hop = t, self.hop
            odds = self.predict(np.array(point)[:, None], t)._replace(presence=1.0)
            audible = odds.above(np.array([hop.floor_db + hop.margin_db]))[1].item()
            on = min(self.presence, 1.0 - tuning.DYING_CHANCE)
            silent = on * max(1.0 - audible, tuning.LEAST_SILENT_CHANCE)
            self.presence = silent / (silent + 1.0 - on)

    def _marks(self) -> Marks:
        trail, places = self.trail, np.array(self.place())[:, None]
        marks = trail.newest(_NEWEST_MARKS)
        weight = np.ones(len(marks))
        if self.track.fixes:  # What was seen of it fades as it leaves that place.
            weight = np.exp(-np.hypot(*(trail.places[:, marks] - places)) / tuning.TOWN.patch_m)
            marks, weight = marks[weight > _FORGOTTEN], weight[weight > _FORGOTTEN]
            places = trail.places[:, marks]
        east, north = (trail.points[:, marks] - places).astype(np.float32)
        # Where even line of sight would not be heard, silence says nothing.
        squared = self._mission.surface.range_squared(self._antenna(), east * east + north * north)
        clear_db = self._learner.hopeful.gain_db(1, squared**0.5)
        is_audible = clear_db > self.hop.floor_db + tuning.UNHEARD_DB
        weight *= is_audible | (trail.gain_db[marks] > HEARD_DB)
        return Marks(east, north, trail.in_sight[marks], weight)
