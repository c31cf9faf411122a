"""When each message counts, and when the search steps: in flight, and from a played bag."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from uav_relay_search.mission.inputs import STAMP_TOLERANCE_S

PERIOD_NS = 50_000_000  # Of the node's step.
_SHORTEST_STEP_S = 0.75 * PERIOD_NS * 1e-9


class Received(NamedTuple):
    handler: Callable[[float, Any], None]
    message: Any
    is_pose: bool
    stamp: float | None  # From the header, if there is one.
    arrival: float  # On the ROS clock.
    sent_ns: int  # On the publisher's wall clock.

    def time_near(self, estimate: float) -> float:
        if self.stamp is not None and abs(self.stamp - estimate) <= STAMP_TOLERANCE_S:
            return self.stamp
        return estimate


Timed = tuple[float, Received]


def _deliver(timed: list[Timed]) -> None:
    for t, received in sorted(timed, key=lambda entry: entry[0]):
        received.handler(t, received.message)


class LiveTiming:
    """Hand over all that has arrived, oldest first, then step on the ROS clock."""

    def steps(self, batch: list[Received], now: float) -> Iterator[float]:
        _deliver([(min(received.time_near(received.arrival), now), received) for received in batch])
        yield now


class PlaybackTiming:
    """Take all time from the poses' stamps, and all order from the player.

    `/clock` is sampled in wall time and DDS keeps no order between topics, so either
    would make the decisions depend on the playback speed.
    """

    def __init__(self) -> None:
        self._held: list[Received] = []
        self._since_pose: list[Received] = []
        self._pose_time: float | None = None
        self._step_time = -math.inf

    def steps(self, batch: list[Received], now: float) -> Iterator[float]:
        """Deliver messages, and pause with the time wherever a step is due."""
        for received in self._in_order(batch):
            if received.is_pose:
                yield from self._advance(received)
            elif self._pose_time is not None:
                self._since_pose.append(received)

    def _in_order(self, batch: list[Received]) -> list[Received]:
        # Whatever was sent before a message of the last batch has arrived by now.
        complete_ns = max((received.sent_ns for received in self._held), default=-1)
        waiting = sorted(self._held + batch, key=lambda received: received.sent_ns)
        self._held = [received for received in waiting if received.sent_ns > complete_ns]
        return waiting[: len(waiting) - len(self._held)]

    def _advance(self, pose: Received) -> Iterator[float]:
        # A simulation may begin at zero; after that, zero means that the stamp is not set.
        end = pose.stamp or (0.0 if self._pose_time is None else pose.arrival)
        start, self._pose_time = self._pose_time, end
        between, self._since_pose = self._since_pose, []
        if start is not None:
            # Messages without a stamp are spread evenly between their two poses.
            gap = (end - start) / (len(between) + 1)
            timed = [(r.time_near(start + gap * i), r) for i, r in enumerate(between, 1)]
            _deliver([entry for entry in timed if entry[0] <= start])
            if abs(start - self._step_time) >= _SHORTEST_STEP_S:
                self._step_time = start
                yield start
            _deliver([entry for entry in timed if entry[0] > start])
        pose.handler(end, pose.message)
