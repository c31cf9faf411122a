"""Seeded hills, and the kind of map that one would have of them."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter

from uav_relay_search.geo.terrain import Terrain

_CELL_M = 15.0
# The size and the height of ridges, spurs and knolls, as standard deviations.
_RELIEF_M = ((450.0, 80.0), (140.0, 16.0), (35.0, 2.5))
_MAP_BLUR_M, _MAP_ERROR_M, _ERROR_SIZE_M = 30.0, 4.0, 60.0


def generate_hills(seed: int, half_m: float) -> tuple[Terrain, Terrain]:
    """The truth and its map, on a square about the origin, where both are 0 high."""
    middle, rng = round(half_m / _CELL_M), np.random.default_rng([seed, 2])

    def field(size_m: float, height_m: float) -> np.ndarray:
        noise = rng.normal(size=(2 * middle + 1,) * 2)
        smooth = gaussian_filter(noise, size_m / _CELL_M, mode='wrap')
        return np.asarray(smooth * height_m / smooth.std())

    truth = np.sum([field(*layer) for layer in _RELIEF_M], axis=0)
    mapped = gaussian_filter(truth, _MAP_BLUR_M / _CELL_M) + field(_ERROR_SIZE_M, _MAP_ERROR_M)
    corner = (-middle * _CELL_M,) * 2
    first, second = ((up - up[middle, middle]).astype(np.float32) for up in (truth, mapped))
    return Terrain(first, corner, _CELL_M), Terrain(second, corner, _CELL_M)
