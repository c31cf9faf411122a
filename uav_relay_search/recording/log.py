"""What every reader gives: a track and raw readings, not yet in the mission's frame or units."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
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
    RSSI = auto()  # from RADIO_STATUS, whose rows hold both rssi and remrssi
    REMRSSI = auto()


RADIO_FIELDS = {'rssi': Unit.RSSI, 'remrssi': Unit.REMRSSI}


@dataclass(frozen=True)
class Selection:
    """The user's answers where a recording is ambiguous."""

    pose: str | None = None
    signal: str | None = None
    ground_altitude: float | None = None


@dataclass(frozen=True)
class Track:
    """Rows of time and either east, north, up or latitude, longitude, height (NaN if unknown)."""

    name: str
    rows: Array
    geodetic: bool
    heights: Heights = Heights.GROUND


@dataclass(frozen=True)
class LoggedSignal:
    """Rows of time and raw value."""

    name: str
    rows: Array
    unit: Unit


@dataclass(frozen=True)
class Log:
    """One signal per user of the mission."""

    track: Track
    signals: list[LoggedSignal]
    warnings: list[str] = field(default_factory=list)


def choose(path: Path, what: str, candidates: Sequence[str], wanted: str | None) -> str:
    """The only candidate, or the one that `wanted` names in whole or in part.

    `what` is 'pose' or 'signal', as in the flag that chooses.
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
