"""A walk by a route's own times, of which a few may be missing or wrong."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.simulation.walk import WALKING_SPEED, Walk

_DAY_S = 86_400.0
_SLOWEST = 0.5  # m/s, before the first time and after the last.


def timed_walk(times: Array, places: Array, tell: Callable[[str], None]) -> Walk:
    """Points without a sound time are timed by distance. Bad times never cost the route."""
    stated = np.flatnonzero(np.isfinite(times))
    sound = _without_strays(times, stated[_in_order(times[stated].tolist())])
    if 2 * len(sound) <= len(stated) or times[sound[0]] == times[sound[-1]]:
        fault = 'its times stand still or go back' if len(stated) > 1 else 'has no times'
        tell(f'{fault}, so it is walked at {WALKING_SPEED:g} m/s')
        return Walk.along(places, WALKING_SPEED)
    metres = Walk.along(places, 1.0).times
    first, last = metres[sound[[0, -1]]]
    speed = max((last - first) / np.ptp(times[sound]), _SLOWEST)
    # Where the user stands, distance tells nothing: a point is no later than the next sound one.
    latest = np.append(times[sound], np.inf)[np.searchsorted(sound, np.arange(len(times)))]
    filled = np.minimum(np.interp(metres, metres[sound], times[sound]), latest)
    filled += (metres - metres.clip(first, last)) / speed
    if lacking := len(times) - len(sound):
        tell(f'{lacking:,} of {len(times):,} points lack a time that fits; the others time them')
    return Walk(filled - filled[0], *places.T.copy())


def _in_order(times: list[float]) -> list[int]:
    """The numbers of the most times that never go back: the longest rising subsequence."""
    tails: list[float] = []
    ranks = []
    for t in times:
        ranks.append(rank := bisect_right(tails, t))
        tails[rank : rank + 1] = [t]
    found: list[int] = []
    for number in reversed(range(len(times))):
        if ranks[number] == len(tails) - 1 - len(found):
            found.append(number)
    return found[::-1]


def _without_strays(times: Array, rising: Array) -> Array:
    """A clock that is not yet set is in order too, but days away from the rest."""
    runs = np.split(rising, np.flatnonzero(np.diff(times[rising]) > _DAY_S) + 1)
    longest = max(runs, key=len)
    return longest if 2 * len(longest) > len(rising) else rising
