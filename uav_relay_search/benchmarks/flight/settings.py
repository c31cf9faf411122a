"""The settings of the flight study: which cases are flown, how, and with what wrong."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from uav_relay_search.benchmarks.flight.cases import Case
from uav_relay_search.benchmarks.strategies import STRATEGIES
from uav_relay_search.mission import Mission
from uav_relay_search.simulation.scenario import Scenario

# Dense grids, and towns without a straight street.
TOWNS = ('dense', 'irregular')


@dataclass(frozen=True)
class Setting:
    name: str  # For --setting.
    title: str
    layout: str  # tripod, near, mast, pair or map
    radio: str = 'field'
    altitude: float = 120.0  # Of a flight from a tripod.
    measured: bool = False  # The backhaul of a mast. A tripod's and a pair's always is.

    @property
    def needs_maps(self) -> bool:
        return self.layout in ('pair', 'map')

    @property
    def on_tripod(self) -> bool:
        return self.layout in ('tripod', 'near')

    @property
    def strategies(self) -> tuple[str, ...]:
        """The paper's search assumes eq. (1), and flies only where that is what it is told."""
        measured = self.measured or self.on_tripod or self.layout == 'pair'
        return STRATEGIES[:2] if measured else STRATEGIES

    @property
    def styles(self) -> tuple[str, ...]:
        return ('paper', *TOWNS) if 'paper' in self.strategies else TOWNS

    def prepare(self, case: Case) -> tuple[Scenario, Mission]:
        """Return the truth, and the mission that the search is told."""
        told = truth = case.mission
        if self.name == 'amplify':
            told = truth = told.updated({'link.objective': 'amplify_forward'})
        elif self.name == 'gains-off':
            shift = 0.8 if case.seed % 2 else -0.8
            truth = told.updated({'segments.log10_beta': np.add(told.segments.log10_beta, shift)})
        elif self.name == 'user-off':
            angle = np.random.default_rng(case.seed).uniform(0.0, math.tau)
            error = (5.0 * math.cos(angle), 5.0 * math.sin(angle), 0.0)
            told = truth.updated({'user.position': np.add(truth.user_enu, error)})
        return replace(case, mission=truth).scenario(self.radio), told


SETTINGS = {
    setting.name: setting
    for setting in (
        Setting('tripod-120', 'tripod at 120 m', 'tripod'),
        Setting('tripod-50', 'tripod at 50 m', 'tripod', altitude=50.0),
        Setting('near-120', 'tripod in the same km², at 120 m', 'near'),
        Setting('near-50', 'tripod in the same km², at 50 m', 'near', altitude=50.0),
        Setting('tripod-cheap', 'tripod at 120 m, cheap', 'tripod', 'cheap'),
        Setting('tripod-slow', 'tripod at 120 m, one reading in 5 s', 'tripod', 'slow'),
        Setting('pairs', 'pairs', 'pair'),
        Setting('maps', 'map', 'map'),
        Setting('above', 'field', 'mast'),
        Setting('above-measured', 'field, backhaul measured', 'mast', measured=True),
        Setting('amplify', 'amplify-and-forward', 'mast'),
        Setting('gains-off', 'gains 8 dB off', 'mast'),
        Setting('user-off', 'user 5 m off', 'mast'),
        Setting('cheap', 'cheap', 'mast', 'cheap'),
        Setting('slow', 'one reading in 5 s', 'mast', 'slow'),
    )
}
