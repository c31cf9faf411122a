"""What one hop is likely to give at points that were not flown through."""

from __future__ import annotations

import math
from statistics import fmean

import numpy as np

from uav_relay_search.channel.chain import CORRELATION_M
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.search.knowing.hop_knowledge import HopKnowledge
from uav_relay_search.search.knowing.odds import SHADOW_CAP_DB, Odds
from uav_relay_search.search.knowing.sight import bearing_index
from uav_relay_search.search.listening.receiver import HEARD_DB
from uav_relay_search.search.scout.passes import Passes
from uav_relay_search.search.scout.shadow import Shadow, blended

# A mark's own segment holds about this far to its sides.
_EDGE_M = 5.0
# Silence says that the gain is about this far below the noise, or less.
_UNHEARD_DB = 4.0
_LEAST_SPREAD_DB = 0.1
# The model's level of line of sight counts as much as this many marks.
_SIGHT_MARKS = 2
# A lucky patch is climbed to its top, which lies this many spreads above where it was met.
_CLIMB = 0.25
# This share of a mark's excess over the model is the place's own; the rest is fading and drift.
_ALIKE = 0.9


class HopBelief:
    """The link to one end, as closely as one search has measured it.

    Points are (2, n) metres from `centre`, and every other array is by point or by mark.
    """

    def __init__(self, mission: Mission, known: HopKnowledge, antenna: Vec3, centre: Vec2) -> None:
        self.end = np.subtract(antenna[:2], centre).astype(np.float32)[:, None]
        self.known, self.sight = known, known.sight
        self.sight.begin_anew()
        self._surface, self._antenna = mission.surface, antenna
        self._margin_db, self._floor_db = known.margin_db, known.floor_db
        self._shadow = Shadow(mission.altitude, max(mission.segments.sigma_db[1:]))
        self._sight_sigma_db = self._sight_spread = mission.segments.sigma_db[0]
        self._model: SegmentModel = known.learner.hopeful
        self._sight_shift = 0.0
        self._in_sight = self._excess_db = np.zeros(1, np.float32)  # For each mark.

    def learn_levels(self, passes: Passes) -> None:
        self._model = self.known.learner.hopeful
        bearing, rho, in_sight, gain_db = self._marks(passes)
        sight_db, shadow_db = self._means(rho)
        heard = gain_db > HEARD_DB
        gain_db = np.where(heard, gain_db, np.minimum(shadow_db, self._floor_db - _UNHEARD_DB))
        excess_db = gain_db - sight_db
        self._sight_shift = blended(0.0, excess_db[in_sight], _SIGHT_MARKS)
        excess_db -= self._sight_shift
        scatter = np.minimum(np.abs(excess_db[in_sight]), 8.0) * math.sqrt(math.pi / 2.0)
        self._sight_spread = blended(self._sight_sigma_db, scatter, _SIGHT_MARKS)
        dark = ~in_sight
        excess_db[dark] = self._shadow.update(
            np.flatnonzero(dark),
            bearing[dark],
            rho[dark],
            (gain_db - shadow_db)[dark],
            heard[dark],
            passes.first[: passes.count][dark],
        )
        self._in_sight, self._excess_db = in_sight.astype(np.float32), excess_db

    def sight_snr_db(self, rho: Array) -> Array:
        return self._means(rho)[0] + (self._sight_shift + self._margin_db)

    def odds(self, points: Array, marks: Array, distance: Array) -> Odds:
        """At the columns of `points`, given the nearest mark to each and its distance."""
        bearing, rho = self._polar(points)
        sight_db, shadow_db = self._means(rho)
        sight_db += self._sight_shift + self._margin_db
        seen, excess_db = (
            self._in_sight.take(marks, mode='clip'),
            self._excess_db.take(marks, mode='clip'),
        )
        sight = self.sight.chance(bearing, rho)
        sight += (seen - sight) * np.exp(-distance / _EDGE_M)
        alike = _ALIKE * np.exp(-distance / CORRELATION_M)
        as_sight, as_shadow = alike * seen, alike * (1.0 - seen)
        shift, spread = self._shadow.at(bearing, rho)
        shadow_db += shift + as_shadow * excess_db + _CLIMB * spread * (1.0 - alike)
        return Odds(
            sight,
            sight_db + as_sight * excess_db,
            self._sight_spread * np.sqrt(1.0 - as_sight**2) + _LEAST_SPREAD_DB,
            shadow_db + self._margin_db,
            spread * np.sqrt(1.0 - as_shadow**2) + _LEAST_SPREAD_DB,
            sight_db - SHADOW_CAP_DB,
        )

    def _marks(self, passes: Passes) -> tuple[Array, Array, Array, Array]:
        return (*self._polar(passes.points[:, : passes.count]), *passes.levels(self.known.row))

    def _polar(self, points: Array) -> tuple[Array, Array]:
        east, north = points - self.end
        return bearing_index(east, north), np.sqrt(east * east + north * north)

    def _means(self, rho: Array) -> tuple[Array, Array]:
        """The gain in line of sight, and in the mean of all other segments."""
        model, decades = (
            self._model,
            5.0 * np.log10(self._surface.range_squared(self._antenna, rho * rho)),
        )
        alpha, beta = model.alpha, model.log10_beta
        sight_db = 10.0 * beta[0] - alpha[0] * decades
        return sight_db, 10.0 * fmean(beta[1:]) - fmean(alpha[1:]) * decades
