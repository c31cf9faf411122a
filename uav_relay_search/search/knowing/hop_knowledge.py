"""What is known of the hop to one end: where it is in sight, and its patches of shadow."""

from __future__ import annotations

import math
from statistics import fmean

import numpy as np

from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.search.knowing.grain import OPEN_COUNTRY, grain_of
from uav_relay_search.search.knowing.odds import SHADOW_CAP_DB, Odds
from uav_relay_search.search.knowing.patches import Patches
from uav_relay_search.search.knowing.sight import Sight, bearing_index
from uav_relay_search.search.knowing.trail import Trail
from uav_relay_search.search.listening.receiver import HEARD_DB
from uav_relay_search.search.listening.sample import Level

_FADING_DB = (2.2, 5.0)  # Of one reading: in sight, and in shadow.
# In shadow, one reading in dB lies this far under the mean power.
_FADING_BIAS_DB = 2.0
# Near the floor the weak readings are lost, and the rest flatter by this much, over this range.
_FLOOR_BIAS_DB, _FLOOR_RANGE_DB = 2.0, 6.0
# Silence says that the gain is about this far below the noise, or less.
_UNHEARD_DB = 3.0
_LEAST_SPREAD_DB = 1.0
# What trees, and knolls that no map has, do to a path that it shows as clear.
_OPEN_LOSS_DB, _OPEN_SPREAD_DB = 3.0, 4.0
_NEWEST_MARKS = 3000
_FORGOTTEN = 0.03


class HopKnowledge:
    """`row` is 0 for the user, and 1 for the base station."""

    def __init__(self, mission: Mission, row: int, learner: ModelLearner) -> None:
        noise_dbm, base_dbm = mission.link.noise_dbm, mission.base_station.power_dbm
        # A gain plus the margin is an SNR; below the floor a radio may be silent.
        self.margin_db = (mission.link.uav_power_dbm, base_dbm)[row] - noise_dbm
        self.floor_db = noise_dbm - (mission.user_power_dbm, base_dbm)[row]
        self.row, self.learner = row, learner
        self._mission, self._grain = mission, grain_of(mission)
        self._is_open = self._grain is OPEN_COUNTRY
        self._is_measured = row == 0 or mission.measures_backhaul
        model = self._model = (SegmentModel.of, SegmentModel.of_backhaul)[row](mission)
        # What `patches` count from: the mission's mean shadow, or in open country nearly sight.
        self._usual = SegmentModel((fmean(model.alpha[1:]),), (fmean(model.log10_beta[1:]),), (0,))
        spread_db = max(model.sigma_db[1:])
        if self._is_open:
            self._usual = SegmentModel(model.alpha, (model.log10_beta[0] - _OPEN_LOSS_DB / 10,), ())
            spread_db = _OPEN_SPREAD_DB
        self.patches = Patches(spread_db, self._grain)
        end = (mission.user, mission.base_station)[row]
        self.sight = Sight(mission.altitude, end.enu(mission.frame)[2])

    def add(self, levels: list[Level], at: Vec2, antenna: Vec3, t: float, moved_m: float) -> None:
        """Take a few levels from about one place."""
        heard = [level for level in levels if level.heard]
        in_sight = 2 * sum(level.segment == 1 for level in heard) > len(levels)
        gain_db, kind = self.floor_db - _UNHEARD_DB, 'silence'
        if heard:
            gain_db = 10.0 * math.log10(
                sum(10.0 ** (h.gain_db / 10.0) for h in heard) / len(levels)
            )
            gain_db -= _FLOOR_BIAS_DB * math.exp(
                min(self.floor_db - gain_db, 0.0) / _FLOOR_RANGE_DB
            )
            gain_db += 0.0 if in_sight else _FADING_BIAS_DB / len(levels)
            kind = 'sight' if in_sight and not self._is_open else 'shadow'
        distance, loss_db, _ = self._path(np.array(at)[:, None], antenna)
        excess_db = gain_db - float((self._usual.gain_db(1, distance) - loss_db)[0])
        noise_db = _FADING_DB[not in_sight] / math.sqrt(len(levels))
        self.patches.add(at, t, moved_m, excess_db, noise_db, kind)

    def look(self, trail: Trail, antenna: Vec3) -> None:
        """Bring the belief of sight up to date."""
        if self._is_open or not self._is_measured:
            return
        count = min(trail.count, _NEWEST_MARKS)
        marks, end = trail.columns(trail.count - count, count), np.array(antenna[:2])[:, None]
        weight = np.ones(count)
        if self.row == 0:
            weight = np.exp(-np.hypot(*(trail.user_at[:, marks] - end)) / self._grain.stride_m)
            marks, weight = marks[weight > _FORGOTTEN], weight[weight > _FORGOTTEN]
            end = trail.user_at[:, marks]
        east, north = (trail.points[:, marks] - end).astype(np.float32)
        squared = east * east + north * north
        # Where even line of sight would not be heard, silence says nothing.
        distance = self._mission.surface.range_squared(antenna, squared) ** 0.5
        is_audible = self.learner.hopeful.gain_db(1, distance) > self.floor_db + _UNHEARD_DB
        weight *= is_audible | (trail.gain_db[self.row, marks] > HEARD_DB)
        in_sight = trail.in_sight[self.row, marks]
        self.sight.update(bearing_index(east, north), np.sqrt(squared), in_sight, weight)

    def odds(self, cells: Array, antenna: Vec3, t: float, moved_m: Array | float) -> Odds:
        """By column of (2, n) whole cells, for the end at `antenna` after it has come so far."""
        points = cells * self._grain.cell_m
        distance, loss_db, doubt_db = self._path(points, antenna)
        model = self._model if self._is_open else self.learner.hopeful
        sight_db = model.gain_db(1, distance) + (self.margin_db - loss_db)
        sure = np.ones_like(sight_db)
        if not self._is_measured:
            return Odds(
                sure, sight_db, _LEAST_SPREAD_DB + doubt_db * sure, sight_db, sure, sight_db
            )
        excess_db, left = self.patches.at(cells, t, moved_m)
        shadow_db = self._usual.gain_db(1, distance) + excess_db + (self.margin_db - loss_db)
        spread_db = np.sqrt(left * (self.patches.spread_db**2 + doubt_db**2) + _LEAST_SPREAD_DB**2)
        if self._is_open:
            return Odds(0.0 * sure, sight_db, sure, shadow_db, spread_db, shadow_db + 2 * spread_db)
        east, north = (points - np.array(antenna[:2])[:, None]).astype(np.float32)
        return Odds(
            self.sight.chance(bearing_index(east, north), np.hypot(east, north)) * left,
            sight_db,
            (model.sigma_db[0] * self.learner.roughness + _LEAST_SPREAD_DB / 2) * sure,
            shadow_db,
            spread_db,
            np.maximum(sight_db - SHADOW_CAP_DB, shadow_db + 2.0 * _LEAST_SPREAD_DB),
        )

    def _path(self, points: Array, antenna: Vec3) -> tuple[Array, Array | float, Array | float]:
        """To each of (2, n) points: the slant range, the map's loss in dB, and the doubt of it."""
        mission, terrain = self._mission, self._mission.maps.terrain
        east, north = (points - np.array(antenna[:2])[:, None]).astype(np.float32)
        up = None if terrain is None else np.asarray(mission.surface.up(*points), np.float32)
        distance = np.sqrt(mission.surface.range_squared(antenna, east * east + north * north, up))
        if terrain is None or up is None:
            return distance, 0.0, 0.0
        losses_db = terrain.guesses_db(antenna, np.vstack([points, up]), mission.link.wavelength_m)
        return distance, losses_db.mean(axis=0), losses_db.std(axis=0)
