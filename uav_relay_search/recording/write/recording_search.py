"""A search that records what it is told and what it decides."""

from __future__ import annotations

import itertools
import math
import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from uav_relay_search.companion.companion import Companion
from uav_relay_search.companion.status import Status
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.reports import Gain
from uav_relay_search.recording.layout import Call
from uav_relay_search.recording.write.encoder import Entry
from uav_relay_search.recording.write.recorder import Recorder
from uav_relay_search.search.outputs import Setpoint
from uav_relay_search.search.relay_search import RelaySearch


def new_bag_path(parent: str | Path) -> Path:
    """A dated folder name below `parent` that is not taken, even if the clock has been reset."""
    name = time.strftime('relay_search_%Y_%m_%d-%H_%M_%S')
    names = itertools.chain([name], (f'{name}-{n}' for n in itertools.count(2)))
    paths = (Path(os.path.expanduser(parent), name) for name in names)
    return next(path for path in paths if not os.path.lexists(path))


class RecordingSearch(RelaySearch):
    """Decides exactly as `RelaySearch` does, and writes a bag at `directory`, new or empty."""

    def __init__(self, mission: Mission, directory: str | Path | Recorder) -> None:
        super().__init__(mission)
        self._recorder = (
            directory if isinstance(directory, Recorder) else Recorder(mission, Path(directory))
        )
        self._latest_t = 0.0  # For the calls that have no time of their own.
        self._state = ''

    @property
    def problem(self) -> str | None:
        """Why the recording has stopped, if it has. The search goes on regardless."""
        return self._recorder.problem

    def add_pose(self, t: float, position: Vec3) -> None:
        self._recorder.add(Entry(Call.POSE, t, tuple(position)))
        super().add_pose(t, position)
        self._latest_t = t

    def add_gain(self, t: float, gain_db: float, user: int = 0) -> None:
        super().add_gain(t, gain_db, user)
        self._recorder.add(Entry(Call.GAIN, t, (gain_db, user)))

    def add_backhaul_gain(self, t: float, gain_db: float) -> None:
        super().add_backhaul_gain(t, gain_db)
        self._recorder.add(Entry(Call.GAIN, t, (gain_db, BACKHAUL)))

    def move_user(
        self, t: float, position: Vec2, user: int = 0, accuracy: float | None = None
    ) -> None:
        super().move_user(t, position, user, accuracy)
        if accuracy is not None and math.isnan(accuracy):  # Dropped; in a row, NaN means unstated.
            return
        stated = math.nan if accuracy is None else accuracy
        self._recorder.add(Entry(Call.MOVE_USER, t, (position[0], position[1], user, stated)))

    def add_battery(
        self, t: float, left_s: float, endurance_s: float, wind: Vec2 | None = None
    ) -> None:
        super().add_battery(t, left_s, endurance_s, wind)
        if math.isfinite(sum(wind or ())):  # The search drops the rest, and NaN means no wind.
            self._recorder.add(Entry(Call.BATTERY, t, (left_s, endurance_s, *(wind or ()))))

    def finish(self) -> None:
        self._recorder.add(Entry(Call.FINISH, self._latest_t))
        super().finish()

    def save_battery(self) -> None:
        self._recorder.add(Entry(Call.SAVE_BATTERY, self._latest_t))
        super().save_battery()

    def resume(self) -> None:
        self._recorder.add(Entry(Call.RESUME, self._latest_t))
        super().resume()

    def step(self, t: float) -> Setpoint | None:
        setpoint = super().step(t)
        values = (*setpoint.position, *setpoint.velocity) if setpoint else ()
        self._recorder.add(Entry(Call.STEP, t, values, self.phase.value, self.segment))
        self._latest_t = t
        return setpoint

    def successor(self, t: float, mission: Mission) -> RecordingSearch:
        """A new search that goes on in the same bag, so that one flight is one recording."""
        self._recorder.add(Entry(Call.NEW_SEARCH, t, mission=mission))
        search = RecordingSearch(mission, self._recorder)
        search._latest_t = t
        return search

    def add_tick(self, t: float, status: Status, unused_gains: Iterable[Gain]) -> None:
        """Keep what the search is not told: the supervisor's state, and what else was heard."""
        for gain in unused_gains:
            self._recorder.add(Entry(Call.UNUSED_GAIN, gain.t, (gain.gain_db, gain.peer)))
        if (state := f'{status.state.value}: {status.reason}') != self._state:
            self._state = state
            self._recorder.add(Entry(Call.STATE, t, text=state, code=status.reason.code.value))

    def close(self) -> None:
        """Finish the bag. Without this it lacks only its index and its last second."""
        self._recorder.close()


class FlightRecording:
    """Makes a companion's searches, which all go into one bag. `where` names it at the first."""

    def __init__(self, where: Callable[[], Path]) -> None:
        self._where, self._now = where, 0.0
        self._search: RecordingSearch | None = None

    @property
    def problem(self) -> str | None:
        return None if self._search is None else self._search.problem

    def make_search(self, mission: Mission) -> RecordingSearch:
        if self._search is None:
            self._search = RecordingSearch(mission, self._where())
        else:
            self._search = self._search.successor(self._now, mission)
        return self._search

    def add_tick(self, companion: Companion) -> None:
        self._now = companion.now
        if self._search is not None:
            self._search.add_tick(companion.now, companion.status, companion.unused_gains)

    def close(self) -> None:
        if self._search is not None:
            self._search.close()
