"""`strategy: robust`: the paper's axis and branches, flown for the rate that can be held."""

from __future__ import annotations

from uav_relay_search.frames import Vec2
from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.holding.strategy import SurveyingStrategy
from uav_relay_search.search.holding.survey import Survey
from uav_relay_search.search.knowing.knowledge import Knowledge
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.robust.explorer import Explorer
from uav_relay_search.search.robust.prospects import PRICE

# Flight along a bearing shows nothing of a wedge's width, so it counts for less.
_RADIAL_WEIGHT = 0.45


class RobustStrategy(SurveyingStrategy):
    FIRST_PHASE = Phase.AXIS

    def __init__(self, nav: Navigator, user: Vec2, knowledge: Knowledge) -> None:
        super().__init__(nav, Survey(nav, user, _RADIAL_WEIGHT), PRICE)

    def _learn(self, sample: Sample) -> None:
        self._nav.listener.learner.refit()
        self._nav.listener.backhaul_learner.refit()

    def _explore(self) -> Plan[None]:
        explorer = Explorer(self._nav, self._survey)
        yield from explorer.axis()
        if self._survey.conclude() is None:
            return
        self._nav.show(Phase.RIGHT_BRANCH)
        yield from explorer.branch(1.0)
        self._nav.show(Phase.LEFT_BRANCH)
        yield from explorer.branch(-1.0)
