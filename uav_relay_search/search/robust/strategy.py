"""`strategy: robust`: the paper's axis and branches, flown for the rate that can be held."""

from __future__ import annotations

from uav_relay_search.search.flying.pilot import Pilot, Plan
from uav_relay_search.search.holding.finalists import Finalists
from uav_relay_search.search.holding.station import Station
from uav_relay_search.search.holding.survey import Spot, Survey
from uav_relay_search.search.listening.listener import Sample
from uav_relay_search.search.outputs import Best, Phase
from uav_relay_search.search.robust.explorer import Explorer

# Flight along a bearing shows nothing of a wedge's width, so it counts for less.
_RADIAL_WORTH = 0.45
# By then the survey is closed, or describes a user who has left.
_JUDGED = (Phase.APPROACH, Phase.REFINE, Phase.HOLD, Phase.FOLLOW)


class RobustStrategy:
    def __init__(self, pilot: Pilot) -> None:
        self._pilot = pilot
        self._survey = Survey(pilot, _RADIAL_WORTH)
        self._finalists = Finalists(pilot, self._survey)
        self._station: Station | None = None

    @property
    def best(self) -> Best | None:
        spot = self._station.spot if self._station else self._finalists.chosen or self._survey.best
        return Best((*spot.point, self._pilot.mission.altitude), spot.held) if spot else None

    def observe(self, sample: Sample) -> None:
        if self._pilot.phase not in _JUDGED:
            self._pilot.listener.learner.refit()
            self._survey.add(sample)

    def search(self) -> Plan[None]:
        explorer = Explorer(self._pilot, self._survey)
        yield from explorer.axis()
        if self._survey.conclude() is None:
            return
        self._pilot.phase = Phase.RIGHT_BRANCH
        yield from explorer.branch(1.0)
        self._pilot.phase = Phase.LEFT_BRANCH
        yield from explorer.branch(-1.0)
        yield from self._finalists.choose()

    def hold(self, best: Best) -> Plan[None]:
        self._station = Station(self._pilot, self._finalists, Spot(best.position[:2], best.rate))
        yield from self._station.keep()
