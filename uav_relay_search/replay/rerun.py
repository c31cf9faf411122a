"""Drives the search with a recording's calls, and compares its decisions with those flown."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np

from uav_relay_search.frames import Array, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.recording.layout import READINGS, Call
from uav_relay_search.recording.model import Recording
from uav_relay_search.search.outputs import Setpoint
from uav_relay_search.search.relay_search import RelaySearch, give_gain

_PLAIN_CALLS: dict[float, Callable[[RelaySearch], None]] = {
    Call.FINISH: RelaySearch.finish,
    Call.RESUME: RelaySearch.resume,
    Call.SAVE_BATTERY: RelaySearch.save_battery,
}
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


class _Labeller:
    """A search, whose detectors' verdict on each reading goes into `segments`."""

    def __init__(self, mission: Mission, segments: Array) -> None:
        self.search = RelaySearch(mission)
        self._segments, self._are_named = segments, len(mission.parties) > 1
        peers = (BACKHAUL, *range(len(mission.members)))
        self._latencies = {peer: mission.signal_of(peer).latency for peer in peers}
        self._pose_t = -math.inf
        self._unplaced: list[tuple[int, int]] = []

    def add_pose(self, t: float, position: Vec3) -> None:
        self.search.add_pose(t, position)
        self._pose_t = t

    def add_gain(self, row: int, t: float, gain_db: float, peer: float) -> None:
        if peer in self._latencies:
            give_gain(self.search, t, gain_db, int(peer))
            self._label(row, int(peer))
            if t - self._latencies[int(peer)] > self._pose_t:  # It is placed at the next step.
                self._unplaced.append((row, int(peer)))

    def step(self, t: float) -> Setpoint | None:
        setpoint = self.search.step(t)
        while self._unplaced:
            self._label(*self._unplaced.pop())
        return setpoint

    def _label(self, row: int, peer: int) -> None:
        search = self.search
        segment = search.backhaul_segment if peer == BACKHAUL else search.segment
        if peer != BACKHAUL and self._are_named:  # A cluster has the majority's.
            segment = search.status.users[peer].segment
        self._segments[row] = segment or 0


class _Driver:
    """What the search was not given in flight, a second one labels, so that the first is exact."""

    def __init__(self, recording: Recording) -> None:
        self.segments = np.zeros(len(recording.calls), dtype=np.uint8)
        self.phases: list[str] = []
        self.difference: Difference | None = None
        self._compares = recording.flown is not None
        mission = recording.mission
        if recording.backhaul_source and not (mission.measures_backhaul or self._compares):
            mission = mission.updated({'backhaul.source': 'topic'})
        self._missions = chain(recording.earlier_missions, repeat(mission))
        self._main = _Labeller(next(self._missions), self.segments)
        has_unused = len(recording.rows(Call.UNUSED_GAIN))
        self._onlookers = [_Labeller(mission, self.segments)] if has_unused else []
        self._looks_on = False

    def call(self, row: int, values: list[float]) -> None:
        call, t, first, second, third, fourth = values[:6]
        if call == Call.POSE:
            self._add_pose(t, (first, second, third))
        elif call in READINGS:
            self._looks_on = call == Call.UNUSED_GAIN
            (self._onlookers[0] if self._looks_on else self._main).add_gain(row, t, first, second)
        elif call == Call.STEP:
            self._step(row, t, values[2:8])
        elif call == Call.MOVE_USER:
            party = 0 if math.isnan(third) else int(third)  # Both are NaN before format 4.
            accuracy = None if math.isnan(fourth) else fourth
            for labeller in (self._main, *self._onlookers):
                labeller.search.move_user(t, (first, second), party, accuracy)
        elif call == Call.BATTERY:
            wind = None if math.isnan(third) else (third, fourth)
            self._main.search.add_battery(t, first, second, wind)
        elif call in _PLAIN_CALLS:
            _PLAIN_CALLS[call](self._main.search)
        elif call == Call.NEW_SEARCH:
            self._main = _Labeller(next(self._missions), self.segments)

    def _add_pose(self, t: float, position: Vec3) -> None:
        self._main.add_pose(t, position)
        for onlooker in self._onlookers:
            onlooker.add_pose(t, position)
            if self._looks_on:
                onlooker.step(t)

    def _step(self, row: int, t: float, recorded: list[float]) -> None:
        setpoint, phase = self._main.step(t), self._main.search.phase.value
        if not self._compares:
            self.phases.append(phase)
        elif self.difference is None and not _same(setpoint, recorded):
            flown = None if math.isnan(recorded[0]) else (recorded[0], recorded[1], recorded[2])
            self.difference = Difference(row, flown, setpoint.position if setpoint else None, phase)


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
