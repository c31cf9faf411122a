"""What would help, and which stretches of a route can be served."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from uav_relay_search.frames import Vec3
from uav_relay_search.geo.city import City
from uav_relay_search.geo.coverage import blank
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.planning.outlook import COARSE_SIDE, Outlook, Prospect, best_prospect
from uav_relay_search.simulation.walk import Walk

_MOVES_M, _MASTS_M, _ALTITUDES_M = (30.0, 100.0), (3.0, 8.0), (80.0, 120.0, 150.0)
_WAYS = ('east', 'north-east', 'north', 'north-west', 'west', 'south-west', 'south', 'south-east')
_WORTH_TELLING = 0.05
_ROUTE_STEP_M, _MOST_PLACES = 20.0, 60
_VERDICTS = ((0.75, 'served'), (0.35, 'doubtful'), (0.0, 'not served'))


def advice(mission: Mission) -> list[dict[str, Any]]:
    """The best change of each kind, if it gains enough; the greatest gain first."""
    user_at = mission.user_enu[:2]
    outlook = Outlook(mission, [user_at], COARSE_SIDE)
    user = outlook.user_at(user_at)

    def with_base(antenna: Vec3) -> Prospect | None:
        return outlook.best(user, outlook.base_at(antenna))

    if (now := with_base(mission.base_enu)) is None:
        return []
    east, north, up = mission.base_enu
    kinds = [
        [(words, with_base(antenna)) for words, antenna in _moves(mission)],
        [(f'raise the antenna by {m:g} m', with_base((east, north, up + m))) for m in _MASTS_M],
        list(_altitudes(mission)),
    ]
    found = []
    for kind in kinds:
        gains = [(p.rate / max(now.rate, 0.1) - 1.0, words, p) for words, p in kind if p]
        # The mildest change that gets most of what there is to get.
        most = max((gain for gain, _, _ in gains), default=0.0)
        if most >= _WORTH_TELLING:
            gain, words, prospect = next(g for g in gains if g[0] >= 0.8 * most)
            found.append({'change': words, 'gain': gain, 'chance_up': prospect.chance_up})
    return sorted(found, key=lambda item: -item['gain'])


def _moves(mission: Mission) -> Iterator[tuple[str, Vec3]]:
    (east, north, up), (terrain, buildings, _) = mission.base_enu, mission.maps
    for metres, (turn, way) in itertools.product(_MOVES_M, enumerate(_WAYS)):
        to = complex(east, north) + cmath.rect(metres, turn * math.tau / len(_WAYS))
        place = (to.real, to.imag)
        antenna = (*place, up + mission.maps.elevation(*place))
        is_indoors = buildings is not None and buildings.indoors(antenna) > 0.5
        if (terrain is None or terrain.covers(*place)) and not is_indoors:
            yield f'move the base station {metres:g} m {way}', antenna


def _altitudes(mission: Mission) -> Iterator[tuple[str, Prospect | None]]:
    for altitude in (a for a in _ALTITUDES_M if abs(a - mission.altitude) >= 10.0):
        permit = ', which needs a permit in many countries' * (altitude > 120.0)
        with suppress(ParameterError):  # No mission can fly there: under the user, say.
            there = mission.updated({'altitude': altitude})
            yield f'fly at {altitude:g} m{permit}', best_prospect(there, COARSE_SIDE)


def stretches(mission: Mission, walk: Walk, city: City | None = None) -> list[dict[str, Any]]:
    """By the chance that the best place for each point of the route gives a link."""
    way = Walk.along(walk.places, 1.0)
    length = float(way.times[-1])
    edges = np.linspace(0.0, length, min(math.ceil(length / _ROUTE_STEP_M), _MOST_PLACES) + 2)
    users = [way.at(metres) for metres in (edges[:-1] + edges[1:]) / 2.0]
    outlook = Outlook(mission, users, COARSE_SIDE)
    terrain, verdicts = mission.maps.terrain, []
    for user in users:
        best = outlook.best(outlook.user_at(user), outlook.base)
        verdict = next(
            word for least, word in _VERDICTS if (best.chance_up if best else 0.0) >= least
        )
        spot = city and blank(city, shapely.Point(user).buffer(1.0))
        is_off = (spot and spot.unmapped) or (terrain and not terrain.covers(*user))
        verdicts.append('off the map' if is_off else verdict)
    found, first = [], 0
    for verdict, run in itertools.groupby(verdicts):
        last = first + len(list(run))
        found.append(
            {'from_m': float(edges[first]), 'to_m': float(edges[last]), 'verdict': verdict}
        )
        first = last
    return found
