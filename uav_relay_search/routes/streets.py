"""An invented walk: the shortest way around the buildings, from one random goal to the next."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.geo.city import STREET_REACH_M, City
from uav_relay_search.simulation.walk import Walk

ROAM_M = 300.0  # Each way from the start.
_CELL_M, _OFF_WALLS_M = 4.0, 2.0
_MOST_GOALS = 1000  # In a courtyard, goals are near.


def street_walk(
    city: City, start: Vec2, speed: float, duration_s: float, seed: int, party: int = 0
) -> Walk:
    side = 2 * round(ROAM_M / _CELL_M) + 1
    places = start + _CELL_M * (np.indices((side, side)).reshape(2, -1).T - side // 2)
    to_wall = city.distances(shapely.points(places))
    is_open = to_wall > _OFF_WALLS_M
    if to_wall[here := side**2 // 2] < STREET_REACH_M:  # In a town, keep out of its harbour.
        is_open &= to_wall < STREET_REACH_M
    is_open[here] = True
    steps, rng = _steps(is_open.reshape(side, side)), np.random.default_rng([seed, 1, party])
    way, metres = [here], 0.0
    for _ in range(_MOST_GOALS):
        goal = int(rng.choice(np.flatnonzero(np.isfinite(dijkstra(steps, False, way[-1])))))
        distances, onward = dijkstra(steps, False, goal, return_predecessors=True)
        metres += distances[way[-1]]
        while way[-1] != goal:
            way.append(onward[way[-1]])
        if metres > 1.2 * speed * duration_s or len(way) == 1:
            break
    line = shapely.LineString(places[[here, *way]]).simplify(_OFF_WALLS_M, preserve_topology=False)
    return Walk.along(np.reshape([start, *line.coords], (-1, 2)), speed).until(duration_s)


def _steps(is_open: Array) -> coo_matrix:
    """The metres between open cells that touch."""
    cells = np.arange(is_open.size).reshape(is_open.shape)[:-1, 1:-1].ravel()
    side, is_open = len(is_open), is_open.ravel()
    first = np.tile(cells, 4)
    second = first + np.repeat([1, side, side - 1, side + 1], len(cells))
    metres = _CELL_M * np.repeat(np.sqrt([1, 1, 2, 2]), len(cells))
    kept = is_open[first] & is_open[second]
    return coo_matrix((metres[kept], (first[kept], second[kept])), (is_open.size,) * 2).tocsr()
