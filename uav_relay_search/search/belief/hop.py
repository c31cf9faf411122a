"""The posterior of one hop: its prior, conditioned on what was measured near each point."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from uav_relay_search.channel.antennas import pattern_db
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.geo.terrain import ERROR_ODDS
from uav_relay_search.mission import Mission
from uav_relay_search.search import tuning
from uav_relay_search.search.belief.field import GainField, Measurement
from uav_relay_search.search.belief.odds import Odds
from uav_relay_search.search.belief.priors.prior import Observation, Paths, Prior
from uav_relay_search.search.listening.receiver import Level

_NO_LOSSES = np.zeros((len(ERROR_ODDS), 1), np.float32)
_UNMEASURED = np.zeros((2, 2, 1), np.float32)
_VERDICTS = -1  # The last layer has the detector's verdicts: 1 in sight, and -1 in shadow.


class HopBelief:
    def __init__(self, mission: Mission, prior: Prior, margin_db: float, floor_db: float) -> None:
        """A gain plus the margin is an SNR. Below the floor, a radio may be silent."""
        self.prior, self.margin_db, self.floor_db = prior, margin_db, floor_db
        self._mission, self._moved_m = mission, 0.0
        self._field: GainField | None = None

    def update(
        self, levels: Sequence[Level], at: Vec2, antenna: Vec3, t: float, moved_m: float
    ) -> None:
        """Take a few levels from about one place, when the end has come `moved_m` in all."""
        heard = [level for level in levels if level.heard]
        in_sight = 2 * sum(level.segment == 1 for level in heard) > len(levels)
        gain_db = self.floor_db - tuning.UNHEARD_DB
        if heard:
            power = sum(10.0 ** (level.gain_db / 10.0) for level in heard) / len(levels)
            gain_db, (bias_db, range_db) = 10.0 * math.log10(power), tuning.FLOOR_BIAS_DB
            gain_db -= bias_db * math.exp(min(self.floor_db - gain_db, 0.0) / range_db)
            gain_db += 0.0 if in_sight else tuning.FADING_BIAS_DB / len(levels)
        paths = self._paths(np.array(at)[:, None], antenna)
        seen = Observation(paths, gain_db, bool(heard), in_sight, moved_m - self._moved_m)
        self._moved_m = moved_m
        layer, *moments = self.prior.expect(seen)
        level_db, offset_db, variance = (np.asarray(moment).item() for moment in moments)
        measured = gain_db - level_db, tuning.FADING_DB[not in_sight] ** 2 / len(levels)
        measurements = [Measurement(layer, (offset_db, variance), measured, seen.is_heard)]
        if self.prior.reads_marks:
            verdict = (1.0 if in_sight else -1.0, tuning.VERDICT_VARIANCE / len(levels))
            measurements.append(Measurement(_VERDICTS, (0.0, 1.0), verdict))
        if self._field is None:
            self._field = GainField(self.prior.scale, self.prior.layers + self.prior.reads_marks)
        self.prior.learn(seen, self._field.update(at, t, moved_m, measurements)[0])

    def predict(
        self, points: Array, antenna: Vec3, t: float, moved_m: Array | float, doubt_m: float
    ) -> Odds:
        """At (2, n) points, for the end at `antenna`. `moved_m` may look ahead, by point."""
        paths, scale = self._paths(points, antenna, doubt_m), self.prior.scale
        sight, *states = self.prior.predict(paths)
        measured_db, known = self._field.at(points, t, moved_m) if self._field else _UNMEASURED
        means, spreads, unknown, left = [], [], 1.0 - known, 1.0 - known * known
        for layer, level_db, offset_db, variance in states:
            mean_db = level_db + measured_db[layer] + unknown[layer] * offset_db
            means.append(mean_db + self.margin_db)
            spreads.append(np.sqrt(left[layer] * variance + scale.least_spread_db**2))
        if self._field and self.prior.reads_marks:
            sight = _near_measurements(sight, measured_db[_VERDICTS], known[_VERDICTS])
        cap_db = self.prior.cap_db(states[0].level_db + self.margin_db, *means)
        closest = np.maximum(*(known[state.layer] for state in states))
        return Odds(sight, means[0], spreads[0], means[1], spreads[1], cap_db, closest)

    def forget(self) -> None:
        self._field = None
        self.prior.forget()

    def _paths(self, points: Array, antenna: Vec3, doubt_m: float = 0.0) -> Paths:
        mission, terrain = self._mission, self._mission.maps.terrain
        east, north = (points - np.array(antenna[:2])[:, None]).astype(np.float32)
        up, losses_db = None, _NO_LOSSES
        if terrain is not None:
            up = np.asarray(mission.surface.up(*points), np.float32)
            ends = np.vstack([points, up])
            losses_db = terrain.guesses_db(antenna, ends, mission.link.wavelength_m)
        mean_db = 0.0 if terrain is None else ERROR_ODDS @ losses_db
        ground = east * east + north * north + 2.0 * doubt_m**2  # Its mean square.
        squared = mission.surface.range_squared(antenna, ground, up)
        null_db = self.prior.null_db
        whip_db = pattern_db(ground / squared, null_db) if null_db else 0.0
        return Paths(east, north, ground, 5.0 * np.log10(squared), losses_db, mean_db, whip_db)


def _near_measurements(chance: Array, verdict: Array, known: Array) -> Array:
    """The chance of sight near where it was judged. An edge is sharper than a patch: the cube.

    Verdicts that agree count as sure, or a trail through a deep shadow would promise sight.
    """
    judged = (0.5 + verdict / (known + 1e-6)).clip(0.0, 1.0)
    return np.asarray(chance + known * known * known * (judged - chance))
