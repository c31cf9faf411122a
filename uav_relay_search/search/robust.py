"""`strategy: robust`: the paper's axis and branches, for the rate that can be held."""

from __future__ import annotations

from uav_relay_search.frames import Vec2
from uav_relay_search.search.explorer import Explorer
from uav_relay_search.search.listener import Sample
from uav_relay_search.search.outputs import Best, Phase
from uav_relay_search.search.pilot import Pilot, Plan
from uav_relay_search.search.station import Station
from uav_relay_search.search.survey import Survey


class RobustStrategy:
    def __init__(self, pilot: Pilot) -> None:
        self._pilot = pilot
        self._survey = Survey(pilot.user, pilot.mission.search.drift, pilot.fence)
        self._explorer = Explorer(pilot, self._survey)
        self._station = Station(pilot, self._survey)

    @property
    def best(self) -> Best | None:
        spot = self._station.chosen or self._survey.best
        return Best((*spot.point, self._pilot.mission.altitude), spot.held) if spot else None

    def observe(self, sample: Sample) -> None:
        self._pilot.listener.learner.refit()
        if self._pilot.phase not in (Phase.REFINE, Phase.HOLD):
            self._survey.add(sample)

    def search(self) -> Plan[None]:
        yield from self._explorer.axis()
        if self._survey.best is not None:
            yield from self._explorer.branches()
            yield from self._station.choose()

    def hold(self, point: Vec2) -> Plan[None]:
        yield from self._station.keep(point)
