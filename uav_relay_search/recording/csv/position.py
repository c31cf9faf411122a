"""Recognises the columns that hold a position, and their frame."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from uav_relay_search.companion.locating.ned import named_frame
from uav_relay_search.recording.csv.header import METRES, Column, Header, core
from uav_relay_search.recording.log import Heights, Selection, choose
from uav_relay_search.recording.names import NOT_THE_VEHICLE, words

# Each tuple is in order of preference.
_Pair = tuple[tuple[str, ...], tuple[str, ...]]
_COMPASS: _Pair = (('east', 'e', 'pe', 'pos e'), ('north', 'n', 'pn', 'pos n'))
_XY: _Pair = (('x',), ('y',))
_DEGREES: _Pair = (('latitude', 'lat'), ('longitude', 'lon', 'lng', 'long'))
_BOTH_DEGREES = {'gps', 'gnss', 'coordinates', 'location', 'lat lon', 'lat lng'}
_LETTERS = {'NS': ('N', 'S', 'NORTH', 'SOUTH'), 'EW': ('E', 'W', 'EAST', 'WEST')}
_DOWN = ('down', 'pd', 'd', 'pos d')
_HEIGHT = ('up', 'u', 'agl', 'z', *_DOWN, 'height', 'altitude', 'alt', 'amsl', 'msl', 'elevation')
_ABOVE_GROUND = {'up', 'u', 'z', *_DOWN, 'agl', 'rel', 'relative', 'takeoff', 'ground', 'home'}
_ABOVE_SEA = {'amsl', 'msl', 'asl', 'sea', 'sealevel', 'abs', 'absolute', 'ellipsoid'}
_PX4 = re.compile(r'vehicle (local position|global position|odometry)|\b(ref lat|xy valid)\b')


@dataclass(frozen=True)
class Position:
    """`place` is latitude and longitude, or east and north."""

    place: tuple[Column, Column]
    geodetic: bool
    height: Column | None
    heights: Heights
    is_down: bool
    frame: str | None
    origin: list[Column]

    @property
    def name(self) -> str:
        return ', '.join(dict.fromkeys(c.name for c in (*self.place, self.height) if c))


def names_two_axes(names: list[str]) -> bool:
    header = Header([name if not re.search(r'\d\.\d', name) else '' for name in names])
    return any(_pairs(header, pair) for pair in (_COMPASS, _XY, _DEGREES))


def names_both_degrees(names: list[str]) -> bool:
    """In one cell, as an EdgeTX transmitter logs them."""
    return len(names) > 1 and bool(_joint(names))


def is_from_px4(path: Path, header: Header) -> bool:
    return any(_PX4.search(' '.join(words(name))) for name in (path.stem, *header.names))


def find_position(
    path: Path, header: Header, selection: Selection, frame_id: str, degrees_first: bool
) -> Position:
    """`frame_id` is what the log's column of that name holds, if it has one."""
    first, second, pair = _place(path, header, selection.pose, degrees_first)
    geodetic, scales = pair is _DEGREES, {} if pair is _DEGREES else METRES
    place = header.column(first, scales), header.column(second, scales)
    if first == second:
        place = replace(place[0], part=0), replace(place[1], part=1)
    height = _height(path, header, first, pair, selection.height)
    height_words = set(words(height.name if height else ''))
    is_down, frame = bool(height_words & set(_DOWN)), None
    if pair is _XY or 'z' in height_words:
        names = place[0].name, height.name if height else '', frame_id, path.stem
        unnamed = 'ned' if is_down or is_from_px4(path, header) else 'enu'
        frame = selection.frame or named_frame(*names) or unnamed
        is_down |= frame == 'ned' and 'z' in height_words
    if pair is _XY and frame == 'ned':
        place = place[1], place[0]
    origin = [] if geodetic else _origin(header)
    return Position(place, geodetic, height, _datum(height_words), is_down, frame, origin)


def with_hemispheres(position: Position, first_cells: Sequence[str]) -> Position:
    """A column of N or S, and one of E or W, go with the degrees beside them."""
    if not position.geodetic or position.place[0].part is not None:
        return position

    def told(column: Column, letters: str) -> Column:
        beside = (
            i
            for i in (column.index + 1, column.index - 1, column.index + 2)
            if 0 <= i < len(first_cells)
        )
        own = (i for i in beside if first_cells[i].strip().upper() in _LETTERS[letters])
        return replace(column, hemispheres=letters, letter=next(own, None))

    return replace(position, place=(told(position.place[0], 'NS'), told(position.place[1], 'EW')))


def _joint(names: Sequence[str]) -> list[int]:
    return [i for i, name in enumerate(names) if ' '.join(core(name)) in _BOTH_DEGREES]


def _pairs(header: Header, pair: _Pair) -> list[tuple[int, int]]:
    """Columns that differ only in their axis, as `gps_lat` and `gps_lon`. Bare names win."""
    axes = {*pair[0], *pair[1], 'x', 'y'}
    rests = [tuple(word for word in core(name) if word not in axes) for name in header.names]
    seconds = {rests[j]: j for j in reversed(header.named(pair[1]))}
    return [(i, seconds[rests[i]]) for i in header.named(pair[0]) if seconds.get(rests[i], i) != i]


def _place(
    path: Path, header: Header, wanted: str | None, degrees_first: bool
) -> tuple[int, int, _Pair]:
    kinds = (_DEGREES, _COMPASS, _XY) if degrees_first else (_COMPASS, _XY, _DEGREES)
    groups = [{header.names[i]: (i, j, kind) for i, j in _pairs(header, kind)} for kind in kinds]
    groups.append({header.names[i]: (i, i, _DEGREES) for i in _joint(header.names)})
    if wanted is None:
        own = [{n: g[n] for n in g if not NOT_THE_VEHICLE & set(words(n))} for g in groups]
        found = next(group for group in own + groups if group)
        found = {name: v for name, v in found.items() if len(core(name)) == 1} or found
    else:
        found = {name: place for group in reversed(groups) for name, place in group.items()}
    return found[choose(path, 'pose', list(found), wanted)]


def _origin(header: Header) -> list[Column]:
    for pair in _pairs(header, _DEGREES):
        if {'ref', 'origin'} & set(words(header.names[pair[0]])):
            return [header.column(index, {}) for index in pair]
    return []


def _datum(found: set[str]) -> Heights:
    if found & _ABOVE_SEA:
        return Heights.SEA
    return Heights.GROUND if found & _ABOVE_GROUND else Heights.UNSTATED


def _height(
    path: Path, header: Header, partner: int, pair: _Pair, wanted: str | None
) -> Column | None:
    """The one that goes with the chosen position, and of those one that counts from the ground."""
    if wanted:
        name = choose(path, 'height', [name for name in header.names if name], wanted)
        return header.column(header.names.index(name), METRES)
    prefix = set(core(header.names[partner])[:-1])
    others = (NOT_THE_VEHICLE | {'ground', 'terrain', 'takeoff', 'delta'}) - prefix
    ranks = {}
    for index in header.named(_HEIGHT):
        found = words(header.names[index])
        # `home_alt` is the home's height, but `RelHomeAlt` and `alt_ground` are the vehicle's.
        last = max(i for i, word in enumerate(found) if word in _HEIGHT)
        of_another = others & set(found[:last]) and not {'rel', 'relative', 'above'} & set(found)
        if not of_another and (found != ['d'] or pair is _COMPASS):
            is_relative = _datum(set(found)) is Heights.GROUND
            is_foreign_axis = pair is _DEGREES and 'z' in found
            ranks[index] = (not prefix <= set(found), not is_relative, is_foreign_axis)
    return header.column(min(ranks, key=ranks.__getitem__), METRES) if ranks else None
