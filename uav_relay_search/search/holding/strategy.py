"""What `robust` and `scout` share: the measured rate chooses, wherever the search has flown."""

from __future__ import annotations

from abc import ABC, abstractmethod

from uav_relay_search.search.flying.pilot import Pilot, Plan
from uav_relay_search.search.holding.finalists import Finalists
from uav_relay_search.search.holding.keeper import Keeper
from uav_relay_search.search.holding.survey import Spot, Survey
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Best, Phase

# By then the survey is closed, or describes a user who has left.
_JUDGED = (Phase.APPROACH, Phase.REFINE, Phase.HOLD, Phase.FOLLOW)


class SurveyingStrategy(ABC):
    def __init__(self, pilot: Pilot, survey: Survey, price: float) -> None:
        self._pilot, self._survey = pilot, survey
        self._finalists = Finalists(pilot, survey, price)
        self._keeper: Keeper | None = None

    @property
    def best(self) -> Best | None:
        spot = self._keeper.spot if self._keeper else self._finalists.chosen or self._survey.best
        return Best((*spot.point, self._pilot.mission.altitude), spot.held) if spot else None

    def observe(self, sample: Sample) -> None:
        if self._pilot.phase not in _JUDGED:
            self._learn(sample)
            self._survey.add(sample)

    def search(self) -> Plan[None]:
        yield from self._explore()
        if self._survey.conclude() is not None:
            yield from self._finalists.choose()

    def hold(self, best: Best) -> Plan[None]:
        self._keeper = Keeper(self._pilot, self._finalists, Spot(best.position[:2], best.rate))
        yield from self._keeper.keep()

    @abstractmethod
    def _learn(self, sample: Sample) -> None: ...

    @abstractmethod
    def _explore(self) -> Plan[None]: ...
