"""Where the vehicle and its antenna are in the mission frame, and what is amiss with that."""

from __future__ import annotations

import math
from collections.abc import Iterable

from uav_relay_search.companion.inputs import RawPose
from uav_relay_search.companion.pose import PoseConverter, added
from uav_relay_search.companion.pose_monitor import PoseMonitor
from uav_relay_search.frames import Vec2, Vec3, enu_to_ned
from uav_relay_search.mavlink.flight_stacks import FlightStack
from uav_relay_search.mavlink.projection import Placement
from uav_relay_search.mavlink.telemetry import Telemetry
from uav_relay_search.mission import Mission

_OFFSET_TIME_CONSTANT = 3.0
_MAX_ORIGIN_DISTANCE = 100_000.0


class Locator:
    def __init__(self, mission: Mission, stack: FlightStack, telemetry: Telemetry) -> None:
        self.placement: Placement | None = None
        self.antenna_offset: Vec2 = (0.0, 0.0)
        """From the autopilot's position to the one that the search is told, smoothed."""
        self._mission, self._stack, self._telemetry = mission, stack, telemetry
        self._converter = PoseConverter(mission.pose)
        self._monitor = PoseMonitor(mission)
        self._placed_for: tuple[Vec2 | None, float | None] = (None, None)
        self._missing = ''
        self._boot_time = math.inf
        self._offset_at = -math.inf

    @property
    def position(self) -> Vec3 | None:
        return self._monitor.autopilot.position if self.placement is not None else None

    def fault(self, t: float) -> str:
        telemetry = self._telemetry
        if t - telemetry.heartbeat_at > self._mission.safety.heartbeat_timeout:
            return f'link lost: no heartbeat from {self._stack.name}'
        return self._missing or self._monitor.fault(t, math.hypot(*telemetry.velocity_ned))

    def update(self, topic_poses: Iterable[RawPose]) -> list[tuple[float, Vec3]]:
        """Return the antenna's new positions with their times, from the topic if there is one."""
        self._missing = self._place()
        telemetry, monitor, placement = self._telemetry, self._monitor, self.placement
        if placement is None or telemetry.position_ned is None:
            return []
        speed = math.hypot(*telemetry.velocity_ned)
        fixes = []
        if telemetry.position_at > monitor.autopilot.seen_at:
            t, position = telemetry.position_at, placement.from_ned(telemetry.position_ned)
            elapsed = telemetry.position_boot_time - self._boot_time
            self._boot_time = telemetry.position_boot_time
            monitor.autopilot.update(t, position, speed, elapsed)
            if monitor.topic.position is None:
                arm = self._converter.antenna_arm_at(telemetry.attitude_ned_rad)
                fixes.append((t, added(position, arm)))
        for pose in topic_poses:
            position = placement.from_ned(enu_to_ned(self._converter.position(pose.position)))
            monitor.topic.update(pose.t, position, speed)
            fixes.append((pose.t, added(position, self._converter.antenna_arm(pose.quaternion))))
        return [self._followed(*fix) for fix in fixes]

    def _followed(self, t: float, antenna: Vec3) -> tuple[float, Vec3]:
        east, north, up = self.position or antenna
        if t > self._offset_at and not self.fault(t):
            share = min((t - self._offset_at) / _OFFSET_TIME_CONSTANT, 1.0)
            old_east, old_north = self.antenna_offset
            self._offset_at, self.antenna_offset = (
                t,
                (
                    old_east + share * (antenna[0] - east - old_east),
                    old_north + share * (antenna[1] - north - old_north),
                ),
            )
        # Height is the autopilot's alone: it holds the altitude, and knows where the ground is.
        return t, (antenna[0], antenna[1], up)

    def _place(self) -> str:
        """Follow the origin and home. Returns what is still missing."""
        telemetry, frame = self._telemetry, self._mission.frame
        if missing := missing_telemetry(telemetry, needs_origin=frame is not None):
            return missing
        if (telemetry.origin, telemetry.ground_up) != self._placed_for:
            self._placed_for = (telemetry.origin, telemetry.ground_up)
            self.placement = self._placement()
        if self.placement is None:
            return 'the mission is over 100 km away; are latitude and longitude swapped?'
        return ''

    def _placement(self) -> Placement | None:
        frame, origin = self._mission.frame, self._telemetry.origin
        ground_up = self._telemetry.ground_up or 0.0
        if frame is None or origin is None:
            return Placement(None, ground_up)
        if not math.hypot(*frame.to_enu(*origin)) < _MAX_ORIGIN_DISTANCE:
            return None
        return Placement((frame, self._stack.projection(*origin)), ground_up)


def missing_telemetry(telemetry: Telemetry, *, needs_origin: bool) -> str:
    if telemetry.position_ned is None:
        return 'no local position (LOCAL_POSITION_NED) from the autopilot; wait for its GNSS fix'
    if needs_origin and telemetry.origin is None:
        return 'no origin (GPS_GLOBAL_ORIGIN) from the autopilot; wait for its GNSS fix'
    if telemetry.ground_up is None:
        return 'no home (HOME_POSITION) from the autopilot, so no height above the ground'
    return ''
