"""The true ground of a world: as a file for the radio, and as a mesh for Gazebo."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.geo.files.load import read_terrain
from uav_relay_search.geo.maps import Maps
from uav_relay_search.geo.terrain import Terrain
from uav_relay_search.mission import Mission

TERRAIN_FILE = 'terrain.npz'
_MOST_CELLS = 200  # A side. Gazebo's collision checks slow down beyond.
_PAD_M = 5.0


def on_true_ground(mission: Mission, path: Path) -> Mission:
    """`path` is an elevation file, or a world's own."""
    if path.name == TERRAIN_FILE and path.is_file():
        return mission.with_maps(Maps.unpacked(path.read_bytes()))
    return mission.with_maps(read_terrain(path, mission.region))


def ground_triangles(terrain: Terrain, start: Vec2) -> Array:
    """As [triangle, corner, axis], with a level pad to take off from."""
    axes = (
        np.union1d(axis[:: math.ceil(len(axis) / _MOST_CELLS)], [at - _PAD_M, at + _PAD_M])
        for axis, at in zip(terrain.axes, start, strict=True)
    )
    east, north = np.meshgrid(*axes)
    on_pad = np.maximum(abs(east - start[0]), abs(north - start[1])) <= _PAD_M + 1e-6
    up = np.where(on_pad, terrain.elevation(*start), terrain.elevation(east, north))
    grid = np.stack([east, north, up], axis=-1)
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)
