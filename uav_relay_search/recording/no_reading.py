"""Finds the numbers with which a tool says that it has heard nothing."""

import numpy as np

from uav_relay_search.frames import Array

# Of either sign: 0, 1, the ends of the integer types, and rows of nines.
_CODES = {0, 1, *(2**bits - less for bits in (7, 8, 15, 16, 31, 32) for less in (0, 1))}
_CODES |= {10**digits - 1 for digits in range(3, 10)}
_NEAR_DB, _FAR_DB = 6.0, 20.0
_LEAST_REPEATS, _LEAST_LEVELS = 3, 5


def codes_in(values: Array, db_per_unit: float) -> list[float]:
    """Values at either end that stand apart, as no level of a real signal does.

    A usual code does so if it is more frequent than all the levels near it: LoRa really hears
    -128 dBm, but then also -127 and -126.
    """
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    codes = []
    for _ in range(2):
        while len(levels) and _is_code(levels, counts, abs(db_per_unit)):
            codes.append(float(levels[0]))
            levels, counts = levels[1:], counts[1:]
        levels, counts = levels[::-1], counts[::-1]
    return codes


def _is_code(levels: Array, counts: Array, db_per_unit: float) -> bool:
    """Whether the first of the sorted `levels` is one."""
    size, gaps_db = abs(levels[0]), np.abs(levels[1:] - levels[0]) * db_per_unit
    stands_out = counts[0] > counts[1:][gaps_db <= _NEAR_DB].sum()
    if size in _CODES:
        return bool(stands_out or size > 255)
    if counts[0] < _LEAST_REPEATS or len(gaps_db) < _LEAST_LEVELS or size % 1:
        return False
    is_floor = size == 99 or (size >= 100 and size % 10 == 0)  # such as LTE's -140 dBm
    return bool(stands_out if is_floor else gaps_db[0] > _FAR_DB)
