"""`search.first_guess`: fly to a spot that was good before, and see whether it still is."""

from __future__ import annotations

from statistics import fmean

from uav_relay_search.channel.objective import capacity
from uav_relay_search.frames import Vec2
from uav_relay_search.search import tuning
from uav_relay_search.search.flying.navigator import Navigator, Plan
from uav_relay_search.search.holding.strategy import SurveyingStrategy
from uav_relay_search.search.holding.survey import Spot, Survey
from uav_relay_search.search.outputs import Note, Phase

_LISTEN_S, _READINGS = 4.0, 4


class FirstGuess(SurveyingStrategy):
    FIRST_PHASE = Phase.APPROACH

    def __init__(self, nav: Navigator, user: Vec2, point: Vec2) -> None:
        super().__init__(nav, Survey(nav, user, 1.0), 0.0)
        self._point, self._is_exploring = nav.fence.nearest(*point), False
        mission = nav.mission
        enough_db = mission.link.least_snr_db + tuning.GUESS_SPARE_DB
        self._enough = capacity(10.0 ** (enough_db / 10.0))
        if mission.search.first_guess_rate is not None:
            self._enough = tuning.GUESS_SHARE * mission.search.first_guess_rate

    def search(self) -> Plan[None]:
        """`best` stays None if the link disagrees."""
        nav, merits = self._nav, []
        nav.show(Phase.APPROACH, Note.FIRST_GUESS)
        yield from nav.arrive(self._point)
        due = nav.clock + max(_LISTEN_S, _READINGS * nav.listener.best_period)
        for velocity in nav.hover(self._point, lambda: nav.clock > due):
            merits += [sample.merit for sample in nav.samples]
            yield velocity
        spot: Spot | None = Spot(self._point, fmean(merits or [0.0]))
        if spot is not None and spot.merit < self._enough:  # Today's fix may be a few metres off.
            spot = yield from self._finalists.measure(self._point)
        if spot is not None and spot.merit >= self._enough:
            self._finalists.chosen = spot
        nav.show(note=Note.NONE)
