"""Whether a bare search kept the limits that the node's supervisor would have held it to."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.search.relay_search import STEP_S

_SPEED_WINDOW_S, _SPEED_SLACK = 5.0, 0.25
_STRIDE = 5  # four times a second


class Breach(NamedTuple):
    limit: str  # altitude, speed, fence or setpoint
    by: float  # At its worst, in metres or m/s; for setpoints, how many.
    words: str


def breaches(mission: Mission, track: Array, asked: Array) -> list[Breach]:
    """At each step, (n, 3): where the vehicle took itself to be, and its setpoint."""
    found, places, surface, fence = [], track[::_STRIDE].tolist(), mission.surface, Fence(mission)
    if offsets := [surface.offset(place) for place in places if not surface.is_near(place)]:
        off = float(max(offsets, key=abs))
        way = f'{abs(off):.0f} m {"above" if off > 0.0 else "below"}'
        found.append(Breach('altitude', off, f'flew {way} the altitude of {mission.altitude:g} m'))
    # A vehicle that only catches up with its setpoint is not speeding, and nor is a slow one
    # whose setpoint jumps.
    speed, limit = min(_top_speed(track), _top_speed([track[0], *asked])), mission.search.speed
    if speed > limit + _SPEED_SLACK:
        words = f'flew {speed - limit:.1f} m/s over the speed limit of {limit:g} m/s'
        found.append(Breach('speed', speed - limit, words))
    if outside := [_beyond_m(mission, fence, p) for p in places if not fence.allows(*p)]:
        found.append(Breach('fence', max(outside), f'flew {max(outside):.1f} m beyond the fence'))
    return found


def _top_speed(track: ArrayLike) -> float:
    steps = np.hypot(*np.diff(track, axis=0).T[:2])
    window = np.ones(round(_SPEED_WINDOW_S / STEP_S))
    return float(np.convolve(steps, window).max()) / _SPEED_WINDOW_S


def _beyond_m(mission: Mission, fence: Fence, place: list[float]) -> float:
    """Outside the outline, or else inside the keep-out about the mast."""
    outside_m = fence.outline.distance(shapely.Point(place[:2])) if fence.outline else 0.0
    return outside_m or mission.fence.mast_radius - math.dist(place[:2], mission.base_enu[:2])
