"""The best relay position at the mission's altitude, found with the map in hand.

By Proposition 1 it lies on the axis or on a segment's boundary, and a fence only adds more
boundary. All of that is straight lines, and on a straight line each objective has one peak.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.city.model import edges_of
from uav_relay_search.city.skyline import Skyline
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Vec3
from uav_relay_search.mission import Mission

# The optimum keeps this far from a shadow, so that rounding cannot put it inside.
_INSET_M = 0.002
_SAMPLES = np.linspace(0.0, 1.0, 17)
_ZOOMS = 6  # each narrows a line eightfold


@dataclass(frozen=True)
class Optimum:
    """`rate` is eq. (7); `merit` is the mission's own objective, which the position maximises."""

    position: Vec3
    rate: float
    merit: float


def exact_optimum(mission: Mission, skyline: Skyline) -> Optimum:
    """The best position inside the fence for the skyline's user, without shadowing."""
    budget, model = LinkBudget(mission), SegmentModel.of(mission)
    axis = shapely.LineString([skyline.user[:2], mission.base_enu[:2]])
    allowed = Fence(mission).outline or axis.buffer(axis.length + 1.0, quad_segs=1)
    candidates = []
    for k in range(1, skyline.k_count + 1):
        region = skyline.region(k, allowed).buffer(-_INSET_M, join_style='mitre')
        if not region.is_empty:
            start, end, _ = edges_of(shapely.get_parts([region.boundary, region & axis]))
            candidates.append(_peak(start, end, k, skyline, budget, model))
    merit, east, north, gain_db = max(candidates)
    return Optimum((east, north, mission.altitude), budget.rate(east, north, gain_db), merit)


def _peak(
    start: Array, end: Array, k: int, skyline: Skyline, budget: LinkBudget, model: SegmentModel
) -> tuple[float, float, float, float]:
    """Merit, east, north and gain at the best point of these lines, were they in segment k."""
    rows = np.arange(len(start))
    for _ in range(_ZOOMS):
        points = start[:, None] + _SAMPLES[:, None] * (end - start)[:, None]
        east, north = points[..., 0], points[..., 1]
        gain_db = model.gain_db(k, skyline.distances(east, north))
        merit = budget.merit(east, north, gain_db)
        best = merit.argmax(axis=1)
        start = points[rows, np.maximum(best - 1, 0)]
        end = points[rows, np.minimum(best + 1, len(_SAMPLES) - 1)]
    at = merit.argmax()
    return (
        float(merit.flat[at]),
        float(east.flat[at]),
        float(north.flat[at]),
        float(gain_db.flat[at]),
    )
