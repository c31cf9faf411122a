"""Whether a bare search kept the limits that the node's supervisor would have held it to."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.search.relay_search import STEP_S

# A vehicle that has fallen behind its setpoint catches up, so its speed is a mean, with some slack.
_SPEED_WINDOW_S, _SPEED_SLACK = 5.0, 1.05
_STRIDE = 5  # four times a second


class Breach(NamedTuple):
    limit: str  # altitude, speed, fence or setpoint
    by: float  # At its worst, in metres or m/s; for setpoints, how many.
    words: str


def breaches(mission: Mission, track: Array) -> list[Breach]:
    """`track` has the vehicle's own idea of its position at each step, (n, 3)."""
    found, places, surface, fence = [], track[::_STRIDE].tolist(), mission.surface, Fence(mission)
    if offsets := [surface.offset(place) for place in places if not surface.is_near(place)]:
        off = float(max(offsets, key=abs))
        way = f'{abs(off):.0f} m {"above" if off > 0.0 else "below"}'
        found.append(Breach('altitude', off, f'flew {way} the altitude of {mission.altitude:g} m'))
    steps = np.hypot(*np.diff(track[:, :2], axis=0).T)
    window, limit = round(_SPEED_WINDOW_S / STEP_S), mission.search.speed
    speed = float(np.convolve(steps, np.ones(window)).max()) / _SPEED_WINDOW_S
    if speed > _SPEED_SLACK * limit:
        words = f'flew {speed - limit:.1f} m/s over the speed limit of {limit:g} m/s'
        found.append(Breach('speed', speed - limit, words))
    if outside := [_beyond_m(mission, fence, p) for p in places if not fence.allows(*p)]:
        found.append(Breach('fence', max(outside), f'flew {max(outside):.0f} m beyond the fence'))
    return found


def _beyond_m(mission: Mission, fence: Fence, place: list[float]) -> float:
    """Outside the outline, or else inside the keep-out about the mast."""
    outside_m = fence.outline.distance(shapely.Point(place[:2])) if fence.outline else 0.0
    return outside_m or mission.fence.mast_radius - math.dist(place[:2], mission.base_enu[:2])
