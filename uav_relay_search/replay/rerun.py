"""Drives the search with a recording's calls, and compares its decisions with those flown."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uav_relay_search.frames import Array, Vec3
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.recording.layout import Call
from uav_relay_search.recording.model import Recording
from uav_relay_search.search.outputs import Setpoint
from uav_relay_search.search.relay_search import RelaySearch, give_gain

_BLOCK = 4096
# Far below anything flown, and above what another processor's last digit of a sine makes.
_SAME = 1e-6


@dataclass(frozen=True)
class Difference:
    """The first step at which the search decides otherwise than it did in flight."""

    row: int
    recorded: Vec3 | None
    replayed: Vec3 | None
    replayed_phase: str


@dataclass(frozen=True)
class Replay:
    """`segments` has one entry per sample. `phases` has one per step, as flown if that is known."""

    recording: Recording
    segments: Array
    backhaul_segments: Array
    phases: Array
    difference: Difference | None


def replay(recording: Recording, progress: Callable[[int], object] | None = None) -> Replay:
    """The vehicle moves as recorded, whatever the search asks. `progress` gets counts of calls."""
    driver = _Driver(recording)
    for start in range(0, len(recording.calls), _BLOCK):
        block = recording.calls[start : start + _BLOCK].tolist()
        for row, values in enumerate(block, start):
            driver.call(row, values)
        if progress:
            progress(len(block))
    phases = driver.phases if recording.flown is None else _flown_phases(recording)
    segments, backhaul = (
        _filled(driver.segments[samples.row], recording.mission.segment_count)
        for samples in (recording.samples, recording.backhaul_samples)
    )
    return Replay(recording, segments, backhaul, np.array(phases, dtype=object), driver.difference)


class _Driver:
    def __init__(self, recording: Recording) -> None:
        self.segments = np.zeros(len(recording.calls), dtype=np.uint8)
        self.phases: list[str] = []
        self.difference: Difference | None = None
        self._search = RelaySearch(recording.mission)
        self._compares = recording.flown is not None
        peers = (BACKHAUL, *range(len(recording.mission.users_enu)))
        self._latencies = {peer: recording.mission.signal_of(peer).latency for peer in peers}
        self._pose_t = -math.inf
        self._unplaced: list[tuple[int, int]] = []

    def call(self, row: int, values: list[float]) -> None:
        call, t, first, second, third = values[:5]
        if call == Call.POSE:
            self._search.add_pose(t, (first, second, third))
            self._pose_t = t
        elif call == Call.GAIN and second in self._latencies:
            peer = int(second)
            give_gain(self._search, t, first, peer)
            self._label(row, peer)
            if t - self._latencies[peer] > self._pose_t:  # the detector gets to it at the next step
                self._unplaced.append((row, peer))
        elif call == Call.STEP:
            self._step(row, t, values[2:8])
        elif call == Call.MOVE_USER:
            self._search.move_user(t, (first, second))
        elif call == Call.FINISH:
            self._search.finish()

    def _label(self, row: int, peer: int) -> None:
        search = self._search
        self.segments[row] = (search.backhaul_segment if peer == BACKHAUL else search.segment) or 0

    def _step(self, row: int, t: float, recorded: list[float]) -> None:
        setpoint = self._search.step(t)
        while self._unplaced:
            self._label(*self._unplaced.pop())
        if not self._compares:
            self.phases.append(self._search.phase.value)
        elif self.difference is None and not _same(setpoint, recorded):
            flown = None if math.isnan(recorded[0]) else (recorded[0], recorded[1], recorded[2])
            position = setpoint.position if setpoint else None
            self.difference = Difference(row, flown, position, self._search.phase.value)


def _same(setpoint: Setpoint | None, recorded: list[float]) -> bool:
    if setpoint is None:
        return math.isnan(recorded[0])
    return math.dist((*setpoint.position, *setpoint.velocity), recorded) <= _SAME


def _flown_phases(recording: Recording) -> list[str]:
    names = dict(enumerate(recording.phases))
    return [
        names.get(i, 'unknown') for i in recording.calls[recording.rows(Call.STEP), -1].tolist()
    ]


def _filled(segments: Array, count: int) -> Array:
    """Readings from before the first pose take the detector's first verdict."""
    decided = np.flatnonzero(segments)
    return np.where(segments, segments, segments[decided[0]] if len(decided) else count).astype(int)
