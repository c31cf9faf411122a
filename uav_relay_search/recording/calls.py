"""Makes, from a log's track and gains, the calls that the node would have made."""

import numpy as np

from uav_relay_search.frames import Array
from uav_relay_search.recording.layout import ROW_WIDTH, Call
from uav_relay_search.recording.model import NEAR_POSE_S, positions_at
from uav_relay_search.search.relay_search import STEP_S


def calls_of(track: Array, gains: dict[int, Array]) -> Array:
    """Poses and readings in order of time, with a step after each twentieth of a second."""
    track = track[np.argsort(track[:, 0], kind='stable')]
    heard_at = np.unique(np.concatenate([rows[:, 0] for rows in gains.values()]))
    blocks = [_rows(Call.POSE, *track.T), _poses_between(track, heard_at)]
    blocks += [_rows(Call.GAIN, *rows.T, peer) for peer, rows in gains.items()]
    times = np.sort(np.concatenate([block[:, 1] for block in blocks]))
    ticks = np.round((times - times[0]) / STEP_S)
    blocks.append(_rows(Call.STEP, times[np.diff(ticks, append=np.inf) > 0]))
    calls = np.concatenate(blocks)
    return np.asarray(calls[np.argsort(calls[:, 1], kind='stable')])


def _poses_between(track: Array, times: Array) -> Array:
    """The search drops a reading that has no recent pose; offline, the next one is known too."""
    times = times[(times > track[0, 0]) & (times < track[-1, 0])]
    times = times[times - track[np.searchsorted(track[:, 0], times, 'right') - 1, 0] > NEAR_POSE_S]
    rows = _rows(Call.POSE, times, *positions_at(track, times).T)
    return np.asarray(rows[np.isfinite(rows[:, 2])])


def _rows(call: Call, times: Array, *columns: Array | int) -> Array:
    rows = np.full((len(times), ROW_WIDTH), np.nan)
    for index, column in enumerate((call, times, *columns)):
        rows[:, index] = column
    return rows
