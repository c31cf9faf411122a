"""Whether the mission's positions say where it flies."""

from __future__ import annotations

import math
from itertools import combinations

from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.places import End, Origin

_NEAR_DEG = 0.5  # More than the longest span, short of 69° of latitude.


def position_problems(mission: Mission) -> list[str]:
    """While there are any, nothing else can be checked."""
    if keys := _in_degrees(mission):
        return [
            f'degrees seem to stand in {" and ".join(keys)}, where metres east and north belong; '
            'give an end its latitude, longitude and height instead, or round metres to 0.01'
        ]
    if mission.needs_origin:
        return [
            "local and geodetic positions are mixed, so the flight depends on the autopilot's "
            'origin and cannot be checked; set origin.latitude and origin.longitude'
        ]
    return []


def _in_degrees(mission: Mission) -> list[str]:
    base, users = mission.base_station, {member.key: member.keys for member in mission.members}
    given = {
        'base_station.position': base.position,
        **{f'{key}.position': user.position for key, user in users.items()},
        'fence.centre': mission.fence.centre,
    }
    pairs = {key: (at[0], at[1]) for key, at in given.items() if at and _may_be_degrees(at[:2])}
    geodetic: list[Origin | End] = [mission.origin, base, *users.values()]
    places = [
        (place.latitude, place.longitude)
        for place in geodetic
        if place.latitude is not None and place.longitude is not None
    ]
    ends = [at for key, at in pairs.items() if key != 'fence.centre']
    for pair in combinations(ends, 2):
        if 0.0 < math.dist(*pair) < _NEAR_DEG and pairs.get('base_station.position') in pair:
            places += pair  # No relay is needed between ends that are centimetres apart.
    if places:
        return [key for key, at in pairs.items() if any(_near(at, place) for place in places)]
    # With nothing to compare, the digits tell: nobody knows a place to a tenth of a millimetre.
    return [key for key, at in pairs.items() if any(abs(round(x, 3) - x) > 1e-9 for x in at)]


def _may_be_degrees(pair: tuple[float, ...]) -> bool:
    """In either order. Next to (0, 0) is the open sea, and the most common local position."""
    low, high = sorted(map(abs, pair))
    return low <= 90.0 and 1.0 < high <= 180.0


def _near(a: Vec2, b: Vec2) -> bool:
    return min(math.dist(a, b), math.dist(a[::-1], b)) < _NEAR_DEG
