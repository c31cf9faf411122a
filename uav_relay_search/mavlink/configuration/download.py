"""Downloading the autopilot's fence zones and rally points, by MAVLink's mission protocol."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from uav_relay_search.mavlink.link import AutopilotLink
from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.mission.aircraft import MAX_RALLY_POINTS
from uav_relay_search.mission.zones import MAX_CORNERS, Zone

FENCE, RALLY = mavlink.MAV_MISSION_TYPE_FENCE, mavlink.MAV_MISSION_TYPE_RALLY
# For each command, whether the vehicle must stay inside.
POLYGONS = {
    mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION: True,
    mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION: False,
}
CIRCLES = {
    mavlink.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION: True,
    mavlink.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION: False,
}
_RESEND_PERIOD = 0.5
_TRIES = 6
_ABOVE_SEA = (mavlink.MAV_FRAME_GLOBAL, mavlink.MAV_FRAME_GLOBAL_INT)
_Item = TypeVar('_Item')


class RallyPoint(NamedTuple):
    latitude: float
    longitude: float
    height: float
    is_above_sea: bool


class Download(Generic[_Item]):
    """`found` is the last whole download, if there was one; `failed` tells of the last try."""

    def __init__(
        self,
        link: AutopilotLink,
        kind: int,
        parse: Callable[[Sequence[Message]], tuple[_Item, ...] | None],
    ) -> None:
        self.found: tuple[_Item, ...] | None = None
        self.is_busy = self.failed = False
        self.progress_at = -math.inf
        self._link, self._kind, self._parse = link, kind, parse
        self._count: int | None = None
        self._items: list[Message] = []
        self._send_at, self._tries = math.inf, 0

    @property
    def is_under_way(self) -> bool:
        return self.is_busy and (self._tries > 0 or self._count is not None)

    @property
    def is_in_doubt(self) -> bool:
        return self.failed or self.found is None

    def begin(self) -> None:
        if not self.is_busy:
            self.is_busy, self._count, self._items = True, None, []
            self._send_at, self._tries = -math.inf, 0

    def handle(self, t: float, message: Message) -> None:
        if not self.is_busy or message.mission_type != self._kind:
            return
        match message.get_type():
            case 'MISSION_COUNT' if self._count is None and message.count <= MAX_CORNERS:
                self._count = message.count
            case 'MISSION_ITEM_INT' if self._count is not None and message.seq == len(self._items):
                self._items.append(message)
            case 'MISSION_ACK' if message.type == mavlink.MAV_MISSION_UNSUPPORTED:
                self._count, self._items = 0, []  # This firmware was built without them.
            case _:
                return
        self.progress_at, self._send_at, self._tries = t, -math.inf, 0
        if len(self._items) == self._count:
            self._end(mavlink.MAV_MISSION_ACCEPTED, self._parse(self._items))

    def tick(self, t: float) -> None:
        if not self.is_busy or t < self._send_at:
            return
        self._send_at, self._tries = t + _RESEND_PERIOD, self._tries + 1
        target = self._link.target
        if self._tries > _TRIES:
            self._end(mavlink.MAV_MISSION_OPERATION_CANCELLED, None)
        elif self._count is None:
            self._link.send(mavlink.MAVLink_mission_request_list_message(*target, self._kind))
        else:
            number, kind = len(self._items), self._kind
            self._link.send(mavlink.MAVLink_mission_request_int_message(*target, number, kind))

    def _end(self, result: int, found: tuple[_Item, ...] | None) -> None:
        self.is_busy, self.failed = False, found is None
        self.found = self.found if found is None else found
        if self._count is not None:  # PX4 serves nobody else on this link until it is told.
            target = self._link.target
            self._link.send(mavlink.MAVLink_mission_ack_message(*target, result, self._kind))


def rally_points_of(items: Sequence[Message]) -> tuple[RallyPoint, ...] | None:
    """PX4 keeps a plane's landing approaches in the same list."""
    points = tuple(
        RallyPoint(item.x / 1e7, item.y / 1e7, item.z, item.frame in _ABOVE_SEA)
        for item in items
        if item.command == mavlink.MAV_CMD_NAV_RALLY_POINT
    )
    are_sound = all(abs(a) <= 90 and abs(b) <= 180 and math.isfinite(up) for a, b, up, _ in points)
    return points if are_sound and len(points) <= MAX_RALLY_POINTS else None


def zones_of(items: Sequence[Message]) -> tuple[Zone, ...] | None:
    """None if they make no sense, as when an upload has cut in."""
    zones, at = [], 0
    while at < len(items):
        first, size = items[at], 1
        if first.command in CIRCLES:
            centre = (first.x / 1e7, first.y / 1e7)
            zones.append(Zone(CIRCLES[first.command], (centre,), first.param1))
        elif first.command in POLYGONS:
            if not 3 <= first.param1 <= len(items) - at:
                return None
            size = int(first.param1)
            corners = items[at : at + size]
            if any(corner.command != first.command for corner in corners):
                return None
            points = tuple((corner.x / 1e7, corner.y / 1e7) for corner in corners)
            zones.append(Zone(POLYGONS[first.command], points))
        at += size
    return None if any(zone.problem for zone in zones) else tuple(zones)
