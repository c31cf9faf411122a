"""Puts what a recording holds on one clock that runs forwards."""

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.mission.inputs import STAMP_TOLERANCE_S

_RESTART_S = 2.0  # a longer step back is a new clock, a shorter one a late row
SESSION_GAP_S = 20.0


def message_times(logged: list[Array], stamps: list[Array]) -> tuple[list[Array], list[bool]]:
    """For each topic, its times and whether its header stamps had to be set aside.

    Stamps tell when a thing was measured, so they are better than the time of logging, but only
    if every topic is on their clock. A topic without a header has stamps of NaN.
    """
    lags = np.array([_lag(*pair) for pair in zip(logged, stamps, strict=True)])
    if np.isfinite(lags).all() and np.ptp(lags) < STAMP_TOLERANCE_S:
        return stamps, [False] * len(stamps)
    trusted = np.abs(lags) < STAMP_TOLERANCE_S
    times = [s if good else t for t, s, good in zip(logged, stamps, trusted, strict=True)]
    return times, [
        bool(not good and np.isfinite(s).any()) for s, good in zip(stamps, trusted, strict=True)
    ]


def _lag(logged: Array, stamps: Array) -> float:
    """How far the stamps are behind the log; NaN if they are unset, frozen or start again."""
    steps = np.diff(stamps)
    if not len(stamps) or not np.all(stamps[1:] > 0) or np.any(steps < -_RESTART_S):
        return np.nan
    if len(steps) and np.mean(steps > 0) < 0.5:
        return np.nan
    return float(np.median(logged - stamps))


def without_restarts(times: Array) -> tuple[Array, int]:
    """Lay logs that were joined end to end after one another; also count the joins.

    Where many rows step back, they are merely not in order of time, and are left alone.
    """
    steps = np.diff(times, prepend=times[:1])
    restarts = steps < -_RESTART_S
    if restarts.sum() > max(1, 0.1 * len(times)) or not np.any(steps > 0):
        return times, 0
    return times + np.cumsum(np.where(restarts, SESSION_GAP_S - steps, 0.0)), int(restarts.sum())


def spread_ties(times: Array) -> Array:
    """Space out sorted rows that a coarse clock gave the same time."""
    ticks, first, counts = np.unique(times, return_index=True, return_counts=True)
    tick_s = np.median(np.diff(ticks)) if len(ticks) > 1 else float(len(times))
    room = np.minimum(np.diff(ticks, append=np.inf), tick_s)
    rank = np.arange(len(times)) - np.repeat(first, counts)
    return np.asarray(times + rank * np.repeat(room / counts, counts))
