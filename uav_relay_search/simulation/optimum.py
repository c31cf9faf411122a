"""The best relay position at the mission's altitude, found with the map in hand.

By Proposition 1 it lies on the axis or on a segment's boundary, and a fence or a shadowed
backhaul only adds more boundary. All of that is straight lines, and on a straight line each
objective has one peak.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.fence import Fence
from uav_relay_search.frames import MAX_SPAN, Array, Vec3
from uav_relay_search.geo.city import edges_of
from uav_relay_search.geo.skyline import Skyline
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


def exact_optimum(mission: Mission, skyline: Skyline, backhaul: Skyline | None = None) -> Optimum:
    """The best position inside the fence for the skyline's user, without random shadowing.

    `backhaul` is the skyline of a base station below the roofs; without it, eq. (1) holds.
    """
    budget, model = LinkBudget(mission), SegmentModel.of(mission)
    backhaul_model = SegmentModel.of_low_base(mission)
    axis = shapely.LineString([skyline.user[:2], mission.base_enu[:2]])
    fence = Fence(mission)
    # Only with one shadowed hop and no fence must the optimum lie in the disc of eq. (17).
    near = backhaul is None and fence.outline is None
    allowed = axis.buffer(axis.length + 1.0 if near else MAX_SPAN, quad_segs=1)
    if fence.outline is not None:
        allowed = fence.outline if fence.is_bounded else allowed & fence.outline

    def snrs(j: int, k: int, east: Array, north: Array) -> tuple[Array, Array]:
        user = budget.user_snr(model.gain_db(k, skyline.distances(east, north)))
        if backhaul is None:
            return budget.backhaul_snr(east, north), user
        distances = np.maximum(backhaul.distances(east, north), 1.0)
        return budget.measured_backhaul_snr(backhaul_model.gain_db(j, distances)), user

    segments = range(1, skyline.k_count + 1)
    reaches = [allowed] if backhaul is None else [backhaul.region(j, allowed) for j in segments]
    candidates = []
    for (j, reach), k in itertools.product(enumerate(reaches, start=1), segments):
        region = skyline.region(k, reach).buffer(-_INSET_M, join_style='mitre')
        if not region.is_empty:
            start, end, _ = edges_of(shapely.get_parts([region.boundary, region & axis]))
            candidates.append(_peak(start, end, partial(snrs, j, k), budget))
    merit, rate, east, north = max(candidates)
    return Optimum(mission.surface.over((east, north)), rate, merit)


def _peak(
    start: Array,
    end: Array,
    snrs: Callable[[Array, Array], tuple[Array, Array]],
    budget: LinkBudget,
) -> tuple[float, ...]:
    """Merit, rate, east and north at the best point of these lines."""
    rows = np.arange(len(start))
    for _ in range(_ZOOMS):
        points = start[:, None] + _SAMPLES[:, None] * (end - start)[:, None]
        east, north = points[..., 0], points[..., 1]
        hops = snrs(east, north)
        merit = budget.merit_of(*hops)
        best = merit.argmax(axis=1)
        start = points[rows, np.maximum(best - 1, 0)]
        end = points[rows, np.minimum(best + 1, len(_SAMPLES) - 1)]
    at = merit.argmax()
    return tuple(float(values.flat[at]) for values in (merit, budget.rate_of(*hops), east, north))
