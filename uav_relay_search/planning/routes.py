"""Routes as moments to plan for, and which stretches of each can be served."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from uav_relay_search.frames import Vec2
from uav_relay_search.geo.city import City
from uav_relay_search.geo.coverage import blank
from uav_relay_search.mission import Mission
from uav_relay_search.planning.outlook import COARSE_SIDE, Moment, Outlook
from uav_relay_search.simulation.walk import Walk

_ROUTE_STEP_M, _MOST_PLACES = 20.0, 60
_VERDICTS = ((0.75, 'served'), (0.35, 'doubtful'), (0.0, 'not served'))


def moments(mission: Mission, walks: Sequence[Walk], count: int) -> list[Moment]:
    """Evenly in time, until the last has arrived. Parties beyond the `walks` stand."""
    last_s = max((float(walk.times[-1]) for walk in walks), default=0.0)
    times = (np.arange(count) + 0.5) * last_s / count if last_s else [0.0]
    return [[*(walk.at(t) for walk in walks), *mission.parties[len(walks) :]] for t in times]


def stretches(mission: Mission, party: int, walk: Walk, city: City | None) -> list[dict[str, Any]]:
    """By the chance that the best place for this party alone gives them a link there."""
    way, alone = Walk.along(walk.places, 1.0), mission.alone(party)
    length = float(way.times[-1])
    edges = np.linspace(0.0, length, min(math.ceil(length / _ROUTE_STEP_M), _MOST_PLACES) + 2)
    places = [way.at(metres) for metres in (edges[:-1] + edges[1:]) / 2.0]
    choice = Outlook(alone, [[place] for place in places], COARSE_SIDE).choose()
    verdicts = [
        _verdict(mission, city, place, chance)
        for place, chance in zip(places, choice.following if choice else 0 * edges, strict=False)
    ]
    found, first, name = [], 0, (mission.users.names or ('user',))[party]
    for verdict, run in itertools.groupby(verdicts):
        last = first + len(list(run))
        from_m, to_m = edges[[first, last]].tolist()
        found.append({'from_m': from_m, 'to_m': to_m, 'verdict': verdict, 'user': name})
        first = last
    return found


def _verdict(mission: Mission, city: City | None, place: Vec2, chance: float) -> str:
    spot, terrain = city and blank(city, shapely.Point(place).buffer(1.0)), mission.maps.terrain
    if (spot and spot.unmapped) or (terrain and not terrain.covers(*place)):
        return 'off the map'
    return next(word for least, word in _VERDICTS if chance >= least)
