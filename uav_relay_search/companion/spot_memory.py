"""The spot that was last held, kept across a power-off as the next flight's first guess."""

from __future__ import annotations

import hashlib
import json
import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from uav_relay_search.companion.status import Status
from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission, mission_to_dict
from uav_relay_search.safety.decision import State
from uav_relay_search.safety.stop_memory import memory_folder
from uav_relay_search.search.outputs import Phase

_FORMAT, _MAX_BYTES = 1, 4096
# Either way, since a computer without a clock battery wakes up in the past.
_STALE_S = 24 * 3600.0
_SAME_SPOT_M, _SOONEST_S, _REFRESH_S, _NOTE_S = 3.0, 10.0, 600.0, 30.0
_NO_BEARING = ('autopilot.', 'recording.', 'safety.')  # On where the link is good.


class _Spot(NamedTuple):
    """Places count from the base station: the autopilot's origin moves with each boot."""

    mission: str
    unix_time: float
    position: Vec2
    user: Vec2
    rate: float


class SpotMemory:
    """It only tells a search where to look first. Nothing in it can start a flight."""

    def __init__(self, given: Mission) -> None:
        self._path = memory_folder() / f'spot_{given.autopilot.system_id}.json'
        values = mission_to_dict(given)
        self._checksum = _checksum({k: values[k] for k in values if not k.startswith(_NO_BEARING)})
        self._disk = ThreadPoolExecutor(1, 'spot')  # An SD card can take a second to sync.
        self._ignored = self._problem = ''
        self._kept_at, self._active_at = -math.inf, math.inf
        self._spot = self._recall()

    @property
    def notes(self) -> tuple[str, str]:
        return self._ignored, self._problem

    def applied(self, mission: Mission) -> Mission:
        if (spot := self._spot) is None or abs(time.time() - spot.unix_time) > _STALE_S:
            return mission
        position, user = (_shifted(p, mission, 1.0) for p in (spot.position, spot.user))
        guess = {'first_guess': position, 'first_guess_user': user, 'first_guess_rate': spot.rate}
        return mission.updated({'search': guess})

    def update(self, t: float, status: Status, mission: Mission) -> None:
        if (search := status.search) is None or status.state is not State.ACTIVE:
            return
        self._active_at = min(self._active_at, t)
        if t - self._active_at > _NOTE_S:
            self._ignored = ''
        if search.phase is not Phase.HOLD or search.best is None or search.user is None:
            return
        if t - self._kept_at < _SOONEST_S or min(search.margins_db or [-1.0]) < 0.0:
            return
        position, user = (
            _shifted(p, mission, -1.0) for p in (search.best.position[:2], search.user)
        )
        old, rate = self._spot, search.best.rate
        if old and max(math.dist(position, old.position), math.dist(user, old.user)) < _SAME_SPOT_M:
            if t - self._kept_at < _REFRESH_S:
                return
            rate = max(rate, old.rate)  # Or each flight would settle for a little less.
        self._spot, self._kept_at = _Spot(self._checksum, time.time(), position, user, rate), t
        self._disk.submit(self._write, self._spot)

    def close(self) -> None:
        self._disk.shutdown()

    def _recall(self) -> _Spot | None:
        try:
            with self._path.open('rb') as file:
                kept = json.loads(file.read(_MAX_BYTES))
            is_whole = kept['format'] == _FORMAT and kept['checksum'] == _checksum(kept['spot'])
            spot = _Spot(**kept['spot']) if is_whole else None
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            spot = None
        if spot is None:
            why = f'{self._path} is damaged'
        elif spot.mission != self._checksum:
            why = 'it was for another mission'
        elif abs(time.time() - spot.unix_time) > _STALE_S:
            why = 'it is over a day old'
        else:
            return spot
        self._ignored = f'the remembered spot is ignored: {why}'
        return None

    def _write(self, spot: _Spot) -> None:
        """A power cut leaves the old file or the new one, never a part."""
        kept = {'format': _FORMAT, 'spot': spot._asdict(), 'checksum': _checksum(spot._asdict())}
        draft = self._path.with_suffix(f'.{os.getpid()}.new')
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open('w', encoding='utf-8') as file:
                json.dump(kept, file)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
            self._problem = ''
        except OSError as error:
            self._problem = (
                f'this spot will not outlast a restart: {self._path}: {error.strerror}; '
                'set ROS_HOME to a folder that the node can write'
            )


def _checksum(values: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _shifted(point: Vec2, mission: Mission, sign: float) -> Vec2:
    return (point[0] + sign * mission.base_enu[0], point[1] + sign * mission.base_enu[1])
