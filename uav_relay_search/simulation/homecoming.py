"""The end of a whole flight: the way home, and the landing."""

from __future__ import annotations

import math
from typing import NamedTuple

from uav_relay_search.frames import Vec3
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin.pilot import Stage, Vitals

_LONGEST_S, _SAMPLE_S, _AT_HOME_M = 2 * 3600.0, 0.2, 15.0


class Homecoming(NamedTuple):
    landed_percent: float | None  # None unless it touched down at home or at a rally point.
    clearance_m: float  # The least, until it was over that place.
    outcome: str
    was_early: bool  # The node or the autopilot ended the sortie.
    warnings: tuple[str, ...]  # The node's, as the pilot heard them.


class HomeLog:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._track: list[Vec3] = []
        self._vitals: Vitals | None = None
        self._began_at, self._sampled_at, self._t = math.inf, -math.inf, -math.inf
        self._was_early = False

    @property
    def is_complete(self) -> bool:
        vitals = self._vitals
        has_ended = vitals is not None and (vitals.stage is Stage.DOWN or vitals.percent <= 0.0)
        return has_ended or self._t - self._began_at > _LONGEST_S

    def add(self, t: float, true: Vec3, vitals: Vitals, is_early: bool) -> None:
        if self._vitals is None:
            self._began_at, self._was_early = t, is_early
        is_on_its_way = vitals.stage is Stage.RETURNING and not vitals.is_there
        if not self._track or (is_on_its_way and t - self._sampled_at > _SAMPLE_S):
            self._sampled_at = t
            self._track.append(true)
        self._t, self._vitals = t, vitals

    def homecoming(self) -> Homecoming | None:
        if (vitals := self._vitals) is None:
            return None
        clearance_m, away = (
            self._scenario.clearance_m(self._track),
            f'{vitals.home_m:,.0f} m from home',
        )
        percent = None
        if clearance_m <= 0.0:
            outcome = f'the return flew {-clearance_m:.0f} m into the ground or a building'
        elif vitals.stage is not Stage.DOWN:
            outcome = f'{"it ran empty" if vitals.percent <= 0.0 else "it never landed,"} {away}'
        elif not vitals.is_there:
            outcome = f'the battery forced it down {away}'
        else:
            percent = vitals.percent
            where = 'at home' if vitals.home_m < _AT_HOME_M else f'at a rally point, {away},'
            outcome = (
                f'landed {where} with {percent:.0f}%; the way there was {clearance_m:.0f} m clear'
            )
        return Homecoming(percent, clearance_m, outcome, self._was_early, vitals.warnings)
