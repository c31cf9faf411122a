"""Whether the vehicle's position can be trusted: fresh, steady, and the same from both sources."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec3
from uav_relay_search.mission import Mission

_SETTLE_TIME = 3.0
# The topic and the link may differ by this much in delay.
_SKEW = 0.3


class PoseSource:
    def __init__(self, name: str, mission: Mission) -> None:
        self.position: Vec3 | None = None
        self.seen_at = -math.inf
        self._name, self._safety, self._speed = name, mission.safety, mission.search.speed
        self._jump, self._jumped_at = 0.0, -math.inf

    def update(self, t: float, position: Vec3, speed: float, elapsed: float = 0.0) -> None:
        """`elapsed` is the sender's own time since its last position, where known."""
        if self.position is not None:
            step = math.dist(position, self.position)
            reach = max(speed, self._speed) * max(t - self.seen_at, elapsed)
            if step > reach + self._safety.position_jump:
                self._jump, self._jumped_at = step, t
        self.position, self.seen_at = position, t

    def fault(self, t: float) -> str:
        if t - self.seen_at > self._safety.pose_timeout:
            return f'{self._name} is stale'
        if t - self._jumped_at < _SETTLE_TIME:
            return f'{self._name} jumped by {self._jump:.0f} m'
        return ''


class PoseMonitor:
    """The pose topic counts from its first message on."""

    def __init__(self, mission: Mission) -> None:
        self.autopilot = PoseSource("the autopilot's position", mission)
        self.topic = PoseSource('the pose topic', mission)
        self._tolerance = mission.safety.pose_disagreement

    def fault(self, t: float, speed: float) -> str:
        autopilot, topic = self.autopilot, self.topic
        if autopilot.position is None or topic.position is None:
            return autopilot.fault(t)
        if fault := autopilot.fault(t) or topic.fault(t):
            return fault
        skew = abs(autopilot.seen_at - topic.seen_at) + _SKEW
        if math.dist(autopilot.position, topic.position) > self._tolerance + speed * skew:
            return 'the pose topic disagrees with the autopilot; check its frame (pose.rotation)'
        return ''
