"""`strategy: robust`: the paper's axis and branches, flown for the rate that can be held."""

from __future__ import annotations

from uav_relay_search.search.flying.pilot import Pilot, Plan
from uav_relay_search.search.holding.strategy import SurveyingStrategy
from uav_relay_search.search.holding.survey import Survey
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.robust.explorer import Explorer
from uav_relay_search.search.robust.prospects import PRICE

# Flight along a bearing shows nothing of a wedge's width, so it counts for less.
_RADIAL_WORTH = 0.45


class RobustStrategy(SurveyingStrategy):
    FIRST_PHASE = Phase.AXIS

    def __init__(self, pilot: Pilot) -> None:
        super().__init__(pilot, Survey(pilot, _RADIAL_WORTH), PRICE)

    def _learn(self, sample: Sample) -> None:
        self._pilot.listener.learner.refit()
        self._pilot.listener.backhaul_learner.refit()

    def _explore(self) -> Plan[None]:
        explorer = Explorer(self._pilot, self._survey)
        yield from explorer.axis()
        if self._survey.conclude() is None:
            return
        self._pilot.phase = Phase.RIGHT_BRANCH
        yield from explorer.branch(1.0)
        self._pilot.phase = Phase.LEFT_BRANCH
        yield from explorer.branch(-1.0)
