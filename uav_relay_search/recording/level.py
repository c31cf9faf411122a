"""How far a recorded radio lies from the mission's model.

Much else moves a reading: the ground, which a map has some metres wrong; the antennas' null;
shadows, in which only the luckier readings are heard; and the choice of a lucky spot to hover at.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from uav_relay_search.channel import fading
from uav_relay_search.channel.antennas import WHIP_NULL_DB, pattern_db
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array
from uav_relay_search.geo.terrain import ERROR_ODDS
from uav_relay_search.mission import Mission
from uav_relay_search.recording.model import Samples

_OFFSETS_DB = np.arange(-60.0, 60.1, 1.5)
_USUAL_OFFSET_DB, _LEAST_ERROR_DB = 15.0, 1.0
# One reading stands for each place, and shadowing ties neighbouring places together.
_PLACE_M, _PLACE_WEIGHT = 5.0, 0.25
# A map errs alike along a bearing from one antenna.
_SECTOR_DEG, _SITE_M = 10.0, 60.0
_MOST_WEIGHED = 3000
_OUTLIER_DENSITY = 2e-4  # Per dB.
_SELDOM_HEARD = 1e-3
_SIGHT_AMONG_HILLS = 0.95  # Where the map has ground, but no buildings.
# The model is off if an offset beyond this is twenty times as likely as any within it.
_TOLERATED_DB, _SURE_LOG_ODDS = 7.5, 3.0


class LevelFit(NamedTuple):
    """The radio less the model, and its standard error. The arrays are by reading."""

    offset_db: float
    error_db: float
    is_off: bool
    ground_db: Array  # What the ground took.
    segments: Array  # The likeliest, with that given back.


def fit_level(samples: Samples, mission: Mission, model: SegmentModel) -> LevelFit:
    """The posterior of one offset of all segments; the rest is summed over."""
    if not len(samples.time):
        return LevelFit(0.0, _USUAL_OFFSET_DB, False, np.zeros(0), np.zeros(0, int))
    ends = np.column_stack([samples.position, samples.user_position[:, :2]])
    first, place = _grouped(samples.user, ends / _PLACE_M)
    places = _Places(samples.only(first), mission, model, samples.gain_db.min() - 0.5)
    some = slice(None, None, 1 + len(first) // _MOST_WEIGHED)
    nulls_db = sorted({0.0, WHIP_NULL_DB, mission.link.antenna_null_db or 0.0})
    scores = np.array(
        [[places.score(offset, null, some) for offset in _OFFSETS_DB] for null in nulls_db]
    )
    scores -= 0.5 * (_OFFSETS_DB / _USUAL_OFFSET_DB) ** 2
    posterior = np.exp(scores - logsumexp(scores))
    chances = posterior.sum(axis=0)
    offset_db = float(chances @ _OFFSETS_DB)
    error_db = float(np.sqrt(chances @ (_OFFSETS_DB - offset_db) ** 2 + _LEAST_ERROR_DB**2))
    is_off = scores.max() > scores[:, np.abs(_OFFSETS_DB) <= _TOLERATED_DB].max() + _SURE_LOG_ODDS
    null, offset = np.unravel_index(posterior.argmax(), posterior.shape)
    ground_db, segments = places.explained(float(_OFFSETS_DB[offset]), nulls_db[null])
    return LevelFit(offset_db, error_db, bool(is_off), ground_db[place], segments[place])


class _Places:
    """One reading for each. Tables are by segment, error of the map, and place."""

    def __init__(self, heard: Samples, mission: Mission, model: SegmentModel, floor_db: float):
        count, (east, north, _) = len(model.alpha), heard.offsets.T
        self._gain_db, self._floor_db = heard.gain_db, floor_db
        self._level_share = heard.level_share
        self._antennas = np.append(2.0, np.ones(count - 1))[:, None, None]
        self._losses_db, self._error_odds = _losses_db(heard, mission)
        sector = np.degrees(np.arctan2(north, east)) / _SECTOR_DEG
        sites = np.column_stack([sector, heard.user_position[:, :2] / _SITE_M])
        self._bearing = _grouped(heard.user, sites)[1]
        k_factors = fading.k_factors(mission.segments.rician_k_db, count)
        bias_db, fading_db = np.transpose([fading.moments_db(k) for k in k_factors])
        lines = [model.gain_db(k + 1, heard.distance) + bias_db[k] for k in range(count)]
        self._mean_db = np.array(lines)[:, None] - self._losses_db
        # The true error lies between two of the guesses.
        between_db = np.gradient(self._losses_db, axis=0) / 2.0 if mission.maps.terrain else 0.0
        self._spread_db = np.hypot(np.hypot(model.sigma_db, fading_db)[:, None, None], between_db)
        self._spread_db = np.broadcast_to(self._spread_db, self._mean_db.shape)
        is_bare = mission.maps.terrain is not None and mission.maps.buildings is None
        sight = _SIGHT_AMONG_HILLS if is_bare else 0.5
        self._odds = np.append(sight, np.full(count - 1, (1 - sight) / (count - 1)))[:, None, None]

    def score(self, offset_db: float, null_db: float, some: slice) -> float:
        """The log-likelihood of some places."""
        by_error = self._by_error(self._densities(offset_db, null_db, some), some)
        return float(logsumexp(by_error, axis=0).sum())

    def explained(self, offset_db: float, null_db: float) -> tuple[Array, Array]:
        """The ground's expected loss and the likeliest segment, by place."""
        densities = self._densities(offset_db, null_db, slice(None))
        by_error = self._by_error(densities, slice(None))
        chances = np.exp(by_error - logsumexp(by_error, axis=0))[:, self._bearing]
        segments = 1 + (chances * densities).sum(axis=1).argmax(axis=0)
        return (chances * self._losses_db).sum(axis=0), segments

    def _densities(self, offset_db: float, null_db: float, some: slice) -> Array:
        """Of each reading, given that it was strong enough to be heard."""
        antennas_db = self._antennas * pattern_db(self._level_share[some], null_db)
        mean_db, spread_db = (
            self._mean_db[..., some] + offset_db + antennas_db,
            self._spread_db[..., some],
        )
        heard = ndtr((mean_db - self._floor_db) / spread_db) + _SELDOM_HEARD
        density = np.exp(-0.5 * ((self._gain_db[some] - mean_db) / spread_db) ** 2) / spread_db
        return np.asarray(self._odds * density / (np.sqrt(2.0 * np.pi) * heard))

    def _by_error(self, densities: Array, some: slice) -> Array:
        """The log-odds of each error on each bearing."""
        logs = _PLACE_WEIGHT * np.log(densities.sum(axis=0) + _OUTLIER_DENSITY)
        sums = [np.bincount(self._bearing[some], row) for row in logs]
        return np.asarray(np.array(sums) + np.log(self._error_odds)[:, None])


def _losses_db(heard: Samples, mission: Mission) -> tuple[Array, Array]:
    """The ground's loss by error of the map and reading, and the odds of each error."""
    if (terrain := mission.maps.terrain) is None:
        return np.zeros((1, len(heard.time))), np.ones(1)
    losses_db = np.empty((len(ERROR_ODDS), len(heard.time)))
    site, wavelength_m = _grouped(heard.user, heard.user_position)[1], mission.link.wavelength_m
    for rows in np.split(np.argsort(site), np.cumsum(np.bincount(site))[:-1]):
        antenna = tuple(heard.user_position[rows[0]])
        losses_db[:, rows] = terrain.guesses_db(antenna, heard.position[rows].T, wavelength_m)
    return losses_db, ERROR_ODDS


def _grouped(user: Array, cells: Array) -> tuple[Array, Array]:
    """By user and unit cell: the first row of each group, and each row's group."""
    keys = np.column_stack([user, np.floor(cells)])
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first, group.ravel()
