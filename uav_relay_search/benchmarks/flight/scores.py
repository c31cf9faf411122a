"""What each scheme holds in one case."""

from __future__ import annotations

import numpy as np

from uav_relay_search.benchmarks.comparison import Comparison
from uav_relay_search.benchmarks.strategies import Judged
from uav_relay_search.benchmarks.study import Row
from uav_relay_search.mission import Mission
from uav_relay_search.search.outputs import Phase
from uav_relay_search.simulation.flight import hovering_rate
from uav_relay_search.simulation.scenario import Scenario

# How far from the base station to the user each one hovers.
HOVERS = {'hovering': 1.0, 'hovering midway': 0.5, 'hovering over the base station': 0.0}
COMPARISON = Comparison(
    keys=('setting', 'terrain'),
    simple=tuple(HOVERS),
    figures={
        'held': "the rate held, over the optimum's, which has no random shadowing; so it can "
        'exceed 1',
        'objective': "the same, by the mission's own objective",
        'of_best': 'the rate held, eq. (7), as a share of the best possible in this shadowing',
        'of_ceiling': 'another name for of_best',
        'objective_of_ceiling': "the same, by the mission's own objective",
    },
    means={
        'held_rate': 'in bit/s/Hz',
        'ceiling_rate': 'the best possible, in bit/s/Hz',
        'flown_per_span': 'the way flown until `hold`, over the distance between the two ends',
        'seconds': 'until `hold`',
        'reached': 'the share of the flights that reached `hold`',
        'span_m': 'between the two ends',
        'altitude': "the mission's, in metres; of a flight that left it, the farthest from it",
    },
    compared={'of_best': ('of_best_p5', 'flown_per_span', 'seconds', 'reached', 'altitude')},
)


def searched(scenario: Scenario, told: Mission, judged: Judged) -> Row:
    flight, kept = judged.flight, not judged.breaches
    off_m = sum(breach.by for breach in judged.breaches if breach.limit == 'altitude')
    return _held(scenario, kept * flight.held_rate) | {
        'altitude': told.altitude + off_m,
        'objective': kept * flight.held_merit / scenario.optimum.merit,
        'objective_of_ceiling': kept * flight.held_merit / scenario.ceiling.merit,
        'flown_per_span': flight.flown_m / told.span,
        'seconds': flight.seconds,
        'reached': float(flight.phase == Phase.HOLD),
        'broke': judged.broke,
    }


def hovering(scenario: Scenario, told: Mission, along: float) -> Row:
    base, user = np.array([told.base_enu[:2], told.user_enu[:2]])
    east, north = (base + along * (user - base)).tolist()
    rate = hovering_rate(scenario, (east, north))
    return _held(scenario, rate) | {'flown_per_span': along, 'reached': 1.0}


def _held(scenario: Scenario, rate: float) -> Row:
    return {
        'held': rate / scenario.optimum_rate,
        **dict.fromkeys(('of_best', 'of_ceiling'), rate / scenario.ceiling_rate),
        'held_rate': rate,
        'ceiling_rate': scenario.ceiling_rate,
        'span_m': scenario.mission.span,
        'altitude': scenario.mission.altitude,
    }
