"""Downloading the zones of the autopilot's fence, by MAVLink's mission protocol."""

from __future__ import annotations

import math
from collections.abc import Sequence

from uav_relay_search.mavlink.link import AutopilotLink
from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.mission.zones import MAX_CORNERS, Zone

FENCE = mavlink.MAV_MISSION_TYPE_FENCE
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


class FenceDownload:
    """`zones` is the last whole download, if there was one; `failed` tells of the last try."""

    def __init__(self, link: AutopilotLink) -> None:
        self.zones: tuple[Zone, ...] | None = None
        self.is_busy = self.failed = False
        self.progress_at = -math.inf
        self._link = link
        self._count: int | None = None
        self._items: list[Message] = []
        self._send_at, self._tries = math.inf, 0

    def begin(self) -> None:
        if not self.is_busy:
            self.is_busy, self._count, self._items = True, None, []
            self._send_at, self._tries = -math.inf, 0

    def handle(self, t: float, message: Message) -> None:
        if not self.is_busy or message.mission_type != FENCE:
            return
        match message.get_type():
            case 'MISSION_COUNT' if self._count is None and message.count <= MAX_CORNERS:
                self._count = message.count
            case 'MISSION_ITEM_INT' if self._count is not None and message.seq == len(self._items):
                self._items.append(message)
            case _:
                return
        self.progress_at, self._send_at, self._tries = t, -math.inf, 0
        if len(self._items) == self._count:
            self._end(mavlink.MAV_MISSION_ACCEPTED, zones_of(self._items))

    def tick(self, t: float) -> None:
        if not self.is_busy or t < self._send_at:
            return
        self._send_at, self._tries = t + _RESEND_PERIOD, self._tries + 1
        target = self._link.target
        if self._tries > _TRIES:
            self._end(mavlink.MAV_MISSION_OPERATION_CANCELLED, None)
        elif self._count is None:
            self._link.send(mavlink.MAVLink_mission_request_list_message(*target, FENCE))
        else:
            number = len(self._items)
            self._link.send(mavlink.MAVLink_mission_request_int_message(*target, number, FENCE))

    def _end(self, result: int, zones: tuple[Zone, ...] | None) -> None:
        self.is_busy, self.failed = False, zones is None
        self.zones = self.zones if zones is None else zones
        if self._count is not None:  # PX4 serves nobody else on this link until it is told.
            self._link.send(mavlink.MAVLink_mission_ack_message(*self._link.target, result, FENCE))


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
