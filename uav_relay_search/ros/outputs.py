"""The node's publishers. Nothing is built for a topic that nobody reads, unless it is latched."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.node import Node
from std_msgs.msg import Float32, Header, Int32, String
from visualization_msgs.msg import MarkerArray

from uav_relay_search.companion.companion import Companion
from uav_relay_search.companion.telling.link_news import SILENT_DB, summary, user_margins
from uav_relay_search.reasons import Reason
from uav_relay_search.ros.diagnostics import diagnose
from uav_relay_search.ros.markers import FlightMarkers
from uav_relay_search.ros.messages import LATCHED, to_point, to_stamp
from uav_relay_search.ros.subscriptions import QUEUE_DEPTH
from uav_relay_search.ros.topics import (
    BACKHAUL_MARGIN,
    BACKHAUL_SEGMENT,
    BEST,
    MARGIN,
    MARKERS,
    PHASE,
    RATE,
    SEGMENT,
    SETPOINT,
    STATE,
    STEPPED,
    TIME_LEFT,
    margin_topic,
)

_REPORT_PERIOD_S = 1.0
_SUMMARY_PERIOD_S = 30.0


class Outputs:
    def __init__(self, node: Node, companion: Companion) -> None:
        self._node, self._companion = node, companion
        self._state = node.create_publisher(String, f'~/{STATE}', LATCHED)
        self._phase = node.create_publisher(String, f'~/{PHASE}', LATCHED)
        self._segment = node.create_publisher(Int32, f'~/{SEGMENT}', LATCHED)
        self._backhaul_segment = node.create_publisher(Int32, f'~/{BACKHAUL_SEGMENT}', LATCHED)
        self._best = node.create_publisher(PointStamped, f'~/{BEST}', LATCHED)
        self._stepped = node.create_publisher(Time, f'~/{STEPPED}', LATCHED)
        self._setpoint = node.create_publisher(PoseStamped, f'~/{SETPOINT}', QUEUE_DEPTH)
        self._rate = node.create_publisher(Float32, f'~/{RATE}', 10)
        mission = companion.mission
        named = map(margin_topic, mission.members if mission.users.names else ())
        self._margins = [
            node.create_publisher(Float32, f'~/{name}', 10)
            for name in (MARGIN, BACKHAUL_MARGIN, *named)
        ]
        self._time_left = node.create_publisher(Float32, f'~/{TIME_LEFT}', 10)
        self._markers = node.create_publisher(MarkerArray, f'~/{MARKERS}', 1)
        self._diagnostics = node.create_publisher(DiagnosticArray, '/diagnostics', 10)
        self._drawing: FlightMarkers | None = None
        self._latest: dict[str, Any] = {}
        self._reported_at = self._summed_up_at = -math.inf

    def after_step(self, t: float) -> None:
        status = self._companion.status
        if status.setpoint is not None and self._setpoint.get_subscription_count():
            message = PoseStamped(header=self._header(t))
            message.pose.position = to_point(status.setpoint.position)
            self._setpoint.publish(message)
        if (search := status.search) is None:
            return
        if self._changed(PHASE, search.phase):
            self._phase.publish(String(data=search.phase.value))
        if self._changed(SEGMENT, search.segment or 0):
            self._segment.publish(Int32(data=search.segment or 0))
        if self._changed(BACKHAUL_SEGMENT, search.backhaul_segment or 0):
            self._backhaul_segment.publish(Int32(data=search.backhaul_segment or 0))
        if search.best is not None and self._changed(BEST, search.best.position):
            self._best.publish(
                PointStamped(header=self._header(t), point=to_point(search.best.position))
            )
        if status.position is not None:
            mission = self._companion.mission  # Another, once the autopilot's fence narrows it.
            if self._drawing is None or self._drawing.mission is not mission:
                self._drawing = FlightMarkers(mission)
            self._drawing.add(status.position, search.segment)

    def report(self, now: float, warnings: Sequence[Reason]) -> None:
        """Rate, margins, diagnostics and markers: each second, and when the state changes."""
        status, search = self._companion.status, self._companion.status.search
        if self._changed(STATE, status.state):
            self._state.publish(String(data=status.state.value))
        if news := self._changed('reason', (status.state, status.reason)):
            self._node.get_logger().info(f'{status.state}: {status.reason}')
        if not news and 0.0 <= now - self._reported_at < _REPORT_PERIOD_S:
            return
        self._reported_at = now
        if search and (measured := search.measured):
            self._rate.publish(Float32(data=float(measured.rate)))
        margins = (*((search and search.margins_db) or ()), *user_margins(status))
        for publisher, db in zip(self._margins, margins, strict=False):
            publisher.publish(Float32(data=max(db, SILENT_DB)))
        if status.station_s is not None:
            self._time_left.publish(Float32(data=status.station_s))
        note = search.note.value if search else ''
        if self._changed('note', note) and note:
            self._node.get_logger().info(note)
        warnings = (*status.warnings, *warnings)
        self._log(warnings)
        name, mission = self._node.get_fully_qualified_name(), self._companion.mission
        link = summary(status, by_name=bool(mission.users.names))
        if link and not 0.0 <= now - self._summed_up_at < _SUMMARY_PERIOD_S:
            self._summed_up_at = now
            self._node.get_logger().info(f'to spare: {link}')
        entry = diagnose(name, status._replace(warnings=warnings), mission)
        self._diagnostics.publish(DiagnosticArray(header=self._header(now), status=[entry]))
        if self._drawing is not None and self._markers.get_subscription_count():
            self._markers.publish(self._drawing.draw(self._latest.get(BEST), search))

    def confirm_step(self, now_ns: int) -> None:
        self._stepped.publish(to_stamp(now_ns))

    def _log(self, warnings: Sequence[Reason]) -> None:
        """Each when it begins. A figure that changes in it is no news."""
        for warning in warnings:
            if warning.key not in self._latest.get('warnings', ()):
                self._node.get_logger().warning(str(warning))
        self._latest['warnings'] = {warning.key for warning in warnings}

    def _header(self, t: float) -> Header:
        frame_id = self._companion.mission.mission_frame
        return Header(stamp=to_stamp(round(t * 1e9)), frame_id=frame_id)

    def _changed(self, key: str, value: Any) -> bool:
        before, self._latest[key] = self._latest.get(key), value
        return bool(value != before)
