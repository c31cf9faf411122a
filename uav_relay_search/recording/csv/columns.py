"""Recognises the columns of a CSV log by their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from uav_relay_search.errors import InputError
from uav_relay_search.recording.log import Heights, Selection, Unit, choose, listing

# Each tuple is in order of preference.
_TIME = ('time', 'timestamp', 'time stamp', 't', 'stamp', 'datetime', 'utc', 'elapsed', 'date')
_Pair = tuple[tuple[str, ...], tuple[str, ...]]
_LOCAL_PAIRS: tuple[_Pair, ...] = ((('east', 'e'), ('north', 'n')), (('x',), ('y',)))
_GEODETIC_PAIR: _Pair = (('latitude', 'lat'), ('longitude', 'lon', 'lng', 'long'))
_HEIGHT = ('up', 'u', 'agl', 'z', 'down', 'height', 'altitude', 'alt', 'amsl', 'msl', 'elevation')
_ABOVE_GROUND = {'up', 'u', 'z', 'down', 'agl', 'rel', 'relative', 'takeoff', 'ground', 'home'}
_ABOVE_SEA = {'amsl', 'msl', 'asl', 'sea', 'sealevel', 'abs', 'absolute', 'ellipsoid'}
_NOT_A_POSITION = {'v', 'vel', 'velocity', 'speed', 'acc', 'accel', 'gyro', 'mag', 'orientation'}
_SIGNAL = {'rssi', 'remrssi', 'rss', 'rsrp', 'gain', 'signal', 'dbm', 'pathloss', 'loss'}
_NOT_A_SIGNAL = {'noise', 'tx', 'snr', 'quality', 'antenna', 'packet'}

_METRES = {'m': 1.0, 'meters': 1.0, 'metres': 1.0, 'ft': 0.3048, 'feet': 0.3048}
_METRES |= {'km': 1000.0, 'cm': 0.01, 'mm': 0.001}
_SECONDS = {'s': 1.0, 'sec': 1.0, 'seconds': 1.0, 'min': 60.0, 'minutes': 60.0}
_SECONDS |= dict.fromkeys(('ms', 'msec', 'millis', 'millisecond', 'milliseconds'), 1e-3)
_SECONDS |= dict.fromkeys(('us', 'µs', 'μs', 'usec', 'microseconds'), 1e-6)
_SECONDS |= dict.fromkeys(('ns', 'nsec', 'nanoseconds'), 1e-9)
_UNIT_WORDS = {*_METRES, *_SECONDS, 'deg', 'degrees'}


@dataclass(frozen=True)
class Column:
    """`scale` turns its numbers into metres, seconds or dB; None where a time names no unit."""

    index: int
    name: str
    scale: float | None = 1.0


@dataclass(frozen=True)
class Columns:
    """Where a log keeps what we need."""

    time: Column | None
    place: tuple[Column, Column]
    geodetic: bool
    height: Column | None
    heights: Heights
    signal: Column
    unit: Unit


def words(name: str) -> list[str]:
    """`relAlt (m)` gives rel, alt and m."""
    return re.findall(r'[^\W\d_]+', re.sub(r'(?<=[a-z]{2})(?=[A-Z])', ' ', name).lower())


def names_a_signal(name: str) -> bool:
    """Whether a column, topic or field is called like a signal strength."""
    found = set(words(name))
    power = 'power' in found and bool(found & {'rx', 'received'})
    return (power or bool(found & _SIGNAL)) and not found & _NOT_A_SIGNAL


def is_header(names: list[str]) -> bool:
    """Whether these cells name a position, in two columns of their own."""
    pairs = (*_LOCAL_PAIRS, _GEODETIC_PAIR)
    plain = [name if not re.search(r'\d\.\d', name) else '' for name in names]
    return any(_pairs(plain, *pair) for pair in pairs)


def find_columns(
    path: Path, names: list[str], units: list[str], selection: Selection, geodetic_mission: bool
) -> Columns:
    """`units` is the row under the header, if the file has such a row."""
    labels = [
        f'{name} {unit}' for name, unit in zip(names, units + [''] * len(names), strict=False)
    ]
    first, second, geodetic = _place(path, names, selection.pose, geodetic_mission)

    def column(index: int, scales: dict[str, float], default: float | None) -> Column:
        stated = (scales[word] for word in reversed(words(labels[index])) if word in scales)
        return Column(index, names[index], next(stated, default))

    time = next(iter(_named(names, _TIME)), None)
    height, heights = _height(names, names[first])
    up = None if height is None else column(height, _METRES, 1.0)
    if up and 'down' in words(up.name):
        up = Column(up.index, up.name, -(up.scale or 1.0))
        if 'x' in words(names[first]):  # With a down axis, x is north.
            first, second = second, first
    signal = _signal(path, names, selection.signal)
    is_loss = bool({'loss', 'pathloss'} & set(words(names[signal])))
    is_gain = is_loss or 'gain' in words(names[signal])
    scales = {} if geodetic else _METRES
    return Columns(
        time=None if time is None else column(time, _SECONDS, None),
        place=(column(first, scales, 1.0), column(second, scales, 1.0)),
        geodetic=geodetic,
        height=up,
        heights=heights,
        signal=Column(signal, names[signal], -1.0 if is_loss else 1.0),
        unit=Unit.GAIN if is_gain else Unit.MISSION,
    )


def _core(name: str) -> list[str]:
    found = words(name)
    return found[:1] + [word for word in found[1:] if word not in _UNIT_WORDS]


def _named(names: Sequence[str], keys: Sequence[str]) -> list[int]:
    """Columns called just one of `keys`, then columns with one of them among other words."""
    cores = [_core(name) for name in names]
    exact = [i for key in keys for i, core in enumerate(cores) if ' '.join(core) == key]
    partial = [
        i
        for key in keys
        for i, core in enumerate(cores)
        if key in core and key not in 'enut' and not _NOT_A_POSITION & set(core)
    ]
    return list(dict.fromkeys(exact + partial))


def _rest(name: str, keys: Sequence[str]) -> list[str]:
    return [word for word in _core(name) if word not in keys]


def _pairs(names: Sequence[str], first: Sequence[str], second: Sequence[str]) -> list[list[int]]:
    """Columns that differ only in their axis, as `gps_lat` and `gps_lon`. Bare names win."""
    seconds = {tuple(_rest(names[j], second)): j for j in reversed(_named(names, second))}
    rests = {i: tuple(_rest(names[i], first)) for i in _named(names, first)}
    return [[i, seconds[rest]] for i, rest in rests.items() if seconds.get(rest, i) != i]


def _place(
    path: Path, names: list[str], wanted: str | None, geodetic_mission: bool
) -> tuple[int, int, bool]:
    kinds = [(pair, False) for pair in _LOCAL_PAIRS]
    kinds.insert(0 if geodetic_mission else len(kinds), (_GEODETIC_PAIR, True))
    groups = [{names[i]: (i, j, geo) for i, j in _pairs(names, *pair)} for pair, geo in kinds]
    if wanted is None:
        found = next(group for group in groups if group)
        found = {name: v for name, v in found.items() if len(_core(name)) == 1} or found
    else:
        found = {name: place for group in groups for name, place in group.items()}
    return found[choose(path, 'pose', list(found), wanted)]


def _height(names: list[str], partner: str) -> tuple[int | None, Heights]:
    def datum(index: int) -> Heights:
        found = set(words(names[index]))
        if found & _ABOVE_SEA:
            return Heights.SEA
        return Heights.GROUND if found & _ABOVE_GROUND else Heights.UNSTATED

    # The one that goes with the chosen position, and of those one that counts from the ground.
    prefix = set(_core(partner)[:-1])
    ranked = sorted(
        _named(names, _HEIGHT),
        key=lambda i: (not prefix <= set(words(names[i])), datum(i) is not Heights.GROUND),
    )
    return (ranked[0], datum(ranked[0])) if ranked else (None, Heights.UNSTATED)


def _signal(path: Path, names: list[str], wanted: str | None) -> int:
    candidates = [name for name in names if name and (wanted or names_a_signal(name))]
    if not candidates:
        raise InputError(
            f'{path}: no column is named like a signal (rssi, gain_db); '
            f'give --signal one of {listing(names)}'
        )
    name = choose(path, 'signal', sorted(set(candidates), key=lambda n: (len(n), n)), wanted)
    if names.count(name) > 1:
        raise InputError(f'{path}: {names.count(name)} columns are named {name!r}; rename them')
    return names.index(name)
