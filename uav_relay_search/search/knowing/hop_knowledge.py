"""What is known of the hop to one end: where it is in sight, and its patches of shadow."""

from __future__ import annotations

import math
from statistics import fmean

import numpy as np

from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.geo.terrain import ERROR_ODDS
from uav_relay_search.mission import Mission
from uav_relay_search.search.knowing.grain import OPEN_COUNTRY, grain_of
from uav_relay_search.search.knowing.odds import SHADOW_CAP_DB, Odds
from uav_relay_search.search.knowing.patches import Patches
from uav_relay_search.search.knowing.relief import Relief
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
_OPEN_SPREAD_DB = 2.5  # Of the shadowing in open country.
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
        self._is_measured = row == 0 or mission.measures_backhaul
        model = self._model = (SegmentModel.of, SegmentModel.of_backhaul)[row](mission)
        self._shadow = SegmentModel((fmean(model.alpha[1:]),), (fmean(model.log10_beta[1:]),), ())
        end = (mission.user, mission.base_station)[row]
        self.sight = Sight(mission.altitude, end.enu(mission.frame)[2])
        self._moved_m = 0.0
        self.forget()

    def forget(self) -> None:
        self.patches = Patches(max(self._model.sigma_db[1:]), self._grain)
        # In open country it takes the place of `sight`.
        self._relief = Relief(self._grain.stride_m) if self._grain is OPEN_COUNTRY else None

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
            kind = 'sight' if in_sight else 'shadow'
        noise_db = _FADING_DB[not in_sight] / math.sqrt(len(levels))
        distance, guesses_db = self._path(np.array(at)[:, None], antenna)
        is_moving, self._moved_m = moved_m != self._moved_m, moved_m
        if self._relief is None and in_sight and is_moving:
            return  # `sight` has it. As a patch it would fade into a shadow's level as they walk.
        if self._relief is None:
            usual_db = self._shadow.gain_db(1, distance) - _mean_db(guesses_db)
            self.patches.add(at, t, moved_m, gain_db - float(usual_db[0]), noise_db, kind)
            return
        loss_db = float(self._model.gain_db(1, distance)[0]) - gain_db
        bearing = math.atan2(at[1] - antenna[1], at[0] - antenna[0])
        self._relief.move(moved_m)
        clear, mean_db, variance = self._relief.losses(np.array([bearing]), guesses_db)
        self.patches.shift_db = -float((mean_db[1] + clear * (mean_db[0] - mean_db[1]))[0])
        self.patches.spread_db = math.sqrt(_OPEN_SPREAD_DB**2 + float(variance.max()))
        fresh = self.patches.add(at, t, moved_m, -loss_db, noise_db, kind)
        self._relief.add(bearing, guesses_db, loss_db, bool(heard), fresh)

    def look(self, trail: Trail, antenna: Vec3) -> None:
        """Bring the belief of sight up to date."""
        if self._relief or not self._is_measured:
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
        east, north = (points - np.array(antenna[:2])[:, None]).astype(np.float32)
        distance, guesses_db = self._path(points, antenna)
        if self._relief is not None:
            clear, loss_db, variance = self._relief.losses(np.arctan2(north, east), guesses_db)
            measured_db, known = self.patches.measured(cells, t, moved_m)
            free_db = self._model.gain_db(1, distance) + self.margin_db
            mean_db = free_db + measured_db - (1.0 - known) * loss_db
            spread = np.sqrt(
                (1.0 - known**2) * (variance + _OPEN_SPREAD_DB**2) + _LEAST_SPREAD_DB**2
            )
            return Odds(
                clear, mean_db[0], spread[0], mean_db[1], spread[1], free_db + _FADING_DB[1]
            )
        model, lift_db = self.learner.hopeful, self.margin_db - _mean_db(guesses_db)
        sight_db = model.gain_db(1, distance) + lift_db
        sure = np.ones_like(sight_db)
        if not self._is_measured:
            return Odds(sure, sight_db, _LEAST_SPREAD_DB * sure, sight_db, sure, sight_db)
        excess_db, left = self.patches.at(cells, t, moved_m)
        shadow_db = self._shadow.gain_db(1, distance) + excess_db + lift_db
        return Odds(
            self.sight.chance(bearing_index(east, north), np.hypot(east, north)) * left,
            sight_db,
            (model.sigma_db[0] * self.learner.roughness + _LEAST_SPREAD_DB / 2) * sure,
            shadow_db,
            np.sqrt(left * self.patches.spread_db**2 + _LEAST_SPREAD_DB**2),
            np.maximum(sight_db - SHADOW_CAP_DB, shadow_db + 2.0 * _LEAST_SPREAD_DB),
        )

    def _path(self, points: Array, antenna: Vec3) -> tuple[Array, Array]:
        """To each of (2, n) points: the slant range, and the terrain's guesses of the loss."""
        mission, terrain = self._mission, self._mission.maps.terrain
        east, north = (points - np.array(antenna[:2])[:, None]).astype(np.float32)
        up = None if terrain is None else np.asarray(mission.surface.up(*points), np.float32)
        distance = np.sqrt(mission.surface.range_squared(antenna, east * east + north * north, up))
        if terrain is None or up is None:
            return distance, np.zeros((len(ERROR_ODDS), 1), np.float32)
        wavelength_m = mission.link.wavelength_m
        return distance, terrain.guesses_db(antenna, np.vstack([points, up]), wavelength_m)


def _mean_db(guesses_db: Array) -> Array:
    return np.asarray(ERROR_ODDS @ guesses_db)
