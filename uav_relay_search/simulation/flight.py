"""Log a flight and score it against the truth; and fly a bare search, for the benchmarks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import fmean

import numpy as np

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.channel.sortie import Sortie
from uav_relay_search.errors import JobError
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.fix_gate import FixGate
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.relay_search import STEP_S, RelaySearch, give_gain
from uav_relay_search.simulation.homecoming import Homecoming, HomeLog
from uav_relay_search.simulation.radio import Radio
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin.pilot import Stage, Vitals
from uav_relay_search.simulation.vehicle import Drift, Vehicle
from uav_relay_search.simulation.walk import Walker

HOLD_S = 60.0
TIMEOUT_S = 30 * 60.0
_PATIENCE_S = 120.0  # For the search to begin, and a second more for each metre of the climb.
_SCORED_STRIDE = 5  # four times a second
_MOST_HELD = 1500  # Steps of a hold that are scored.
Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class Flight:
    """Figures refer to the first arrival in `hold`, or to the end of a walk or a failed search."""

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
    sortie: Sortie  # By the truth, from the hand-over to the end.
    users: Array  # At each step, the east and north of each party in turn, (n, 2 * parties).
    clearance_m: float  # The least height above the true ground and its roofs.
    homecoming: Homecoming | None = None  # A bare search has none.


class FlightLog:
    """Collects a flight, whoever flies it. `radio` is the truth, if its users have moved."""

    def __init__(self, scenario: Scenario, radio: Radio | None = None) -> None:
        self._scenario, self._truth = scenario, radio or scenario.radio()
        self._users: list[list[Vec2]] = []
        self._times: list[float] = []
        self._track: list[Vec3] = []
        self._phases: list[str] = []
        self._readings: list[tuple[float, int, float, int]] = []
        self._arrival: int | None = None
        self._flown_m = 0.0
        self._reported: Vec3 | None = None
        self._home, self._first_t = HomeLog(scenario), math.inf

    @property
    def has_ended(self) -> bool:
        """Whether a whole flight is down, or will never be."""
        return self._home.is_complete

    @property
    def is_complete(self) -> bool:
        """Whether the sortie has lasted its time."""
        limit_s = self._scenario.duration_s
        if limit_s is not None or self._arrival is None:
            limit_s = (limit_s or TIMEOUT_S) - 1e-6
            return bool(self._times) and self._times[-1] - self._times[0] >= limit_s
        return self._times[-1] - self._times[self._arrival] >= HOLD_S - 1e-6

    def add_whole(
        self, t: float, places: tuple[Vec3, Vec3], phase: str, walker: Walker | None, vitals: Vitals
    ) -> bool:
        """A step of a whole flight, reported and true. `phase` is empty until the search begins.

        Returns whether it was one of the sortie, which ends where the way home begins.
        """
        self._first_t = min(self._first_t, t)
        if not self._times and not phase:
            is_late = t - self._first_t > _PATIENCE_S + self._scenario.mission.altitude
            if is_late or vitals.stage is not Stage.OUT:
                raise JobError(
                    f'the search did not begin: {"; ".join(vitals.warnings) or "no start"}'
                )
            return False
        if not self._times or (vitals.stage is Stage.OUT and not self.is_complete):
            self.add_step(t, *places, phase or self._phases[-1], walker)
            return True
        self._home.add(t, places[1], vitals, is_early=not self.is_complete)
        return False

    def add_step(
        self, t: float, reported: Vec3, true: Vec3, phase: str, walker: Walker | None = None
    ) -> None:
        if self._arrival is None:
            self._flown_m += math.dist(self._reported or reported, reported)
            self._reported = reported
            self._arrival = len(self._times) if phase == Phase.HOLD and walker is None else None
        self._users.append(self._scenario.mission.parties if walker is None else walker.places)
        self._times.append(t)
        self._track.append(true)
        self._phases.append(str(phase))

    def add_reading(self, t: float, peer: int, gain_db: float, segment: int | None) -> None:
        self._readings.append((t, peer, gain_db, segment or 0))

    def flight(self) -> Flight:
        """`held_rate` counts from the arrival, through any recovery that follows."""
        at = -1 if self._arrival is None else self._arrival
        times, track, world = np.array(self._times), np.array(self._track), self._scenario.world
        steps = [*range(0, len(times) - 1, _SCORED_STRIDE), len(times) - 1]
        snrs = self._snrs(steps)
        rates, merits = _scores(world, snrs)
        held = (0.0, 0.0) if self._scenario.walk is None else (rates[:-1].mean(), merits.mean())
        if self._arrival is not None:
            holding = range(at, len(times), 1 + (len(times) - at) // _MOST_HELD)
            held = _scores(world, self._snrs(holding)).mean(axis=1)
        return Flight(
            times=times,
            track=track,
            phases=self._phases,
            readings=np.array(self._readings).reshape(-1, 4),
            phase=self._phases[at],
            position=self._track[at],
            rate=_scores(world, self._snrs([at]))[0].item(),
            held_rate=float(held[0]),
            held_merit=float(held[1]),
            flown_m=self._flown_m,
            seconds=self._times[at] - self._times[0],
            sortie=Sortie.of(world, times[steps], *snrs),
            users=np.reshape(self._users, (len(times), -1)),
            clearance_m=self._scenario.clearance_m(track[steps]),
            homecoming=self._home.homecoming(),
        )

    def _snrs(self, steps: Iterable[int]) -> Array:
        """The rows of `Radio.true_snrs`, at these steps."""
        snrs = []
        for step in steps:
            if self._scenario.walk is not None:
                self._truth.move_users(*self._users[step])
            snrs.append(self._truth.true_snrs(self._track[step]))
        return np.transpose(snrs)


def _scores(mission: Mission, snrs: Array) -> Array:
    """The rates and the merits, each the mean over the users."""
    budget, backhaul, users = LinkBudget(mission), snrs[0], snrs[1:]
    return np.asarray(
        np.mean([budget.rate_of(backhaul, users), budget.merit_of(backhaul, users)], axis=1)
    )


class Gates:
    """Stands for the node between the users' fixes and a bare search."""

    def __init__(self, mission: Mission) -> None:
        self._gates = [FixGate(mission, 0.0, party) for party in range(len(mission.parties))]

    def give(self, search: RelaySearch, t: float, fixes: Iterable[tuple[int, Vec2]]) -> None:
        for party, fix in fixes:
            if not self._gates[party].passes(t, fix):
                continue
            if party:
                search.move_user(t, fix, party)
            else:  # Another's algorithm may know of one user only.
                search.move_user(t, fix)


def fly(
    scenario: Scenario, search: RelaySearch | None = None, progress: Progress | None = None
) -> Flight:
    """The search alone: no supervisor, battery, wind or return. `rehearse` flies the whole node.

    `progress` is given the time and the phase once per simulated second.
    """
    search = search or RelaySearch(scenario.mission)
    radio, vehicle = scenario.radio(), Vehicle(scenario.start)
    drift = Drift(scenario.conditions.drift_m, scenario.seed)
    log = FlightLog(scenario)
    tick, gates = 0, Gates(scenario.mission)
    while not log.is_complete:
        t = round(tick * STEP_S, 9)  # Whole nanoseconds, as in a bag, so that playback is exact.
        true = drift.true_position(vehicle.position, STEP_S)
        search.add_pose(t, vehicle.position)
        for peer, gain_db in radio.poll(t, true):
            give_gain(search, t, gain_db, peer)
            segment = search.backhaul_segment if peer == BACKHAUL else search.segment
            log.add_reading(t, peer, gain_db, segment)
        gates.give(search, t, radio.fixes(t))
        setpoint = search.step(t)
        log.add_step(t, vehicle.position, true, search.phase, radio.walker)
        if setpoint is not None:
            vehicle.follow(setpoint, STEP_S)
        if progress is not None and tick % round(1.0 / STEP_S) == 0:
            progress(t, search.phase)
        tick += 1
    return log.flight()


def hovering_rate(scenario: Scenario, point: Vec2 | None = None) -> float:
    """The rate held without a search above a point, by default the users, or as near as allowed."""
    if scenario.walk is not None and point is None:
        return hovering_sortie(scenario).delivered_rate
    mission = scenario.world
    above = mission.surface.over(Fence(mission).nearest(*(point or _middle(mission.parties))))
    drift = Drift(scenario.conditions.drift_m, scenario.seed)
    seconds = range(round(HOLD_S) + 1)
    return fmean(scenario.truth.true_score(drift.true_position(above, 1.0))[0] for _ in seconds)


def hovering_sortie(scenario: Scenario, point: Vec2 | None = None) -> Sortie:
    """Of a relay that is above a point from the first moment on, by default the walking users."""
    return hovering_sorties(scenario, [1.0 if point is None else point])[0][0]


def hovering_sorties(
    scenario: Scenario, places: Sequence[Vec2 | float]
) -> list[tuple[Sortie, Array]]:
    """Each with its track. A number is a share of the way from the base station to the users."""
    world, radio, fence = scenario.world, scenario.radio(), Fence(scenario.world)
    times, base = np.arange(0.0, (scenario.duration_s or HOLD_S) + 1.0), world.base_enu[:2]

    @lru_cache(maxsize=1)  # Users who stand are worked out once.
    def links(*parties: Vec2) -> list[list[float]]:
        radio.move_users(*parties)
        way = np.subtract(_middle(parties), base)
        points = (np.add(base, p * way).tolist() if isinstance(p, float) else p for p in places)
        aboves = (world.surface.over(fence.nearest(*point)) for point in points)
        return [[*above, *radio.true_snrs(above)] for above in aboves]

    found = np.transpose([links(*scenario.parties_at(t)) for t in times.tolist()], (1, 2, 0))
    return [(Sortie.of(world, times, *rows[3:]), rows[:3].T) for rows in found]


def _middle(places: Sequence[Vec2]) -> Vec2:
    east, north = map(fmean, zip(*places, strict=True))
    return east, north
