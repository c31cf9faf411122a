"""From recordings to a mission with the radio's own segments and antennas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from uav_relay_search.calibration.fitting import LEAST_READINGS, Fit, SegmentFit, fit_segments
from uav_relay_search.calibration.mixture import log_likelihood
from uav_relay_search.calibration.null import DEPTHS_DB, NullFit, antenna_db, could_show, likeliest
from uav_relay_search.calibration.prior import HopPrior
from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.recording.level import fit_level
from uav_relay_search.recording.model import Recording, Samples

_COLUMNS = [field.name for field in fields(Samples)]
_AIRBORNE_M = 10.0  # a log that never gets this high was made on the ground on purpose
_UNDER_THE_FLIGHT_M = 30.0
_FIRST_DEPTHS_DB = (0.0, 8.0, 16.0, 24.0)


@dataclass(frozen=True)
class HopFit:
    """The fit of one hop to `samples`; `too_low` more were heard at take-off or landing."""

    prior: HopPrior
    samples: Samples
    too_low: int
    fit: Fit

    @property
    def sight(self) -> SegmentFit | None:
        """Line of sight, if it was met and fitted."""
        first = self.fit.segments[:1]
        return first[0] if first and first[0].level_error_db is not None else None


@dataclass(frozen=True)
class Calibration:
    """`backhaul` is None if it was not measured, and `fitted` if the user's fit was refused."""

    recordings: Sequence[Recording]
    user: HopFit
    backhaul: HopFit | None
    fitted: Mission | None
    null: NullFit


def calibrate(recordings: Sequence[Recording], mission: Mission) -> Calibration:
    """Pool the recordings' readings, and fit each hop."""
    placed = recordings[0].mission
    hops = [_Hop.of([r.samples for r in recordings], placed)]
    if any(len(r.backhaul_samples.time) for r in recordings):
        hops.append(_Hop.of([r.backhaul_samples for r in recordings], placed, backhaul=True))
    null, (user, *others) = _fit_with_null(hops)
    backhaul, fitted = next(iter(others), None), None
    if user.fit.refusal is None:
        changes = _parameters(user, backhaul)
        if null.depth_db != (mission.link.antenna_null_db or 0.0):
            changes['link.antenna_null_db'] = null.depth_db
        try:
            fitted = mission.updated(changes)
        except InputError as error:
            refusal = f'the fit makes no valid mission ({error})'
            user = replace(user, fit=Fit(user.fit.labels, refusal=refusal))
    return Calibration(recordings, user, backhaul, fitted, null)


def fit_hop(parts: Sequence[Samples], mission: Mission, backhaul: bool = False) -> HopFit:
    """With the antennas that the mission gives."""
    hop = _Hop.of(parts, mission, backhaul)
    return hop.fit(hop.prior.null_db)


class _Hop(NamedTuple):
    prior: HopPrior
    samples: Samples
    too_low: int
    ground_error_db: float  # How well the hills' loss can be told from the radio's level.

    @classmethod
    def of(cls, parts: Sequence[Samples], mission: Mission, backhaul: bool = False) -> _Hop:
        """The model is of flat ground, so what the map's hills took is given back first."""
        pooled = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _COLUMNS}
        east, north, up = pooled['position'].T
        over_ground = np.column_stack([east, north, up - mission.maps.elevation(east, north)])
        aloft = ~_is_take_off(over_ground, mission.altitude)
        samples, prior = Samples(**pooled).only(aloft), HopPrior.of(mission, backhaul)
        error_db = 0.0
        if mission.maps.terrain is not None:
            level = fit_level(samples, mission, prior.model)
            samples = replace(samples, gain_db=samples.gain_db + level.ground_db)
            error_db = level.error_db
        return cls(prior, samples, int(np.count_nonzero(~aloft)), error_db)

    def fit(self, null_db: float) -> HopFit:
        prior, samples = replace(self.prior, null_db=null_db), self.samples
        fit = fit_segments(samples.offsets, samples.gain_db, prior)
        segments = tuple(
            replace(
                s,
                level_error_db=s.level_error_db
                and math.hypot(s.level_error_db, self.ground_error_db),
            )
            for s in fit.segments
        )
        return HopFit(prior, samples, self.too_low, replace(fit, segments=segments))

    def log_likelihood(self, null_db: float) -> float:
        offsets = self.samples.offsets
        gain_db = self.samples.gain_db - 2.0 * antenna_db(offsets, null_db)
        return log_likelihood(offsets, gain_db, self.prior.model.alpha)


def _fit_with_null(hops: Sequence[_Hop]) -> tuple[NullFit, list[HopFit]]:
    """A null can pass for a shadow, so the labels and the depth are found in turns."""
    told_db = hops[0].prior.null_db
    fits = cache(lambda null_db: [hop.fit(null_db) for hop in hops])
    heard = [hop for hop in hops if len(hop.samples.time) >= LEAST_READINGS]
    null = NullFit(told_db)
    if could_show(hop.samples.offsets for hop in heard):
        depth_db = max(_FIRST_DEPTHS_DB, key=lambda db: sum(h.log_likelihood(db) for h in heard))
        # At first, a refused fit counts: a null that is not allowed for may be the very reason.
        for is_first in (True, False):
            misfit = np.zeros(len(DEPTHS_DB))
            for hop in fits(depth_db):
                misfit += hop.fit.null_misfit if is_first or not hop.fit.refusal else 0.0
            null = likeliest(misfit, told_db)
            depth_db = null.depth_db
    return null, fits(null.depth_db)


def _is_take_off(position: Array, altitude: float) -> Array:
    """The ground and the lower half of a climb or descent, where the flight's model fails.

    Only what lies under the flight counts: a survey on foot has low spots too.
    """
    up = position[:, 2]
    top = min(np.sort(up)[-LEAST_READINGS:].min(initial=math.inf), altitude)
    low = np.asarray(up < top / 2.0) & (top >= _AIRBORNE_M)
    if low.any():
        above = cKDTree(np.unique(position[~low, :2].round(), axis=0))
        low[low] = above.query(position[low, :2])[0] < _UNDER_THE_FLIGHT_M
    return np.asarray(low)


def rounded_line(segment: SegmentFit) -> dict[str, float]:
    """The level is taken after the slope is rounded, so that the line stays at its pivot."""
    segment = replace(segment, alpha=round(segment.alpha, 3))
    return {'alpha': segment.alpha, 'log10_beta': round(segment.log10_beta, 3)}


def _parameters(user: HopFit, backhaul: HopFit | None) -> dict[str, Any]:
    lines = [rounded_line(segment) for segment in user.fit.segments]
    changes: dict[str, Any] = {
        'segments.alpha': [line['alpha'] for line in lines],
        'segments.log10_beta': [line['log10_beta'] for line in lines],
        'segments.sigma_db': [round(segment.sigma_db, 1) for segment in user.fit.segments],
    }
    if user.sight:
        changes['segments.rician_k_db'] = round(10.0 * math.log10(max(user.sight.k_factor, 0.1)))
    if backhaul and backhaul.sight:
        changes['base_station'] = rounded_line(backhaul.sight)
    return changes
