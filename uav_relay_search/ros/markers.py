"""Markers for RViz and Foxglove, in the mission frame."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from functools import cache

from geometry_msgs.msg import Vector3
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from uav_relay_search.fence import Fence
from uav_relay_search.frames import Vec3
from uav_relay_search.geo.city import City
from uav_relay_search.geo.mesh import city_triangles
from uav_relay_search.mission import Mission
from uav_relay_search.ros.messages import LATCHED, to_point
from uav_relay_search.ros.topics import MARKERS, output_topic
from uav_relay_search.search.outputs import SearchStatus

_LABEL_M = 20.0
TRACK_SPACING_M = 3.0
TRACK_POINTS = 5000  # The oldest are dropped, so that memory stays flat.

_Colour = tuple[float, float, float]
_Points = Iterable[Sequence[float]]
_GREY, _WHITE, _BLUE = (0.55, 0.56, 0.6), (1.0, 1.0, 1.0), (0.0, 0.45, 0.7)
_GREEN, _YELLOW, _RED = (0.0, 0.62, 0.45), (0.94, 0.89, 0.26), (0.84, 0.37, 0.0)


class FlightMarkers:
    """The ends, the fence, the track coloured by segment, the vehicle and the best point."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self._fixed = _mission_markers(mission)
        self._track: deque[tuple[Vec3, int | None]] = deque(maxlen=TRACK_POINTS)

    def add(self, position: Vec3, segment: int | None) -> None:
        if not self._track or math.dist(position, self._track[-1][0]) >= TRACK_SPACING_M:
            self._track.append((position, segment))

    def draw(self, best: Vec3 | None, search: SearchStatus | None = None) -> MarkerArray:
        mission, parties = self.mission, self.mission.parties
        named = search.users if search and mission.users.names else ()
        if search and search.user:
            parties = [user.place for user in named] or [search.user]
        users = mission.users_about(*parties)
        markers = [*self._fixed, _marker('users', Marker.SPHERE_LIST, 8.0, _BLUE, users)]
        for number, (user, antenna) in enumerate(zip(named, users, strict=False)):
            markers.append(_label(number, user.name, antenna, _RED if user.is_left_out else _WHITE))
        if len(self._track) > 1:
            track = _marker('track', Marker.LINE_STRIP, 2.5, _GREY, (p for p, _ in self._track))
            track.colors = [_rgba(self._colour(segment)) for _, segment in self._track]
            markers.append(track)
        if self._track:
            markers.append(
                _marker('vehicle', Marker.SPHERE_LIST, 8.0, _WHITE, [self._track[-1][0]])
            )
        markers.append(_marker('best', Marker.SPHERE_LIST, 12.0, _YELLOW, [best] if best else []))
        return _in_frame(self.mission.mission_frame, markers)

    def _colour(self, segment: int | None) -> _Colour:
        if segment is None:
            return _GREY
        if segment == 1:
            return _GREEN
        return _RED if segment == self.mission.segment_count else _YELLOW


def city_markers(city: City, mission: Mission) -> MarkerArray:
    corners = city_triangles(city, mission.maps).reshape(-1, 3).tolist()
    return _in_frame(
        mission.mission_frame, [_marker('city', Marker.TRIANGLE_LIST, 1.0, _GREY, corners)]
    )


def show_city(node: Node, city: City, mission: Mission) -> None:
    """Send the city to each new viewer. RViz does not ask for latched messages by default."""
    publisher = node.create_publisher(MarkerArray, output_topic(MARKERS), LATCHED)
    drawn = cache(lambda: city_markers(city, mission))
    viewers = 0

    def look_for_viewers() -> None:
        nonlocal viewers
        before, viewers = viewers, publisher.get_subscription_count()
        if viewers > before:
            publisher.publish(drawn())

    node.create_timer(1.0, look_for_viewers, clock=Clock(clock_type=ClockType.STEADY_TIME))


def _mission_markers(mission: Mission) -> list[Marker]:
    mast = [(*mission.base_enu[:2], 0.0), mission.base_enu]
    markers = [_marker('base_station', Marker.LINE_STRIP, 5.0, _BLUE, mast)]
    fence = Fence(mission)
    rings = [fence.area.exterior] if fence.is_bounded else []
    for number, ring in enumerate([*rings, *fence.area.interiors]):
        corners = [mission.surface.over(corner) for corner in ring.coords]
        markers.append(_marker('search_area', Marker.LINE_STRIP, 1.5, _RED, corners))
        markers[-1].id = number
    return markers


def _in_frame(frame_id: str, markers: list[Marker]) -> MarkerArray:
    for marker in markers:
        marker.header.frame_id = frame_id
    return MarkerArray(markers=markers)


def _marker(name: str, kind: int, size: float, colour: _Colour, points: _Points) -> Marker:
    corners = [to_point(point) for point in points]
    return Marker(
        ns=name,
        type=kind,
        action=Marker.ADD if corners else Marker.DELETE,
        scale=Vector3(x=size, y=size, z=size),
        color=_rgba(colour),
        points=corners,
    )


def _label(number: int, text: str, below: Vec3, colour: _Colour) -> Marker:
    label = Marker(ns='names', id=number, type=Marker.TEXT_VIEW_FACING, text=text)
    label.scale.z, label.color = _LABEL_M, _rgba(colour)
    label.pose.position = to_point((*below[:2], below[2] + _LABEL_M))
    return label


def _rgba(colour: _Colour) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
