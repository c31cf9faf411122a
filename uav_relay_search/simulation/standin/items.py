"""The stand-in's side of a download of the fence, or of the rally points."""

from __future__ import annotations

from collections.abc import Sequence

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.mission.zones import Zone

_Item = tuple[int, int, float, Vec3]  # Frame, command, first parameter, and place.


def item_reply(request: Message, zones: Sequence[Zone], rally: Sequence[Vec3]) -> Message:
    """Answer MISSION_REQUEST_LIST or MISSION_REQUEST_INT. It holds no mission.

    A rally point is its latitude, its longitude and its height above home.
    """
    sender, kind = (request.get_srcSystem(), request.get_srcComponent()), request.mission_type
    items: list[_Item] = []
    if kind == mavlink.MAV_MISSION_TYPE_FENCE:
        items = [item for zone in zones for item in _items_of(zone)]
    elif kind == mavlink.MAV_MISSION_TYPE_RALLY:
        frame = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT
        items = [(frame, mavlink.MAV_CMD_NAV_RALLY_POINT, 0.0, point) for point in rally]
    if request.get_type() == 'MISSION_REQUEST_LIST':
        return mavlink.MAVLink_mission_count_message(*sender, len(items), kind)
    if request.seq >= len(items):
        return mavlink.MAVLink_mission_ack_message(
            *sender, mavlink.MAV_MISSION_INVALID_SEQUENCE, kind
        )
    frame, command, size, (latitude, longitude, height) = items[request.seq]
    return mavlink.MAVLink_mission_item_int_message(
        *(*sender, request.seq, frame, command, 0, 0, size, 0, 0, 0),
        *(round(latitude * 1e7), round(longitude * 1e7), height, kind),
    )


def _items_of(zone: Zone) -> list[_Item]:
    form = 'POLYGON_VERTEX' if zone.radius is None else 'CIRCLE'
    command = getattr(mavlink, f'MAV_CMD_NAV_FENCE_{form}_{"IN" if zone.inside else "EX"}CLUSION')
    size = zone.radius or len(zone.points)
    return [(mavlink.MAV_FRAME_GLOBAL, command, size, (*point, 0.0)) for point in zone.points]
