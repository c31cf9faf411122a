"""A user who moves shows which way their street runs, and sight reaches far along a street."""

from __future__ import annotations

import math
from collections import deque
from functools import cache

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search.knowing.sight import BEARINGS, level_shares

# The way is kept as points this far apart. It is straight while it stays this near its chord.
_STEP_M, _POINTS, _STRAIGHT_M = 4.0, 14, 3.5
_LEAST_POINTS = 3
# In altitudes, as a median and the spread of its log: how far sight reaches across a street,
# and along it, where a bend or a house ends it.
_ACROSS, _ALONG = (0.65, 0.9), (6.0, 1.3)
# The street runs this far off the user's heading; and this often, nothing like it.
_OFF_RAD, _UNLIKE = math.radians(4.0), 0.3
_DRAWS = 2000


class Street:
    def __init__(self) -> None:
        self._way: deque[complex] = deque(maxlen=_POINTS)
        self._canyon = _canyon()  # Here, since it is too slow for a step.

    def factor(self, heading: float | None) -> Array | None:
        """On the chance of each level of sight, by bearing, from a street that runs this way."""
        if heading is None:
            return None
        return np.roll(self._canyon, round(heading * BEARINGS / math.tau), axis=0)

    def heading(self, user: Vec2) -> float | None:
        """Take their place. Return the radians from east of their last straight stretch."""
        way, here = self._way, complex(*user)
        if not way or abs(here - way[0]) >= _STEP_M:
            way.appendleft(here)
        behind = here - np.array(way)
        for count in range(len(way), _LEAST_POINTS - 1, -1):
            chord = behind[count - 1]
            if np.abs((behind[:count] * chord.conjugate()).imag).max() < _STRAIGHT_M * abs(chord):
                return float(np.angle(chord))
        return None


@cache
def _canyon() -> Array:
    """The factor for streets that run east and west."""
    # The legacy generator, since its numbers are promised never to change: bags replay by them.
    random = np.random.RandomState(0)
    across, along, off = random.normal(size=(3, _DRAWS, 1))
    off = np.where(
        random.rand(_DRAWS, 1) < _UNLIKE, math.pi * random.rand(_DRAWS, 1), _OFF_RAD * off
    )
    aside = np.abs(np.sin((np.arange(BEARINGS) + 0.5) * math.tau / BEARINGS + off)) + 1e-6
    reaches = np.minimum(
        _ACROSS[0] * np.exp(_ACROSS[1] * across) / aside, _ALONG[0] * np.exp(_ALONG[1] * along)
    )
    shares = level_shares(reaches) + 1e-4
    return np.asarray(shares / shares.mean(axis=0))
