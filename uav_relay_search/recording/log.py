"""What every reader gives: a track and raw readings, not yet in the mission's frame or units."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.mission import Mission
from uav_relay_search.radios.radio_status import Sender
from uav_relay_search.recording.limits import MAX_ROWS

_MAX_LISTED = 40


class Heights(Enum):
    """What the third coordinate of a track counts from."""

    GROUND = auto()
    SEA = auto()
    UNSTATED = auto()


class Unit(Enum):
    """What the values of a signal are."""

    GAIN = auto()  # dB, ready to use
    MISSION = auto()  # whatever the mission's `signal` group describes
    RSSI = auto()  # from RADIO_STATUS, whose rows hold rssi, remrssi and remnoise
    REMRSSI = auto()


RADIO_FIELDS = {'rssi': Unit.RSSI, 'remrssi': Unit.REMRSSI}


@dataclass(frozen=True)
class Selection:
    """The user's answers where a recording is ambiguous."""

    pose: str | None = None
    signal: str | None = None
    ground_altitude: float | None = None
    backhaul: str | None = None
    """A signal, or a transmitter as `COLUMN=VALUE`."""
    transmitter: str | None = None
    height: str | None = None
    frame: str | None = None
    no_reading: Sequence[float] = ()

    @property
    def backhaul_signal(self) -> str | None:
        return None if '=' in (self.backhaul or '') else self.backhaul

    @property
    def transmitter_columns(self) -> list[str]:
        named = (self.transmitter or '', self.backhaul or '')
        return [text.rpartition('=')[0].strip() for text in named if '=' in text]


@dataclass(frozen=True)
class Remarks:
    """`warnings` tell of damage and of guesses, `notes` how the log's own words were taken."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Track:
    """Rows of time and either east, north, up or latitude, longitude, height (NaN if unknown)."""

    name: str
    rows: Array
    geodetic: bool
    heights: Heights = Heights.GROUND
    home: float | None = None
    """The height of the take-off point, if the log states it."""
    origin: Vec2 | None = None
    """The latitude and longitude that local positions count from, if the log states them."""
    frame: str | None = None
    """'enu' or 'ned': how the log was read, where its format leaves that open."""


@dataclass(frozen=True)
class LoggedSignal:
    """Rows of time and raw value."""

    name: str
    rows: Array
    unit: Unit
    transmitters: dict[str, Array] = field(default_factory=dict)
    """By column or field, whom each row has heard."""
    sender: Sender | None = None
    radio: str | None = None
    """In place of the mission's, where that cannot be right."""


@dataclass(frozen=True)
class Log:
    """`signals` is by peer: the users of the mission, and `BACKHAUL` if it was found."""

    track: Track
    signals: dict[int, LoggedSignal]
    remarks: Remarks


def choose(path: Path, what: str, candidates: Sequence[str], wanted: str | None) -> str:
    """The only candidate, or the one that `wanted` names in whole or in part.

    `what` is the flag that chooses, such as 'pose' or 'signal'.
    """
    matches = list(candidates)
    if wanted is not None:
        key = _plain(wanted)
        exact = [name for name in matches if _plain(name) == key]
        matches = exact or [name for name in matches if key in _plain(name)]
    if len(matches) == 1:
        return matches[0]
    problem = f'{len(matches)} {what}s to choose from' if matches else f'no {what} {wanted!r}'
    raise InputError(f'{path}: {problem}; give --{what} one of {listing(matches or candidates)}')


def is_no_fix(degrees: Array) -> Array:
    """Of rows of latitude and longitude: what receivers put for none, as 0, 0 or 500, 500."""
    is_off_the_earth = (np.abs(degrees[:, 0]) >= 90.0) | (np.abs(degrees[:, 1]) > 360.0)
    return np.asarray(is_off_the_earth | np.isin(degrees, (0.0, -1.0)).all(axis=1))


def are_not_degrees(degrees: Array) -> bool:
    """A code for no fix is one place, or a few. Projected or swapped places are many, or all."""
    placed = degrees[np.isfinite(degrees).all(axis=1)]
    wrong = placed[(np.abs(placed) > (90.0, 360.0)).any(axis=1)]
    fixes = len(placed[~is_no_fix(placed)])
    return len(np.unique(wrong, axis=0)) > (fixes and max(fixes, 3))


def wants_degrees(mission: Mission) -> bool:
    """Of several tracks, take the kind that the mission is written in."""
    return mission.frame is not None or mission.needs_origin


def listing(names: Sequence[str]) -> str:
    """Quoted names on one line."""
    more = f' and {len(names) - _MAX_LISTED} more' if len(names) > _MAX_LISTED else ''
    return ', '.join(repr(name[:100]) for name in names[:_MAX_LISTED]) + more


def check_row_count(path: Path, count: int) -> None:
    """Refuse a recording that would not fit in memory."""
    if count > MAX_ROWS:
        raise InputError(f'{path}: over the limit of {MAX_ROWS:,} poses and readings; split it')


def _plain(name: str) -> str:
    return name.strip().lstrip('/').casefold()
