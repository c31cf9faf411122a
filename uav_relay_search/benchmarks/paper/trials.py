"""One user or one cluster of the paper's experiment. Each trial runs in a worker process."""

from __future__ import annotations

import math
from statistics import median_low

import numpy as np

from uav_relay_search.benchmarks.baselines import Placer, SightCurve
from uav_relay_search.channel.objective import capacity
from uav_relay_search.frames import Array, Bounds, Vec2
from uav_relay_search.simulation.optimum import exact_optimum

ELEVATIONS_DEG = np.arange(1.0, 91.0)
CLUSTER_USERS = 20
_BEARINGS = 32


def sight_trial(placer: Placer, area: Bounds, case: tuple[Vec2, float]) -> Array:
    """Rows of links in sight and links tried, by elevation, for a user and a first bearing."""
    user, first_bearing = case
    skyline = placer.skyline(user)
    ground = (skyline.altitude - skyline.user[2]) / np.tan(np.radians(ELEVATIONS_DEG))[:, None]
    bearings = first_bearing + np.arange(_BEARINGS) * math.tau / _BEARINGS
    east, north = user[0] + ground * np.cos(bearings), user[1] + ground * np.sin(bearings)
    tried = (east >= area[0]) & (north >= area[1]) & (east <= area[2]) & (north <= area[3])
    return np.array([(tried & (skyline.segments(east, north) == 1)).sum(axis=1), tried.sum(axis=1)])


def user_trial(placer: Placer, curve: SightCurve, user: Vec2) -> dict[str, float]:
    """Each scheme's true merit, the search's length in L, and whether the direct link is clear."""
    skyline = placer.skyline(user)
    search = placer.algorithm1(user, skyline.segment)
    places = {
        'probabilistic': placer.probabilistic([user], curve),
        'hover': user,
        'axis': placer.axis_only(skyline),
        'algorithm1': search.best,
        'exhaustive': placer.exhaustive(skyline),
        'optimum': exact_optimum(placer.mission, skyline).position[:2],
    }
    merits = placer.merits(skyline, *np.transpose(list(places.values())))
    return {
        'direct': capacity(placer.direct_snr(user)),
        **dict(zip(places, merits.tolist(), strict=True)),
        'length': search.length / math.dist(user, placer.mission.base_enu[:2]),
        'in_sight': placer.direct_segment(user) == 1,
    }


def length_trial(placer: Placer, user: Vec2) -> float:
    """The length of the search, in L."""
    search = placer.algorithm1(user, placer.skyline(user).segment)
    return search.length / math.dist(user, placer.mission.base_enu[:2])


def cluster_trial(
    placer: Placer, curve: SightCurve, case: tuple[Vec2, list[Vec2]]
) -> dict[str, float]:
    """Each scheme's mean rate over the members; the search serves a virtual user at the centre."""
    centre, members = case
    skylines = [placer.skyline(member) for member in members]

    def vote(east: float, north: float) -> int:
        return median_low([skyline.segment(east, north) for skyline in skylines])

    places = {
        'probabilistic': placer.probabilistic(members, curve),
        'hover': centre,
        'algorithm1': placer.algorithm1(centre, vote).best,
    }
    east, north = np.transpose(list(places.values()))
    merits = np.mean([placer.merits(skyline, east, north) for skyline in skylines], axis=0)
    direct = np.mean([capacity(placer.direct_snr(member)) for member in members])
    return {'direct': float(direct), **dict(zip(places, merits.tolist(), strict=True))}


def cluster_members(
    placer: Placer, centre: Vec2, radius: float, rng: np.random.Generator
) -> list[Vec2]:
    """Users drawn uniformly from the streets within `radius` of a centre that is on one."""
    if radius == 0.0:
        return [centre]  # twenty users on one spot are one user
    members: list[Vec2] = []
    while len(members) < CLUSTER_USERS:
        points = centre + rng.uniform(-radius, radius, (3 * CLUSTER_USERS, 2))
        points = points[np.hypot(*(points - centre).T) <= radius]
        members += map(tuple, points[placer.city.on_street(points)].tolist())
    return members[:CLUSTER_USERS]
