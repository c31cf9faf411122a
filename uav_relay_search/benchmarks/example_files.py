"""A town and hills to try things on, as the files that a user would bring. Both are invented."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from uav_relay_search.frames import Array, LocalFrame
from uav_relay_search.gazebo.world.city_file import city_geojson
from uav_relay_search.geo.terrain import Terrain
from uav_relay_search.routes.streets import street_walk
from uav_relay_search.simulation.invented.hills import generate_hills
from uav_relay_search.simulation.invented.town import generate_city
from uav_relay_search.simulation.walk import WALKING_SPEED

FILES = (
    *('town.yaml', 'town.geojson', 'walk.gpx'),
    *('teams.yaml', 'alpha.gpx', 'bravo.gpx'),
    *('hills.yaml', 'hills.asc', 'true_hills.asc'),
)
FRAME = LocalFrame(0.0, 0.0)  # In the open sea, so that nobody flies these.
_TOWN_USER, _WALK_S = (690.0, 640.0), 300.0
# The corners of each team's way: down the valley beyond the pass, and behind the hill's shoulder.
_TEAMS = {
    'alpha': ((850.0, 550.0), (900.0, 760.0), (1100.0, 820.0)),
    'bravo': ((620.0, -560.0), (740.0, -690.0), (840.0, -915.0)),
}
_MISSION = """\
# An invented place, for trying the commands.
relay_search:
  ros__parameters:
    altitude: 120.0                      # metres above the ground
    origin: {{latitude: 0.0, longitude: 0.0}}
    base_station: {{position: {base}, power_dbm: {power}}}    # east, north, height
    {users}
    link: {{uav_power_dbm: {power}, {link}}}
    backhaul: {{source: topic}}            # the base station is low, so its link is measured too
    map: {{{map}}}
    fence: {{radius: {radius}, margin: 55.0}}
    safety: {{endurance: 1800.0, battery_action: return, return_height: {return_height}}}
"""
_TOWN = {
    'base': [390.0, 290.0, 2.0],
    'users': f'user: {{position: {[*_TOWN_USER, 1.5]}}}',
    'power': 33.0,
    'link': 'sensitivity_dbm: -80.0',
    'map': 'buildings: town.geojson',
    'radius': 900.0,
    'return_height': 120.0,
}
_HILLS = {
    'base': [0.0, 0.0, 2.0],
    'users': 'user: {position: [1300.0, 500.0, 1.5]}',
    'power': 14.0,
    'link': 'frequency_mhz: 915.0, noise_dbm: -105.0, sensitivity_dbm: -100.0',
    'map': 'terrain: hills.asc',
    'radius': 2200.0,
    'return_height': 200.0,
}
_DAY = _HILLS | {
    'link': f'{_HILLS["link"]},\n           antenna_null_db: 16.0',
    'map': 'terrain: hills.asc, tallest_obstacle: 25.0',
}
_HILL_SEED, _HILLS_HALF_M = 3, 2400.0


def write_examples(folder: Path) -> None:
    town = generate_city('dense')
    walk = street_walk(town, _TOWN_USER, WALKING_SPEED, _WALK_S, 0)
    truth, mapped = generate_hills(_HILL_SEED, _HILLS_HALF_M)
    teams = (f'{name}: {{position: {[*way[0], 1.5]}}}' for name, way in _TEAMS.items())
    users = '\n      '.join(['users:', f'names: [{", ".join(_TEAMS)}]', *teams])
    texts = (
        _MISSION.format(**_TOWN),
        city_geojson(town, FRAME),
        _gpx(walk.east, walk.north),
        _MISSION.format(**_DAY | {'users': users}),
        *(_gpx(*np.transpose(way)) for way in _TEAMS.values()),
        _MISSION.format(**_HILLS),
        _ascii_grid(mapped, 30.0),
        _ascii_grid(truth, 15.0),
    )
    for name, text in zip(FILES, texts, strict=True):
        (folder / name).write_text(text, encoding='utf-8')


def _gpx(east: Array, north: Array) -> str:
    metres = np.cumsum([0.0, *np.hypot(np.diff(east), np.diff(north))])
    times = np.datetime64('2025-06-01T09:00') + (1000.0 * metres / WALKING_SPEED).astype('m8[ms]')
    points = ''.join(
        f'<rtept lat="{latitude:.7f}" lon="{longitude:.7f}"><time>{time}Z</time></rtept>\n'
        for latitude, longitude, time in zip(*FRAME.to_geodetic(east, north), times, strict=True)
    )
    head = (
        '<gpx version="1.1" creator="uav-relay-search" xmlns="http://www.topografix.com/GPX/1/1">'
    )
    return f'{head}\n<rte>\n{points}</rte>\n</gpx>\n'


def _ascii_grid(terrain: Terrain, cell_m: float) -> str:
    step = FRAME.to_geodetic(cell_m, 0.0)[1]
    degrees = step * np.arange(-(half := int(_HILLS_HALF_M / cell_m)), half + 1)
    longitude, latitude = np.meshgrid(degrees, degrees[::-1])
    heights = 600.0 + terrain.elevation(*FRAME.to_enu(latitude, longitude))
    header = {
        'ncols': len(degrees),
        'nrows': len(degrees),
        'xllcenter': degrees[0],
        'yllcenter': degrees[0],
        'cellsize': step,
    }
    rows = (' '.join(f'{height:.1f}' for height in row) for row in heights)
    return '\n'.join([*(f'{key} {value:.12g}' for key, value in header.items()), *rows, ''])
