"""The fence and rally points of a QGroundControl `.plan`, or of Mission Planner's waypoints."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mission.aircraft import MAX_RALLY_POINTS
from uav_relay_search.mission.parameter import MAX_LIST_LENGTH, ParameterError
from uav_relay_search.mission.zones import MAX_CORNERS, Zone
from uav_relay_search.textfile import parse_number, read_text

_MAX_BYTES = 16 * 2**20  # Surveys make a plan large, whatever its fence.
_SAVE_AGAIN = 'save it again from the Plan view of QGroundControl'
_SAVE_WAYPOINTS = 'save the fence again from Mission Planner'
# MAV_CMD_NAV_FENCE_*, and whether each is an inclusion.
_CORNERS: dict[float, bool] = {5001: True, 5002: False}
_CIRCLES: dict[float, bool] = {5003: True, 5004: False}
_RALLY_POINT, _ABOVE_HOME = 5100, (3, 6)  # Its MAV_CMD, and MAV_FRAMEs.
_RALLY_KEYS = tuple(f'safety.rally_{name}' for name in ('latitude', 'longitude', 'height'))
_UNSIDED = {'<': 'KML', 'PK\x03': 'KMZ', '#saved by': "Mission Planner's polygon file"}


def with_plan_read(values: dict[str, Any]) -> dict[str, Any]:
    """Turn `fence.plan` into zones and rally points, so that the mission needs no file."""
    rest = dict(values)
    if path := rest.pop('fence.plan', ''):
        try:
            zones, rally = read_plan(Path(path).expanduser())
        except (InputError, RuntimeError) as error:  # The latter: ~ of a user who is unknown.
            raise ParameterError('fence.plan', str(error)) from None
        rest['fence.zones'] = tuple(dict.fromkeys((*rest.get('fence.zones', ()), *map(str, zones))))
        latitudes, longitudes, heights = (rest.get(key, ()) for key in _RALLY_KEYS)
        heights = heights or (0.0,) * len(latitudes)
        if rally and len(latitudes) == len(longitudes) == len(heights):  # Or `Safety` objects.
            points = dict.fromkeys([*zip(latitudes, longitudes, heights, strict=True), *rally])
            rest.update(zip(_RALLY_KEYS, zip(*points, strict=True), strict=True))
    return rest


def read_plan(path: Path) -> tuple[list[Zone], list[Vec3]]:
    """A rally point is its latitude, its longitude and its height above home."""
    text = read_text(path, _MAX_BYTES).lstrip()
    for start, kind in _UNSIDED.items():
        if text.startswith(start):
            raise InputError(
                f'{path}: {kind} does not say whether to stay inside or outside; save the fence '
                'from QGroundControl, or as waypoints from Mission Planner, or write fence.zones'
            )
    fence = _waypoint_fence(path, text) if text.startswith('QGC WPL') else _fence_in(path, text)
    polygons, circles = fence.get('polygons', []), fence.get('circles', [])
    if fence.get('polygon'):  # Version 1 held one polygon, to stay inside.
        polygons = [{'inclusion': True, 'polygon': fence['polygon']}]
    if not (isinstance(polygons, list) and isinstance(circles, list)):
        raise InputError(f'{path}: geoFence: its polygons and circles are no lists; {_SAVE_AGAIN}')
    zones = [
        _zone(entry, kind, f'{path}: {kind} {number} of its fence')
        for kind, entries in (('polygon', polygons), ('circle', circles))
        for number, entry in enumerate(entries, 1)
    ]
    rally = _rally_points(fence.get('rally', []), path)
    if not (zones or rally):
        raise InputError(f'{path}: it holds no fence; draw one under Plan, Fence, and save again')
    if len(zones) > MAX_LIST_LENGTH or sum(len(zone.points) for zone in zones) > MAX_CORNERS:
        raise InputError(
            f'{path}: its fence is over the limit of {MAX_LIST_LENGTH:,} zones or '
            f'{MAX_CORNERS:,} corners; simplify it'
        )
    return zones, rally


def _rally_points(entries: Any, path: Path) -> list[Vec3]:
    try:
        points = [(*_point(entry), float(entry[2])) for entry in entries]
        if not all(abs(a) <= 90.0 and abs(b) <= 180.0 and abs(up) <= 1e4 for a, b, up in points):
            raise ValueError
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(f'{path}: a rally point is damaged; {_SAVE_AGAIN}') from None
    if len(points) > MAX_RALLY_POINTS:
        raise InputError(f'{path}: has over {MAX_RALLY_POINTS} rally points; remove some')
    return points


def _waypoint_fence(path: Path, text: str) -> dict[str, Any]:
    """In a plan's form. A corner's first parameter is its polygon's count of them."""
    fence: dict[str, Any] = {'polygons': [], 'circles': [], 'rally': []}
    lacking = 0.0
    for number, line in enumerate(text.splitlines()[1:], 2):
        if not (cells := line.split()) or line.startswith('#'):
            continue
        try:
            command, size, *point = (parse_number(cells[i]) for i in (3, 4, 8, 9))
            if command == _RALLY_POINT:
                is_above_home = parse_number(cells[2]) in _ABOVE_HOME
                fence['rally'].append([*point, parse_number(cells[10]) * is_above_home])
        except (ValueError, IndexError):
            raise InputError(f'{path}:{number}: is no waypoint; {_SAVE_WAYPOINTS}') from None
        if command in _CORNERS:
            if not lacking:
                fence['polygons'].append({'inclusion': _CORNERS[command], 'polygon': []})
            polygon = fence['polygons'][-1]
            polygon['polygon'].append(point)
            lacking = (
                -1 if polygon['inclusion'] != _CORNERS[command] else size - len(polygon['polygon'])
            )
        elif command in _CIRCLES:
            circle = {'center': point, 'radius': size}
            fence['circles'].append({'inclusion': _CIRCLES[command], 'circle': circle})
        if not lacking >= 0:
            break
    if lacking:
        raise InputError(f'{path}:{number}: a polygon lacks corners; {_SAVE_WAYPOINTS}')
    return fence


def _fence_in(path: Path, text: str) -> dict[str, Any]:
    try:
        plan = json.loads(text)
    except (ValueError, RecursionError) as error:
        line = getattr(error, 'lineno', 1)
        raise InputError(f'{path}:{line}: not valid JSON; {_SAVE_AGAIN}') from None
    if not isinstance(plan, dict) or plan.get('fileType') != 'Plan':
        raise InputError(f'{path}: not a plan; {_SAVE_AGAIN}')
    fence, rally = plan.get('geoFence'), plan.get('rallyPoints') or {}
    fence = fence if isinstance(fence, dict) else {}
    if fence.get('version', 2) not in (1, 2):
        raise InputError(f'{path}: geoFence: only versions 1 and 2 are known; use fence.zones')
    return {**fence, 'rally': rally.get('points', []) if isinstance(rally, dict) else None}


def _zone(entry: Any, kind: str, place: str) -> Zone:
    try:
        if not isinstance(inside := entry['inclusion'], bool):
            raise TypeError
        if kind == 'polygon':
            zone = Zone(inside, tuple(map(_point, entry['polygon'])))
        else:
            circle = entry['circle']
            zone = Zone(inside, (_point(circle['center']),), float(circle['radius']))
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(f'{place} is damaged; {_SAVE_AGAIN}') from None
    if zone.problem:
        raise InputError(f'{place}: {zone.problem}')
    return zone


def _point(pair: Any) -> Vec2:
    if not isinstance(pair, list):
        raise TypeError
    return float(pair[0]), float(pair[1])
