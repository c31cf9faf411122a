"""What following users and flying over hills cost."""

from __future__ import annotations

import tempfile
import time
import tracemalloc
from collections import deque
from dataclasses import replace
from itertools import islice, product, takewhile
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np

from uav_relay_search.benchmarks.flight.cases import tripod_cases
from uav_relay_search.benchmarks.sortie.settings import ALTITUDE_M, RADIO, SORTIES, with_teams
from uav_relay_search.benchmarks.speed.search import rounds_of
from uav_relay_search.geo.files.load import read_terrain
from uav_relay_search.routes.sortie import with_walk
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.relay_search import STEP_S, RelaySearch
from uav_relay_search.simulation.scenario import Scenario, default_mission
from uav_relay_search.simulation.walk import WALKING_SPEED

SETTINGS = ('walk', 'walk-map', 'hills-walk')
TEAM_SIZES = (1, 2, 4, 8)
_FAST_HZ, _SLOW_HZ = 20.0, 1.0


def follow_costs(seconds: float, seed: int) -> dict[str, dict[str, float]]:
    costs = {}
    for name in SETTINGS:
        costs[name] = _step_costs(_walking(name, seconds, seed), seconds)
    return costs


def team_costs(seconds: float, seed: int) -> list[dict[str, Any]]:
    """Steps with each user's readings and fixes. Those who stand are timed while it scouts."""
    costs = []
    town = tripod_cases('dense', ALTITUDE_M, 1, seed, 'near')[0].scenario()
    for speed, users in product((None, WALKING_SPEED), TEAM_SIZES):
        scenario = with_walk(
            with_teams(replace(town, conditions=RADIO), users), None, speed, seconds
        )
        step = _step_costs(scenario, seconds, None if speed else Phase.SCOUT)
        costs.append({'users': users, 'walking': bool(speed), **step})
    return costs


def _step_costs(scenario: Scenario, seconds: float, phase: Phase | None = None) -> dict[str, float]:
    search = RelaySearch(scenario.mission)
    rounds = islice(rounds_of(scenario, search, _FAST_HZ), round(seconds / STEP_S))
    rounds_us = list(takewhile(lambda _: phase in (None, search.phase), rounds))
    return {'mean_us': fmean(rounds_us), 'p999_us': float(np.percentile(rounds_us, 99.9))}


def follow_growth(seconds: float, seed: int) -> dict[str, float]:
    """What is retained over the last three quarters. Tracing is slow, so the radio is too."""
    scenario, quarter = _walking('walk', seconds, seed), round(seconds / STEP_S / 4)
    tracemalloc.start()
    try:
        rounds = rounds_of(scenario, RelaySearch(scenario.mission), _SLOW_HZ)
        deque(islice(rounds, quarter), 0)
        before = tracemalloc.get_traced_memory()[0]
        deque(islice(rounds, 3 * quarter), 0)
        return {
            'seconds': seconds,
            'growth_kib': (tracemalloc.get_traced_memory()[0] - before) / 1024,
        }
    finally:
        tracemalloc.stop()


def loading_costs(cells: int) -> list[dict[str, float]]:
    """CPU time for GeoTIFFs of one area with so many cells, and with ten times as many."""
    import rasterio

    mission, found = default_mission().anchored(0.0, 0.0), []
    with tempfile.TemporaryDirectory() as folder:
        for side in (round(count**0.5) for count in (cells, 10 * cells)):
            path, step = Path(folder, f'{side}.tif'), 0.1 / side
            place = {
                'crs': 'EPSG:4326',
                'transform': rasterio.Affine(step, 0, -0.04, 0, -step, 0.06),
            }
            with rasterio.open(path, 'w', 'GTiff', side, side, 1, dtype='int16', **place) as file:
                file.write(np.random.default_rng(0).integers(500, 510, (1, side, side), np.int16))
            seconds = []
            for _ in range(3):
                started = time.process_time()
                read_terrain(path, mission.region)
                seconds.append(time.process_time() - started)
            found.append({'cells': side**2, 'load_s': median(seconds)})
    return found


def _walking(name: str, seconds: float, seed: int) -> Scenario:
    setting = SORTIES[name]
    case = (
        None if setting.layout == 'hills' else tripod_cases('dense', ALTITUDE_M, 1, seed, 'near')[0]
    )
    return with_walk(setting.scenario(case, seed), None, WALKING_SPEED, seconds)
