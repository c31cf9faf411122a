"""What `robust` and `scout` share: the measured rate chooses, wherever the search has flown."""

from __future__ import annotations

from uav_relay_search.search import tuning
from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.holding.finalists import Finalists
from uav_relay_search.search.holding.link_watch import LinkWatch
from uav_relay_search.search.holding.survey import Spot, Survey
from uav_relay_search.search.holding.trim import Trim
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.search.outputs import Best, Note, Phase


class SurveyingStrategy:
    FOLLOWS = False

    def __init__(self, nav: Navigator, survey: Survey, price: float) -> None:
        self._nav, self._survey = nav, survey
        self._finalists = Finalists(nav, survey, price)
        self._held: Spot | None = None
        self._is_exploring = True

    @property
    def best(self) -> Best | None:
        spot = self._held or self._finalists.chosen or self._survey.best
        return Best(self._nav.mission.surface.over(spot.point), spot.merit) if spot else None

    def observe(self, sample: Sample) -> None:
        if self._is_exploring:
            self._survey.add(sample)

    def search(self) -> Plan[None]:
        yield from self._explore()
        self._is_exploring = False
        if self._survey.conclude() is not None:
            yield from self._finalists.choose()

    def hold(self, best: Best) -> Plan[None]:
        """A link that stays poor is won back nearby. Return when it is lost."""
        nav, spot = self._nav, Spot(best.position[:2], best.rate)
        while True:
            self._held = spot
            yield from nav.keep_to(Trim(nav, spot).aim, LinkWatch(nav, spot.merit).is_poor)
            shown = nav.note
            nav.show(Phase.REFINE, Note.POOR_LINK)
            found = yield from self._finalists.measure(spot.point)
            if found is None or found.merit < tuning.LOST_SHARE * best.rate:
                return
            self._held = spot = found
            yield from nav.arrive(spot.point)
            nav.show(Phase.HOLD, shown)

    def _explore(self) -> Plan[None]:
        yield from ()
