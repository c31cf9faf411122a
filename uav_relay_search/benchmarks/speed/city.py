"""How loading a city and taking a reading grow with the number of buildings."""

from __future__ import annotations

import json
import math
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import numpy as np
import shapely

from uav_relay_search.frames import LocalFrame
from uav_relay_search.mission.file import load_city
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.simulation.invented.town import TILE_M, generate_city
from uav_relay_search.simulation.scenario import Scenario, default_mission

_FRAME = LocalFrame(48.0, 11.0)
_LOTS_PER_TILE = 900
_ROUNDS = 5


def city_costs(sizes: Sequence[int]) -> list[dict[str, float]]:
    """CPU time for GeoJSON files of so many buildings: the median of rounds that take turns."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f'{size}.geojson') for size in sizes]
        for path, size in zip(paths, sizes, strict=True):
            path.write_text(_geojson(size))
        rounds = [[_cost(path) for path in paths] for _ in range(_ROUNDS)]
    return [
        {key: median(costs[i][key] for costs in rounds) for key in first}
        for i, first in enumerate(rounds[0])
    ]


def _cost(path: Path) -> dict[str, float]:
    mission = default_mission().anchored(_FRAME.latitude, _FRAME.longitude)
    started = time.process_time()
    city, _ = load_city(path, mission)
    load_s = time.process_time() - started
    scenario = Scenario(mission, city)
    return {
        'buildings': len(city.buildings),
        'load_s': load_s,
        'reading_us': _reading_us(scenario, mission.altitude, 10_000),
        # A vehicle with real dynamics is never exactly level, and gets no look-up table.
        'reading_off_altitude_us': _reading_us(scenario, mission.altitude + 0.5, 500),
    }


def _reading_us(scenario: Scenario, up: float, count: int) -> float:
    """Along the axis. The first reading, which builds the user's table, is not counted."""
    mission, radio = scenario.mission, scenario.radio()
    track = np.linspace(mission.base_enu[:2], mission.user_enu[:2], count).tolist()
    radio.poll(-STEP_S, (*mission.base_enu[:2], up))
    started = time.process_time()
    for tick, (east, north) in enumerate(track):
        radio.poll(tick * STEP_S, (east, north, up))
    return (time.process_time() - started) / count * 1e6


def _geojson(buildings: int) -> str:
    """The lots of a dense city that lie nearest to the default mission's square."""
    tiles = 2 * math.ceil(math.sqrt(buildings / _LOTS_PER_TILE) / 2) + 1
    city = generate_city('dense', size=tiles * TILE_M)
    corners = shapely.get_coordinates(city.footprints).reshape(-1, 5, 2) - tiles // 2 * TILE_M
    nearest = np.argsort(np.abs(corners[:, 0] - TILE_M / 2).max(axis=1), kind='stable')[:buildings]
    latitude, longitude = _FRAME.to_geodetic(corners[nearest, :, 0], corners[nearest, :, 1])
    rings = np.stack([longitude, latitude], axis=-1).round(7).tolist()
    features = [
        {
            'type': 'Feature',
            'properties': {'building': 'yes', 'height': f'{height:.1f}'},
            'geometry': {'type': 'Polygon', 'coordinates': [ring]},
        }
        for ring, height in zip(rings, city.heights[nearest], strict=True)
    ]
    return json.dumps({'type': 'FeatureCollection', 'features': features})
