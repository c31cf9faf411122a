"""From recordings to a mission with the radio's own segments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from uav_relay_search.calibration.fitting import LEAST_READINGS, Fit, SegmentFit, fit_segments
from uav_relay_search.calibration.prior import HopPrior
from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.recording.model import Recording, Samples

_COLUMNS = [field.name for field in fields(Samples)]
_AIRBORNE_M = 10.0  # a log that never gets this high was made on the ground on purpose
_UNDER_THE_FLIGHT_M = 30.0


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


def calibrate(recordings: Sequence[Recording], mission: Mission) -> Calibration:
    """Pool the recordings' readings, and fit each hop."""
    placed = recordings[0].mission
    user = fit_hop([r.samples for r in recordings], placed)
    backhaul = None
    if any(len(r.backhaul_samples.time) for r in recordings):
        backhaul = fit_hop([r.backhaul_samples for r in recordings], placed, backhaul=True)
    fitted = None
    if user.fit.refusal is None:
        try:
            fitted = mission.updated(_parameters(user, backhaul))
        except InputError as error:
            refusal = f'the fit makes no valid mission ({error})'
            user = replace(user, fit=Fit(user.fit.labels, refusal=refusal))
    return Calibration(recordings, user, backhaul, fitted)


def fit_hop(parts: Sequence[Samples], mission: Mission, backhaul: bool = False) -> HopFit:
    """The model is of flat ground, so what the map's hills took is given back first."""
    pooled = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _COLUMNS}
    pooled['gain_db'] = pooled['gain_db'] + Samples(**pooled).ground_loss_db(mission)
    east, north, up = pooled['position'].T
    over_ground = np.column_stack([east, north, up - mission.maps.elevation(east, north)])
    aloft = ~_is_take_off(over_ground, mission.altitude)
    samples = Samples(**{name: column[aloft] for name, column in pooled.items()})
    prior = HopPrior.of(mission, backhaul)
    fit = fit_segments(samples.offsets, samples.gain_db, prior)
    return HopFit(prior, samples, int(np.count_nonzero(~aloft)), fit)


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
