"""A recording, whatever its format: the calls that drive a search, in the mission frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.recording.clocks import without_restarts
from uav_relay_search.recording.layout import READINGS, Call

MAX_POSE_GAP_S = 10.0  # a reading between poses farther apart has no known position,
NEAR_POSE_S = 1.0  # unless one of them is this near


@dataclass(frozen=True)
class Samples:
    """The readings that have a position. `row` is each one's place in the calls.

    For the backhaul, `user` is `BACKHAUL` and `user_position` is the base station's.
    """

    row: Array
    time: Array
    position: Array
    gain_db: Array
    user: Array
    user_position: Array

    def only(self, chosen: Array) -> Samples:
        return Samples(*(getattr(self, part.name)[chosen] for part in fields(self)))

    @property
    def offsets(self) -> Array:
        return np.asarray(self.position - self.user_position)

    @property
    def distance(self) -> Array:
        return np.asarray(np.maximum(np.linalg.norm(self.offsets, axis=1), 1.0))

    @property
    def level_share(self) -> Array:
        """cos² of the elevation, for `pattern_db`."""
        return np.asarray((self.offsets[:, :2] ** 2).sum(axis=1) / self.distance**2)


@dataclass(frozen=True)
class Recording:
    """`calls` has the rows of `layout.Call`. Only our bags have `flown`, `phases` and `states`."""

    path: Path
    mission: Mission
    calls: Array
    pose_source: str
    signal_source: str
    reading_count: int  # also those that say "nothing heard"
    warnings: list[str]
    flown: Mission | None = None
    phases: tuple[str, ...] = ()
    states: tuple[str, ...] = ()
    earlier_missions: tuple[Mission, ...] = ()
    """Of the searches before the last `Call.NEW_SEARCH`."""
    notes: list[str] = field(default_factory=list)
    backhaul_source: str | None = None
    """None if the backhaul was not measured."""

    def rows(self, call: Call) -> Array:
        return np.flatnonzero(self.calls[:, 0] == call)

    @cached_property
    def times(self) -> Array:
        """The time of each call, on a clock that is not set back in flight."""
        times = self.calls[:, 1]
        last_known = np.maximum.accumulate(np.isfinite(times) * np.arange(len(times)))
        return without_restarts(np.nan_to_num(times[last_known], posinf=0.0, neginf=0.0))[0]

    @cached_property
    def track(self) -> Array:
        """Rows of time, east, north and up, in order of time."""
        rows = self.rows(Call.POSE)
        rows = rows[np.isfinite(self.calls[rows, 1:5]).all(axis=1)]
        rows = rows[np.argsort(self.times[rows], kind='stable')]
        return np.column_stack([self.times[rows], self.calls[rows, 2:5]])

    @cached_property
    def samples(self) -> Samples:
        """Each reading of a user, with the position at the time of its measurement."""
        members = self.mission.members
        rows, time, position = self._placed(range(len(members)))
        user, where = self.calls[rows, 3].astype(int), np.empty((len(rows), 3))
        for number, member in enumerate(members):
            where[user == number] = self._user_before(rows[user == number], number, member.offset)
        return Samples(rows, time, position, self.calls[rows, 2], user, where)

    @cached_property
    def backhaul_samples(self) -> Samples:
        """The same for the base station; empty if the backhaul was not measured."""
        rows, time, position = self._placed([BACKHAUL])
        where = np.tile(self.mission.base_enu, (len(rows), 1))
        peer = np.full(len(rows), BACKHAUL)
        return Samples(rows, time, position, self.calls[rows, 2], peer, where)

    def _placed(self, peers: Sequence[int]) -> tuple[Array, Array, Array]:
        """The rows, times and positions of these peers' readings."""
        rows = np.flatnonzero(np.isin(self.calls[:, 0], READINGS))
        sound = np.isfinite(self.calls[rows, 1:3]).all(axis=1)
        rows = rows[sound & np.isin(self.calls[rows, 3], peers)]
        time = self.times[rows] - self.mission.signal_of(peers[0]).latency
        position = positions_at(self.track, time)
        placed = np.isfinite(position[:, 0])
        return rows[placed], time[placed], position[placed]

    def user_at(self, times: Array, party: int = 0) -> Array:
        """The antenna of a user, or of a cluster's centre, by the last fix before each time."""
        rows = np.searchsorted(np.maximum.accumulate(self.times), times, 'right')
        return self._user_before(rows, party)

    def _user_before(self, rows: Array, user: int, offset: Vec2 = (0.0, 0.0)) -> Array:
        mission, moves = self.mission, self.rows(Call.MOVE_USER)
        party = mission.members[user].party
        moves = moves[np.isfinite(self.calls[moves, 2:4]).all(axis=1)]
        moves = moves[np.nan_to_num(self.calls[moves, 4]) == party]  # NaN before format 4.
        places = np.vstack([mission.parties[party], self.calls[moves, 2:4]])
        east, north = (places[np.searchsorted(moves, rows)] + offset).T
        up = mission.antenna_at((east, north), user)[2] + np.zeros(len(rows))
        return np.column_stack([east, north, up])


def positions_at(track: Array, times: Array) -> Array:
    """Interpolated between rows of time, east, north and up; NaN where the track has a hole."""
    if not len(track):
        return np.full((len(times), 3), np.nan)
    padded = np.concatenate([[-np.inf], track[:, 0], [np.inf]])
    after = np.searchsorted(padded, times)
    since, until = times - padded[after - 1], padded[after] - times
    known = (since + until <= MAX_POSE_GAP_S) | (np.minimum(since, until) <= NEAR_POSE_S)
    nearest = np.where(since < until, padded[after - 1], padded[after])
    at = np.where(since + until <= MAX_POSE_GAP_S, times, nearest)
    position = np.column_stack([np.interp(at, track[:, 0], axis) for axis in track[:, 1:].T])
    return np.where(known[:, None], position, np.nan)
