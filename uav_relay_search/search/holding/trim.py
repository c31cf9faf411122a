"""Small steps about a held point, to stay on its best few metres while the position drifts."""

from __future__ import annotations

import math
from collections import deque
from statistics import fmean

import numpy as np

from uav_relay_search.channel.chain import CORRELATION_M
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission.area import EVERYWHERE, Disc
from uav_relay_search.search import tuning
from uav_relay_search.search.flying.navigator import Navigator
from uav_relay_search.search.holding.survey import Spot
from uav_relay_search.search.listening.sample import Sample

_REACH_M, _STEP_M, _STEP_S = 6, 2.5, 4.0
# Samples are taken together for this long and this many, and so many such batches are kept.
_BATCH_S, _BATCH_SAMPLES, _BATCHES = 1.0, 5, 40
_DRIFT_S = 60.0  # For about this long, the error of a position stays the same.
_FADING_DB, _DB_PER_BIT = 1.0, 3.0  # What fading leaves in a batch; and a rate's worth in signal.


class Trim:
    """A Gaussian process of the merit, in which the place of a reading blurs as it ages.

    Points are complex numbers, east + j north.
    """

    def __init__(self, nav: Navigator, spot: Spot, area: Disc = EVERYWHERE) -> None:
        self._nav, self._expected = nav, spot.merit
        segment = max(nav.listener.segment or 1, nav.listener.backhaul_segment or 1)
        self._sigma_db = nav.mission.segments.sigma_db[segment - 1]
        peak = tuning.TRIM_PEAK_SPREADS * self._sigma_db / _DB_PER_BIT
        self._untried = max(spot.merit - peak, tuning.TRIM_LEAST_SHARE * spot.merit)
        self._goal = complex(*nav.fence.nearest(*spot.point))
        steps = np.arange(-_REACH_M, _REACH_M + 1)
        offsets = (steps[:, None] + 1j * steps).ravel()
        cells = self._goal + offsets[np.abs(offsets) <= _REACH_M]
        cells = cells[area.outside_m(cells.real, cells.imag) <= 0.0]
        self._cells = cells[nav.fence.inside_each(cells.real, cells.imag)]
        self._stepped_at = -math.inf
        self._batch: list[Sample] = []
        self._heard: deque[tuple[float, float, float, float]] = deque(maxlen=_BATCHES)

    def aim(self) -> Vec2:
        """Where to be now. Call it once in each step."""
        nav, batch = self._nav, self._batch
        # At rest a short silence is a dropout. After a step it is a shadow.
        is_shadow = nav.listener.link_is_dead or nav.clock < self._stepped_at + _STEP_S
        batch += (sample for sample in nav.samples if sample.heard or is_shadow)
        if len(batch) >= _BATCH_SAMPLES and abs(batch[-1].t - batch[0].t) >= 0.75 * _BATCH_S:
            east, north, merit = map(fmean, zip(*((*s.point, s.merit) for s in batch), strict=True))
            self._heard.append((nav.clock, east, north, merit))
            batch.clear()
            if (goal := self._choose()) != self._goal:
                self._goal, self._stepped_at = goal, nav.clock
        return (self._goal.real, self._goal.imag)

    def _choose(self) -> complex:
        nav = self._nav
        near = self._cells[np.abs(self._cells - complex(*nav.position)) <= _STEP_M]
        places = np.append(self._goal, near)
        t, east, north, merit = np.array(self._heard).T
        heard_at = east + 1j * north
        # Without shadowing there is nothing to win, until more than fading has changed the link.
        shadowing_db = self._sigma_db * nav.listener.learner.roughness
        changed = fmean((_DB_PER_BIT * (merit - self._expected)) ** 2) - _FADING_DB**2
        variance = max(shadowing_db**2, changed)
        alike = variance * self._alike(heard_at[:, None] - heard_at, t[:, None] - t)
        weights = np.linalg.solve(alike + _FADING_DB**2 * np.eye(len(t)), merit - self._untried)
        value = variance * self._alike(places[:, None] - heard_at, nav.clock - t) @ weights
        value[0] += tuning.TRIM_WORTH_A_STEP * self._expected
        # Processors differ in the last digit; the first of near equals is the same on all.
        return complex(places[np.argmax(value >= value.max() - 1e-4 * self._expected)])

    def _alike(self, apart: Array, seconds: Array) -> Array:
        drift_m = self._nav.mission.search.drift
        blur = -4.0 * drift_m**2 * np.expm1(-np.abs(seconds) / _DRIFT_S)
        return np.asarray(np.exp(-np.sqrt(np.abs(apart) ** 2 + blur) / CORRELATION_M))
