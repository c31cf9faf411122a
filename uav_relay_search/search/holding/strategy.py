"""What `robust` and `scout` share: the measured rate chooses, wherever the search has flown."""

from __future__ import annotations

from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.holding.finalists import Finalists
from uav_relay_search.search.holding.link_watch import LinkWatch
from uav_relay_search.search.holding.survey import Spot, Survey
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Best


class SurveyingStrategy:
    def __init__(self, nav: Navigator, survey: Survey, price: float) -> None:
        self._nav, self._survey = nav, survey
        self._finalists = Finalists(nav, survey, price)
        self._watch: LinkWatch | None = None
        self._is_exploring = True

    @property
    def best(self) -> Best | None:
        spot = self._watch.spot if self._watch else self._finalists.chosen or self._survey.best
        return Best(self._nav.mission.surface.over(spot.point), spot.merit) if spot else None

    def observe(self, sample: Sample) -> None:
        if self._is_exploring:
            self._learn(sample)
            self._survey.add(sample)

    def search(self) -> Plan[None]:
        yield from self._explore()
        self._is_exploring = False
        if self._survey.conclude() is not None:
            yield from self._finalists.choose()

    def hold(self, best: Best) -> Plan[None]:
        self._watch = LinkWatch(self._nav, self._finalists, Spot(best.position[:2], best.rate))
        yield from self._watch.keep()

    def _learn(self, sample: Sample) -> None:
        """Each sample while it explores."""

    def _explore(self) -> Plan[None]:
        yield from ()
