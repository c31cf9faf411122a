"""The rates that a recording's readings would have carried."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.channel.sortie import Sortie
from uav_relay_search.frames import Array
from uav_relay_search.recording.layout import Call
from uav_relay_search.recording.model import Recording, Samples
from uav_relay_search.replay.figures import silences
from uav_relay_search.replay.rerun import Replay
from uav_relay_search.reports.debrief import Debrief

_SMOOTHING_S = 0.5  # to each side
_SORTIE_STEP_S = 0.25


class Rates(NamedTuple):
    """One entry per sample of a user."""

    rate: Array
    merit: Array
    backhaul_limits: Array


def measured_rates(replay: Replay) -> Rates:
    """From the mean power around each reading: that removes the fading."""
    samples, budget = replay.recording.samples, LinkBudget(replay.recording.mission)
    user = budget.user_snr(_without_fading(samples, replay.segments))
    backhaul = _backhaul_snr(replay, budget, samples.time, samples.position)
    with np.errstate(divide='ignore'):
        rates, merits = budget.rate_of(backhaul, user), budget.merit_of(backhaul, user)
    if samples.user.any():
        rates, merits = _running_mean(samples.time, rates), _running_mean(samples.time, merits)
    return Rates(rates, merits, backhaul < user)


def best_sample(recording: Recording, merits: Array) -> int | None:
    """The best point visited; at the mission's altitude, if the vehicle ever got there."""
    if not len(merits):
        return None
    mission, (east, north, up) = recording.mission, recording.samples.position.T
    level = np.abs(up - mission.surface.up(east, north)) < 0.2 * mission.altitude
    return int(np.argmax(np.where(level | ~level.any(), merits, -np.inf)))


def held_rate(recording: Recording, rates: Array, span: tuple[float, float]) -> float:
    """The mean measured rate over `span`, in which silence counts as no rate at all."""
    within = _within(recording, span)
    silent = float(np.diff(np.clip(silences(recording, recording.samples), *span)).sum())
    return (
        float(rates[within].mean()) * (1.0 - silent / (span[1] - span[0])) if within.any() else 0.0
    )


def limiting_hop(
    recording: Recording, rates: Rates, hold: tuple[float, float] | None, best: int | None
) -> str | None:
    """The weaker hop for most of the hold, or else at the best point."""
    if best is None:
        return None
    limits = rates.backhaul_limits[[best] if hold is None else _within(recording, hold)]
    return 'backhaul' if len(limits) and limits.mean() > 0.5 else 'user'


def _within(recording: Recording, span: tuple[float, float]) -> Array:
    return np.asarray((recording.samples.time >= span[0]) & (recording.samples.time <= span[1]))


def debrief(replay: Replay) -> Debrief:
    """From the first step that our node steered to its last; of another's log, the whole track."""
    recording = replay.recording
    mission, track, samples = recording.mission, recording.track, recording.samples
    steps = recording.times[recording.rows(Call.STEP)]
    if recording.flown is not None and len(steps):
        steered = track[(track[:, 0] >= steps.min()) & (track[:, 0] <= steps.max())]
        track = steered if len(steered) else track
    track = track[np.unique(track[:, 0] // _SORTIE_STEP_S, return_index=True)[1]]
    times, budget = track[:, 0], LinkBudget(mission)
    backhaul, users = _backhaul_snr(replay, budget, times, track[:, 1:]), []
    for user in range(len(mission.members)):
        own = samples.user == user
        users.append(
            budget.user_snr(_heard_db(recording, samples.only(own), replay.segments[own], times))
        )
    tracks = np.array([recording.user_at(times, party) for party, _ in enumerate(mission.parties)])
    sortie = Sortie.of(mission, times, backhaul, *users)
    return Debrief(mission, sortie, track[:, 1:], tracks if len(tracks) > 1 else tracks[0])


def _backhaul_snr(replay: Replay, budget: LinkBudget, times: Array, positions: Array) -> Array:
    """As it was heard, or else by eq. (1)."""
    recording = replay.recording
    if recording.backhaul_source is None:
        return budget.backhaul_snr(positions[:, 0], positions[:, 1])
    heard = _heard_db(recording, recording.backhaul_samples, replay.backhaul_segments, times)
    return budget.measured_backhaul_snr(heard)


def _heard_db(recording: Recording, heard: Samples, segments: Array, times: Array) -> Array:
    """The gain around the nearest reading, or minus infinity in a silence."""
    if not len(heard.time):
        return np.full(len(times), -np.inf)
    order = np.argsort(heard.time, kind='stable')
    nearest = np.round(np.interp(times, heard.time[order], np.arange(len(order)))).astype(int)
    starts, ends = silences(recording, heard).T
    silent = np.searchsorted(starts, times, 'right') > np.searchsorted(ends, times)
    silent &= np.abs(heard.time[order[nearest]] - times) > _SMOOTHING_S
    return np.where(silent, -np.inf, _without_fading(heard, segments)[order[nearest]])


def _without_fading(samples: Samples, segments: Array) -> Array:
    gain_db = np.empty(len(samples.time))
    for user in np.unique(samples.user):
        for k in np.unique(segments):  # apart, to keep a shadow's edge sharp
            own = (samples.user == user) & (segments == k)
            power = 10.0 ** (np.clip(samples.gain_db[own], -250.0, 20.0) / 10.0)
            gain_db[own] = 10.0 * np.log10(_running_mean(samples.time[own], power))
    return gain_db


def _running_mean(times: Array, values: Array) -> Array:
    if not len(times):
        return values
    order = np.argsort(times, kind='stable')
    first = np.searchsorted(times[order], times - _SMOOTHING_S)
    last = np.searchsorted(times[order], times + _SMOOTHING_S, 'right')
    # Not by a cumulative sum, which would drown a faint reading that follows strong ones.
    bounds = np.column_stack([first, last]).ravel()
    return np.asarray(np.add.reduceat(np.append(values[order], 0.0), bounds)[::2] / (last - first))
