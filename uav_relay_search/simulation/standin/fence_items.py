"""The stand-in's side of a fence download."""

from __future__ import annotations

from collections.abc import Sequence

from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.mission.zones import Zone

_FENCE = mavlink.MAV_MISSION_TYPE_FENCE


def fence_reply(zones: Sequence[Zone], request: Message) -> Message:
    """Answer MISSION_REQUEST_LIST or MISSION_REQUEST_INT. It holds no mission but the fence."""
    sender, kind = (request.get_srcSystem(), request.get_srcComponent()), request.mission_type
    items = [(zone, point) for zone in zones for point in zone.points] if kind == _FENCE else []
    if request.get_type() == 'MISSION_REQUEST_LIST':
        return mavlink.MAVLink_mission_count_message(*sender, len(items), kind)
    if request.seq >= len(items):
        return mavlink.MAVLink_mission_ack_message(
            *sender, mavlink.MAV_MISSION_INVALID_SEQUENCE, kind
        )
    zone, (latitude, longitude) = items[request.seq]
    form = 'POLYGON_VERTEX' if zone.radius is None else 'CIRCLE'
    command = getattr(mavlink, f'MAV_CMD_NAV_FENCE_{form}_{"IN" if zone.inside else "EX"}CLUSION')
    return mavlink.MAVLink_mission_item_int_message(
        *(*sender, request.seq, mavlink.MAV_FRAME_GLOBAL, command, 0, 0),
        *(zone.radius or len(zone.points), 0, 0, 0),
        *(round(latitude * 1e7), round(longitude * 1e7), 0, kind),
    )
