"""Where the vehicle and its antenna are in the mission frame, and what is amiss with that."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable

from uav_relay_search.companion.inputs import RawPose
from uav_relay_search.companion.locating.ground_memory import GroundMemory
from uav_relay_search.companion.locating.pose import PoseConverter, added
from uav_relay_search.companion.locating.pose_monitor import PoseMonitor
from uav_relay_search.frames import Vec2, Vec3, enu_to_ned
from uav_relay_search.mavlink.flight_controller import FlightController
from uav_relay_search.mavlink.projection import Placement
from uav_relay_search.mission import Mission

_OFFSET_TIME_CONSTANT = 3.0
_MAX_ORIGIN_DISTANCE = 100_000.0
_HOME_DOUBT_M = 15.0  # More than GNSS and a map err between two places on the ground.


class Locator:
    def __init__(self, mission: Mission, controller: FlightController, memory: GroundMemory):
        self.placement: Placement | None = None
        self.antenna_offset: Vec2 = (0.0, 0.0)
        """From the autopilot's position to the one that the search is told, smoothed."""
        self._mission, self._controller = mission, controller
        self._stack, self._telemetry = controller.stack, controller.telemetry
        self._converter = PoseConverter(mission.pose)
        self._monitor = PoseMonitor(mission)
        self._origin: Vec2 | None = None
        self._home: tuple[object, Vec3 | None] = (None, None)
        self._take_off: tuple[object, float] = (None, 0.0)
        self._memory = memory
        self._is_astray = self._is_off_the_map = self._has_lost_its_frame = False
        self._home_is_doubted = False
        self._boot_time = math.inf
        self._offset_at = -math.inf

    @property
    def position(self) -> Vec3 | None:
        return self._monitor.autopilot.position if self.placement is not None else None

    @property
    def home(self) -> Vec3 | None:
        """Where the autopilot would return to, and counts its fence from."""
        placement, ned = self.placement, self._telemetry.home_ned
        if placement is not None and ned is not None and self._home[0] != (placement, ned):
            self._home = ((placement, ned), placement.from_ned(ned))
        return self._home[1]

    def fault(self, t: float) -> str:
        telemetry = self._telemetry
        if t - telemetry.heartbeat_at > self._mission.safety.heartbeat_timeout:
            return f'link lost: no heartbeat from {self._stack.name}'
        if self._is_astray:
            return 'the mission is over 100 km away; are latitude and longitude swapped?'
        if self._is_off_the_map:
            return 'map.terrain has no ground at the take-off point; take off where it has'
        if self._has_lost_its_frame:
            return (
                "the autopilot's origin moved, and the mission counts from it; land, and check it"
            )
        if self._home_is_doubted:
            return 'the height above the ground is unknown, for home seems set off it; land first'
        missing = missing_telemetry(t, self._controller, self._mission.frame is not None)
        fault = missing or self._monitor.fault(t, math.hypot(*telemetry.velocity_ned))
        is_stale = t - telemetry.position_at > self._mission.safety.pose_timeout
        cause = telemetry.throttling(t) if is_stale and not missing else ''
        return f'{fault}; {cause}' if fault and cause else fault

    def update(self, topic_poses: Iterable[RawPose]) -> list[tuple[float, Vec3]]:
        """Return the antenna's new positions with their times, from the topic if there is one."""
        self._place()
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

    def _place(self) -> None:
        """Follow the origin and the ground."""
        frame, telemetry = self._mission.frame, self._telemetry
        self._memory.update(telemetry)
        if (ground_up := telemetry.ground_up) is None:
            return
        origin = telemetry.origin
        if frame is None:
            self.placement = self.placement or Placement(None, ground_up)
            has_moved = self._has_lost_its_frame or self._origin not in (None, origin)
            self._origin, self._has_lost_its_frame = origin, has_moved and telemetry.armed
        elif origin is not None and origin != self._origin:
            self._origin, self.placement = origin, None
            self._is_astray = not math.hypot(*frame.to_enu(*origin)) < _MAX_ORIGIN_DISTANCE
            if not self._is_astray:
                self.placement = Placement((frame, self._stack.projection(*origin)), ground_up)
        if self.placement is None:
            return
        elevation = self._take_off_elevation(self.placement)
        self._vouch_for_home(self.placement, ground_up - elevation)
        ground_up -= elevation
        if self.placement.ground_up != ground_up:
            self.placement = dataclasses.replace(self.placement, ground_up=ground_up)

    def _vouch_for_home(self, placement: Placement, zero_up: float) -> None:
        """Launched in flight, the node has only home to go by. The origin was on the ground too."""
        point, self._home_is_doubted = self._telemetry.take_off, False
        if point.is_known or point.ned is None or self._telemetry.origin is None:
            return
        east, north, _ = placement.from_ned((0.0, 0.0, 0.0))
        origin_ground = self._mission.maps.elevation(east, north)
        self._home_is_doubted = abs(zero_up + origin_ground) > _HOME_DOUBT_M
        if not self._home_is_doubted:
            point.settle(point.ned)
            point.see_home(point.ned, in_flight=self._telemetry.armed)

    def _take_off_elevation(self, placement: Placement) -> float:
        """By the map: heights above the sea differ by tens of metres among receivers and files."""
        terrain, ned = self._mission.maps.terrain, self._telemetry.take_off.ned
        if terrain is None or ned is None:
            return 0.0
        if self._take_off[0] != (placement.frames, ned):
            east, north, _ = placement.from_ned(ned)
            self._is_off_the_map = not terrain.covers(east, north)
            self._take_off = ((placement.frames, ned), terrain.elevation(east, north))
        return self._take_off[1]


def missing_telemetry(t: float, controller: FlightController, needs_origin: bool) -> str:
    telemetry, cure = controller.telemetry, 'wait for its GNSS fix'
    if telemetry.position_ned is None:
        missing = 'local position (LOCAL_POSITION_NED)'
    elif needs_origin and telemetry.origin is None:
        missing = 'origin (GPS_GLOBAL_ORIGIN)'
    elif telemetry.ground_up is None:
        missing, cure = 'home (HOME_POSITION)', 'without it, there is no height above the ground'
    else:
        return ''
    if not controller.link.has_answered:
        cure = 'it has not answered yet'
    return f'no {missing} from the autopilot; {controller.link.deafness(t) or cure}'
