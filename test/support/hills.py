"""Small terrains that the tests make, in memory and as files."""

import numpy as np

from uav_relay_search.frames import LocalFrame
from uav_relay_search.geo.files.load import buildings_of
from uav_relay_search.geo.maps import Maps
from uav_relay_search.geo.terrain import Terrain
from uav_relay_search.mission import mission_from_dict

ORIGIN = (46.5, 8.5)
RIDGE = {
    'altitude': 60.0,
    'origin': dict(zip(('latitude', 'longitude'), ORIGIN, strict=True)),
    'base_station': {'position': (0.0, 0.0, 2.0), 'power_dbm': 14.0},
    'user': {'position': (600.0, 0.0, 1.5)},
    'link': {'frequency_mhz': 915.0, 'uav_power_dbm': 14.0, 'noise_dbm': -90.0},
    'backhaul': {'source': 'topic'},
    'fence': {'radius': 900.0},
}


def ridge(east, north):
    """60 m high, from north to south, halfway; the user's valley lies 20 m below the base."""
    return (
        60.0 * np.exp(-(((east - 300.0) / 110.0) ** 2))
        - 20.0 * np.clip(east / 600, 0, 1)
        + 0 * north
    )


def terrain_of(height, half_m=1100.0, cell_m=10.0):
    axis = np.arange(-half_m, half_m + 1.0, cell_m)
    up = height(*np.meshgrid(axis, axis)) - height(0.0, 0.0)
    return Terrain(up.astype(np.float32), (-half_m, -half_m), cell_m)


def hill_mission(height=ridge, **changes):
    return mission_from_dict(RIDGE).updated(changes).with_maps(Maps(terrain_of(height)))


def with_map(mission, city):
    """With the city in its map, standing on its terrain if it has one."""
    mapped = buildings_of(city, mission.region, mission.maps)
    return mission.with_maps(mission.maps._replace(buildings=mapped))


def degrees_grid(height, origin=ORIGIN, step=1 / 3600, half=60):
    """Heights above a sea 500 m below the base, with the north first, and the south-west cell."""
    offsets = step * np.arange(-half, half + 1)
    longitude, latitude = np.meshgrid(origin[1] + offsets, origin[0] + offsets[::-1])
    return 500.0 + height(*LocalFrame(*origin).to_enu(latitude, longitude)), np.subtract(
        origin, step * half
    )


def write_ascii(path, height=ridge, origin=ORIGIN):
    grid, (south, west) = degrees_grid(height, origin)
    header = (
        f'ncols {len(grid)}\nnrows {len(grid)}\nxllcenter {west:.10f}\nyllcenter {south:.10f}\n'
        f'cellsize {1 / 3600:.14f}\nNODATA_value -9999'
    )
    np.savetxt(path, np.nan_to_num(grid, nan=-9999), '%.2f', header=header, comments='')
    return path


def ridge_mission(folder, height=ridge, **changes):
    """With its map in a file."""
    mapped = {'map.terrain': str(write_ascii(folder / 'ridge.asc', height))}
    return mission_from_dict(RIDGE).updated({**mapped, **changes})
