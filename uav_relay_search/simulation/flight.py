"""Fly a search through a scenario in one process, and score the flight against the truth."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.relay_search import STEP_S, RelaySearch, give_gain
from uav_relay_search.simulation.radio import Radio
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.vehicle import Drift, Vehicle

HOLD_S = 60.0
TIMEOUT_S = 30 * 60.0
Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class Flight:
    """The figures refer to the first arrival in `hold`, or to the end if there was none."""

    times: Array
    track: Array  # True positions, (n, 3).
    phases: list[str]
    readings: Array  # Rows of time, peer, gain_db and the detected segment (0 if none).
    phase: str
    position: Vec3
    rate: float
    held_rate: float
    held_merit: float  # As `held_rate`, for the mission's objective.
    flown_m: float
    seconds: float


class FlightLog:
    """Collects a flight, whoever flies it. `radio` is the truth, if its users have moved."""

    def __init__(self, scenario: Scenario, radio: Radio | None = None) -> None:
        self._score = (radio or scenario.truth).true_score
        self._times: list[float] = []
        self._track: list[Vec3] = []
        self._phases: list[str] = []
        self._readings: list[tuple[float, int, float, int]] = []
        self._arrival: int | None = None
        self._flown_m = 0.0
        self._reported: Vec3 | None = None

    @property
    def is_complete(self) -> bool:
        if self._arrival is None:
            return bool(self._times) and self._times[-1] - self._times[0] >= TIMEOUT_S
        return self._times[-1] - self._times[self._arrival] >= HOLD_S - 1e-6

    def add_step(self, t: float, reported: Vec3, true: Vec3, phase: str) -> None:
        if self._arrival is None:
            self._flown_m += math.dist(self._reported or reported, reported)
            self._reported = reported
            self._arrival = len(self._times) if phase == Phase.HOLD else None
        self._times.append(t)
        self._track.append(true)
        self._phases.append(str(phase))

    def add_reading(self, t: float, peer: int, gain_db: float, segment: int | None) -> None:
        self._readings.append((t, peer, gain_db, segment or 0))

    def flight(self) -> Flight:
        """`held_rate` counts from the arrival, through any recovery that follows."""
        at = -1 if self._arrival is None else self._arrival
        held = [(0.0, 0.0)] if self._arrival is None else [self._score(p) for p in self._track[at:]]
        return Flight(
            times=np.array(self._times),
            track=np.array(self._track),
            phases=self._phases,
            readings=np.array(self._readings).reshape(-1, 4),
            phase=self._phases[at],
            position=self._track[at],
            rate=self._score(self._track[at])[0],
            held_rate=fmean(rate for rate, _ in held),
            held_merit=fmean(merit for _, merit in held),
            flown_m=self._flown_m,
            seconds=self._times[at] - self._times[0],
        )


def fly(
    scenario: Scenario, search: RelaySearch | None = None, progress: Progress | None = None
) -> Flight:
    """`progress` is given the time and the phase once per simulated second."""
    search = search or RelaySearch(scenario.mission)
    radio, vehicle = scenario.radio(), Vehicle(scenario.start)
    drift = Drift(scenario.conditions.drift_m, scenario.seed)
    log = FlightLog(scenario)
    tick = 0
    while not log.is_complete:
        t = round(tick * STEP_S, 9)  # Whole nanoseconds, as in a bag, so that playback is exact.
        true = drift.true_position(vehicle.position, STEP_S)
        search.add_pose(t, vehicle.position)
        for peer, gain_db in radio.poll(t, true):
            give_gain(search, t, gain_db, peer)
            segment = search.backhaul_segment if peer == BACKHAUL else search.segment
            log.add_reading(t, peer, gain_db, segment)
        setpoint = search.step(t)
        log.add_step(t, vehicle.position, true, search.phase)
        if setpoint is not None:
            vehicle.follow(setpoint, STEP_S)
        if progress is not None and tick % round(1.0 / STEP_S) == 0:
            progress(t, search.phase)
        tick += 1
    return log.flight()


def hovering_rate(scenario: Scenario, point: Vec2 | None = None) -> float:
    """The rate held without a search above a point, by default the user, or as near as allowed."""
    mission = scenario.mission
    above = mission.surface.over(Fence(mission).nearest(*(point or mission.user_enu[:2])))
    drift = Drift(scenario.conditions.drift_m, scenario.seed)
    seconds = range(round(HOLD_S) + 1)
    return fmean(scenario.truth.true_score(drift.true_position(above, 1.0))[0] for _ in seconds)
