"""What a replayed recording shows. Every figure comes from where the vehicle really was."""

from __future__ import annotations

from statistics import median_low
from typing import Any

import numpy as np

from uav_relay_search.channel import fading
from uav_relay_search.channel.antennas import pattern_db
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array
from uav_relay_search.geo.city import City
from uav_relay_search.mission import Mission
from uav_relay_search.recording.layout import Call
from uav_relay_search.recording.level import fit_level
from uav_relay_search.recording.model import MAX_POSE_GAP_S, Recording, Samples, positions_at
from uav_relay_search.replay.rerun import Replay
from uav_relay_search.search.outputs import Phase
from uav_relay_search.simulation.flight import HOLD_S

_LEAST_DROPOUT_S = 1.0
_DROPOUT_PERIODS = 3.0
_HOVER_WINDOW_S = 10
_HOVER_MOVE_M = 4.0
_MOST_CHECKED_LINKS = 20_000


def durations(times: Array) -> Array:
    """How long each moment lasts. A hole in the recording, or a clock's jump, counts as nothing."""
    steps = np.diff(times, append=times[-1:])
    return np.where((steps > 0.0) & (steps <= MAX_POSE_GAP_S), steps, 0.0)


def phase_seconds(replay: Replay) -> dict[str, float]:
    recording = replay.recording
    lasting = durations(recording.times[recording.rows(Call.STEP)])
    return {
        name: float(lasting[replay.phases == name].sum()) for name in dict.fromkeys(replay.phases)
    }


def states(recording: Recording) -> list[dict[str, Any]]:
    """Each state of the supervisor in turn, with the reason for which it began."""
    rows, texts = recording.rows(Call.STATE), dict(enumerate(recording.states))
    first, last = recording.track[0, 0], recording.times.max()
    begun: list[tuple[float, str, str]] = []
    for t, index in zip(recording.times[rows], recording.calls[rows, 2].tolist(), strict=True):
        state, _, reason = texts.get(index, 'unknown').partition(': ')
        if not begun or state != begun[-1][1]:
            begun.append((max(t, first), state, reason))
    ends = [*(t for t, _, _ in begun[1:]), last]
    return [
        {'state': state, 'reason': reason, 'after_s': float(t - first), 'seconds': float(end - t)}
        for (t, state, reason), end in zip(begun, ends, strict=False)
    ]


def hop(
    recording: Recording, samples: Samples, segments: Array, model: SegmentModel
) -> dict[str, Any]:
    """The figures that the user's hop and the backhaul both have."""
    mission = recording.mission
    level = fit_level(samples, mission, model)
    # The detector takes a hill's shadow for a segment, and the hill must not count twice.
    labels = segments if mission.maps.terrain is None else level.segments
    return {
        'samples_used': len(samples.time),
        'segment_seconds': _segment_seconds(recording, samples, segments),
        'dropouts': _dropouts(recording, samples),
        'model_fit': _model_fit(mission, samples, level.ground_db, labels, model),
        'model_offset_db': level.offset_db,
        'model_offset_error_db': level.error_db,
        'model_is_off': level.is_off,
    }


def silences(recording: Recording, samples: Samples) -> Array:
    """Rows of start and end: while the position was known, readings stayed away for too long."""
    first, last = recording.track[[0, -1], 0]
    times = np.sort(samples.time)
    period = float(np.percentile(np.diff(times), 25)) if len(times) > 1 else 0.0
    edges = np.concatenate([[first], times, [last]])
    gaps = np.flatnonzero(np.diff(edges) > max(_LEAST_DROPOUT_S, _DROPOUT_PERIODS * period))
    return np.column_stack([edges[gaps], edges[gaps + 1]])


def _dropouts(recording: Recording, samples: Samples) -> dict[str, float]:
    times = recording.track[:, 0]
    tracked = np.interp(
        silences(recording, samples), times, np.cumsum(durations(times)) - durations(times)
    )
    lengths = np.diff(tracked)[np.diff(tracked) > 0.0]
    return {
        'count': len(lengths),
        'seconds': float(lengths.sum()),
        'longest_s': float(lengths.max(initial=0.0)),
    }


def _segment_seconds(recording: Recording, samples: Samples, segments: Array) -> list[float]:
    """While readings came; the dropouts make up the rest of the recording."""
    order = np.argsort(samples.time, kind='stable')
    times = samples.time[order]
    lasting = np.where(np.isin(times, silences(recording, samples)[:, 0]), 0.0, durations(times))
    count = recording.mission.segment_count
    return [float(lasting[segments[order] == k].sum()) for k in range(1, count + 1)]


def hold_span(replay: Replay) -> tuple[float, float] | None:
    """The first minute of `hold`; in another program's recording, of the longest hover."""
    recording = replay.recording
    if recording.flown is None:
        span = _longest_hover(recording)
    else:
        times = recording.times[recording.rows(Call.STEP)]
        holding = times[replay.phases == Phase.HOLD.value]
        span = (holding[0], times[-1]) if len(holding) else None
    if span is None or span[1] <= span[0]:
        return None
    return float(span[0]), float(min(span[1], span[0] + HOLD_S))


def _longest_hover(recording: Recording) -> tuple[float, float] | None:
    times, here = recording.track[:, 0], recording.track[:, 1:]
    later = positions_at(recording.track, times + _HOVER_WINDOW_S)
    midway = positions_at(recording.track, times + _HOVER_WINDOW_S / 2.0)
    moved = np.maximum(np.linalg.norm(later - here, axis=1), np.linalg.norm(midway - here, axis=1))
    still = (moved < _HOVER_MOVE_M) & (here[:, 2] > recording.mission.altitude / 2.0)
    runs = np.flatnonzero(np.diff(still, prepend=False, append=False)).reshape(-1, 2)
    if not len(runs):
        return None
    start, stop = max(runs, key=lambda run: times[run[1] - 1] - times[run[0]])
    return times[start], min(times[stop - 1] + _HOVER_WINDOW_S, times[-1])


def _model_fit(
    mission: Mission, samples: Samples, ground_db: Array, segments: Array, model: SegmentModel
) -> list[dict[str, Any]]:
    """For each segment, how the readings lie about what the mission expects, fading included."""
    antenna_db = pattern_db(samples.level_share, mission.link.antenna_null_db or 0.0)
    flat_db, fits = samples.gain_db + ground_db - (1 + (segments == 1)) * antenna_db, []
    for k, factor in enumerate(fading.k_factors(mission.segments.rician_k_db, len(model.alpha)), 1):
        own = segments == k
        bias_db, fading_db = fading.moments_db(factor)
        off_db = flat_db[own] - model.gain_db(k, samples.distance[own]) - bias_db
        fits.append(
            {
                'samples': int(own.sum()),
                'offset_db': float(off_db.mean()) if own.any() else None,
                'spread_db': float(off_db.std()) if own.any() else None,
                'expected_spread_db': float(np.hypot(model.sigma_db[k - 1], fading_db)),
            }
        )
    return fits


def detector_accuracy(replay: Replay, city: City) -> float | None:
    """The share of readings whose segment is the city's, at the position that was recorded."""
    mission, samples = replay.recording.mission, replay.recording.samples
    count, city, right = mission.segment_count, city.standing_on(mission.maps), []
    stride = 1 + len(samples.time) * len(mission.members) // _MOST_CHECKED_LINKS
    times = samples.time[::stride]
    tracks = [replay.recording.user_at(times, party) for party, _ in enumerate(mission.parties)]
    for i, *parties in zip(range(0, len(samples.time), stride), *tracks, strict=True):
        everyone = mission.users_about(*(party[:2] for party in parties))
        links = [city.segment(tuple(samples.position[i]), user, count) for user in everyone]
        right.append(median_low(links) == replay.segments[i])
    return float(np.mean(right)) if right else None
