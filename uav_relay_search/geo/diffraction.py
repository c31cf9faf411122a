"""The loss over a profile of ground, by Bullington's method: ITU-R P.526, section 4.5.1."""

from __future__ import annotations

import numpy as np

from uav_relay_search.frames import Array

# Four thirds of the real one: the usual allowance for the air's bending of rays.
EARTH_RADIUS_M = 8_495_000.0


def bulge_m(along_m: Array, length_m: Array | float, radius_m: float = EARTH_RADIUS_M) -> Array:
    """How far the earth rises over the chord of a path."""
    return np.asarray(along_m * (length_m - along_m) / (2.0 * radius_m))


def bullington_db(above_m: Array, shares: Array, length_m: Array, wavelength_m: float) -> Array:
    """`above_m` (..., samples) is the ground's height over the straight line, bulge included.

    The samples lie at `shares`, between 0 and 1, of each path's `length_m` (...).
    """
    scale = np.sqrt(2.0 / (wavelength_m * length_m))
    clear = (above_m / np.sqrt(shares * (1.0 - shares))).max(axis=-1)
    # The two ends' horizons meet at one knife edge, whose height follows from their slopes.
    slopes = (above_m / shares).max(axis=-1) * (above_m / (1.0 - shares)).max(axis=-1)
    nu = scale * np.where(clear > 0.0, np.sqrt(np.abs(slopes)), clear)
    edge_db = 6.9 + 20.0 / np.log(10.0) * np.arcsinh(nu - 0.1)
    edge_db = np.where(nu > -0.78, edge_db, 0.0)
    return np.asarray(edge_db - np.expm1(-edge_db / 6.0) * (10.0 + 2e-5 * length_m))
