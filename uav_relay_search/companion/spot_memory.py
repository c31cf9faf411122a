"""What outlasts a power-off: where each user last was, and the last spot that served them."""

from __future__ import annotations

import hashlib
import json
import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from uav_relay_search.companion.search_owner import Report, SearchOwner
from uav_relay_search.companion.status import Status
from uav_relay_search.frames import Vec2
from uav_relay_search.mission import Mission, mission_to_dict
from uav_relay_search.safety.decision import State
from uav_relay_search.search.outputs import Phase, SearchStatus

_FORMAT, _MAX_BYTES = 2, 4096
# Either way, since a computer without a clock battery wakes up in the past.
_STALE_S = 24 * 3600.0
_PLACE_STALE_S = 3 * 3600.0  # A team that sets out again begins where the mission says.
_SAME_SPOT_M, _SOONEST_S, _REFRESH_S, _NOTE_S = 3.0, 10.0, 600.0, 30.0
_SAME_AGE_S = 60.0
_NO_BEARING = ('autopilot.', 'recording.', 'safety.', 'tak.')  # On where the link is good.


class _Spot(NamedTuple):
    """Places count from the base station: the autopilot's origin moves with each boot."""

    unix_time: float
    position: Vec2
    user: Vec2
    rate: float


class _Place(NamedTuple):
    unix_time: float
    position: Vec2


class SpotMemory:
    """It only tells a search where to look first. Nothing in it can start a flight."""

    def __init__(self, given: Mission, folder: Path) -> None:
        self._path = folder / f'spot_{given.autopilot.system_id}.json'
        values = mission_to_dict(given)
        self._checksum = _checksum({k: values[k] for k in values if not k.startswith(_NO_BEARING)})
        self._disk = ThreadPoolExecutor(1, 'spot')  # An SD card can take a second to sync.
        self._note = self._problem = ''
        self._kept_at, self._active_at = -math.inf, math.inf
        self._spot: _Spot | None = None
        self._places: dict[int, _Place] = {}
        if why := self._recall():
            self._note = f'the remembered spot is ignored: {why}'

    @property
    def notes(self) -> tuple[str, str]:
        return self._note, self._problem

    def applied(self, mission: Mission) -> Mission:
        if (spot := self._spot) is None or _age_s(spot) > _STALE_S:
            return mission
        position, user = (_shifted(p, mission, 1.0) for p in (spot.position, spot.user))
        guess = {'first_guess': position, 'first_guess_user': user, 'first_guess_rate': spot.rate}
        return mission.updated({'search': guess})

    def reports(self, t: float, mission: Mission) -> dict[int, Report]:
        """By party, for those who had left the mission's place, on the clock that now shows `t`."""
        names, found, notes = mission.users.names or ('the user',), {}, []
        for party, kept in self._places.items():
            place, age_s = _shifted(kept.position, mission, 1.0), _age_s(kept)
            if math.dist(place, mission.parties[party]) < _SAME_SPOT_M:
                continue
            if age_s > _PLACE_STALE_S:
                notes.append(f"{names[party]}'s remembered place is ignored: it is too old")
            else:
                found[party] = Report(t - age_s, place)
                notes.append(
                    f'{names[party]} is taken to be where they were {age_s / 60:.0f} min ago'
                )
        self._note = '; '.join(notes) or self._note
        return found

    def update(self, t: float, status: Status, owner: SearchOwner) -> None:
        if status.state is State.ACTIVE:
            self._active_at = min(self._active_at, t)
        if t - self._active_at > _NOTE_S:
            self._note = ''
        if t - self._kept_at < _SOONEST_S:
            return
        spot, mission = self._newer_spot(status, owner), owner.mission
        places = {
            party: _Place(time.time() - (t - report.t), _shifted(report.place, mission, -1.0))
            for party, report in owner.reports.items()
        }
        if spot or any(_is_news(place, self._places.get(party)) for party, place in places.items()):
            self._spot, self._places, self._kept_at = spot or self._spot, places, t
            kept = {
                'mission': self._checksum,
                **(self._spot._asdict() if self._spot else {}),
                'places': [{'party': party, **place._asdict()} for party, place in places.items()],
            }
            self._disk.submit(self._write, kept)

    def close(self) -> None:
        self._disk.shutdown()

    def _newer_spot(self, status: Status, owner: SearchOwner) -> _Spot | None:
        if (search := status.search) is None or not _serves(search):
            return None
        if search.phase is Phase.HOLD and search.best is not None:
            here, rate = search.best
        elif search.phase is Phase.FOLLOW and search.measured and status.position:
            here, rate = status.position, search.measured.rate
        else:
            return None
        position, user = (_shifted(p, owner.mission, -1.0) for p in (here[:2], owner.user))
        old = self._spot
        if old and max(math.dist(position, old.position), math.dist(user, old.user)) < _SAME_SPOT_M:
            if _age_s(old) < _REFRESH_S:
                return None
            rate = max(rate, old.rate)  # Or each flight would settle for a little less.
        return _Spot(time.time(), position, user, rate)

    def _recall(self) -> str:
        """Return why the file is ignored, or nothing."""
        try:
            with self._path.open('rb') as file:
                mission, spot, places = _parsed(json.loads(file.read(_MAX_BYTES)))
        except (FileNotFoundError, NotADirectoryError):
            return ''
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            return f'{self._path} is damaged'
        if mission != self._checksum:
            return 'it was for another mission'
        if all(_age_s(kept) > _STALE_S for kept in filter(None, (spot, *places.values()))):
            return 'it is over a day old'
        self._spot, self._places = spot, places
        return ''

    def _write(self, memory: dict[str, Any]) -> None:
        """A power cut leaves the old file or the new one, never a part."""
        kept = {'format': _FORMAT, 'spot': memory, 'checksum': _checksum(memory)}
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


def _parsed(file: dict[str, Any]) -> tuple[str, _Spot | None, dict[int, _Place]]:
    """The mission's checksum, the spot and the places. Format 1 held only a spot."""
    kept = file['spot']
    if file['format'] not in (1, _FORMAT) or file['checksum'] != _checksum(kept):
        raise ValueError
    spot = _Spot(*(kept[field] for field in _Spot._fields)) if 'position' in kept else None
    if file['format'] == 1:
        return kept['mission'], spot, {0: _Place(kept['unix_time'], kept['user'])}
    places = {at['party']: _Place(at['unix_time'], at['position']) for at in kept['places']}
    return kept['mission'], spot, places


def _serves(search: SearchStatus) -> bool:
    """Whether all have a link, but for those who are left out."""
    if (margins := search.margins_db) is None:
        return False
    if not any(user.is_left_out for user in search.users):
        return min(margins) >= 0.0
    served = [user.margin_db or 0.0 for user in search.users if not user.is_left_out]
    return min([margins.backhaul, *served]) >= 0.0


def _is_news(place: _Place, kept: _Place | None) -> bool:
    if kept is None or math.dist(place.position, kept.position) >= _SAME_SPOT_M:
        return True
    return abs(place.unix_time - kept.unix_time) >= _SAME_AGE_S


def _age_s(kept: _Spot | _Place) -> float:
    return abs(time.time() - kept.unix_time)


def _checksum(values: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _shifted(point: Vec2, mission: Mission, sign: float) -> Vec2:
    return (point[0] + sign * mission.base_enu[0], point[1] + sign * mission.base_enu[1])
