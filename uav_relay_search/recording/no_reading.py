"""Finds the numbers with which a tool says that it has heard nothing."""

import numpy as np

from uav_relay_search.frames import Array

# Of either sign. The ends of a byte are also levels, if others lie beyond them.
_BYTE_ENDS = (127, 128)
_CODES = (0, 1, 200, *(2**bits - less for bits in (8, 15, 16, 31, 32) for less in (0, 1)))
_CODES += tuple(10**digits - 1 for digits in range(3, 10))
_TOPS = (1, 100)
_NEAR_DB, _FAR_DB = 6.0, 20.0
_LEAST_REPEATS, _LEAST_LEVELS = 3, 5


def codes_in(values: Array, db_per_unit: float) -> list[float]:
    """Values that stand apart, as no level of a real signal does.

    A usual code does so if it is more frequent than all the levels near it: LoRa really hears
    -128 dBm, but then also -126 and -125.
    """
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    levels_db = levels * abs(db_per_unit)
    ordinary = np.where(np.isin(np.abs(levels), _CODES + _BYTE_ENDS), 0, counts)

    def stands_out(index: int) -> bool:
        near = np.abs(levels_db - levels_db[index]) <= _NEAR_DB
        return bool(counts[index] > ordinary[near].sum() - ordinary[index])

    def is_code_at_end(index: int, others: list[int]) -> bool:
        size = abs(levels[index])
        if size in _BYTE_ENDS:
            return stands_out(index)
        if counts[index] < _LEAST_REPEATS or len(others) < _LEAST_LEVELS or size % 1:
            return False
        if size == 99 or (size >= 100 and size % 10 == 0):  # a floor, such as LTE's -140 dBm
            return stands_out(index)
        return bool(abs(levels_db[others[0]] - levels_db[index]) > _FAR_DB)

    usual = np.flatnonzero(np.isin(np.abs(levels), _CODES)).tolist()
    codes = [index for index in usual if stands_out(index)]
    rest = [index for index in range(len(levels)) if index not in codes]
    for _ in range(2):
        while rest and is_code_at_end(rest[0], rest[1:]):
            codes.append(rest.pop(0))
        rest.reverse()
    # A strong signal piles up at the top of a scale such as 0 to 1, with levels just beneath.
    top = int(np.argmax(levels * db_per_unit)) if len(levels) else -1
    if top in codes and levels[top] in _TOPS and db_per_unit > 0.0:
        is_near = np.abs(levels_db - levels_db[top]) <= _NEAR_DB
        if np.count_nonzero(ordinary[is_near]) > (ordinary[top] > 0):
            codes.remove(top)
    return [float(levels[index]) for index in sorted(codes)]
