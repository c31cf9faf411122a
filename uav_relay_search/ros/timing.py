"""When each message counts, and when the search steps: in flight, and from a played bag."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from uav_relay_search.companion.inputs import Input
from uav_relay_search.mission.inputs import STAMP_TOLERANCE_S
from uav_relay_search.search.relay_search import STEP_S

PERIOD_NS = round(STEP_S * 1e9)
_SHORTEST_STEP_S = 0.75 * STEP_S

Convert = Callable[[float, Any], Input | None]
"""From a message and its time; None for a message that says nothing."""


class Received(NamedTuple):
    convert: Convert
    message: Any
    is_pose: bool
    stamp: float | None  # From the header, if there is one.
    arrival: float  # On the ROS clock.
    sent_ns: int  # On the publisher's wall clock.

    def time_near(self, estimate: float) -> float:
        if self.stamp is not None and abs(self.stamp - estimate) <= STAMP_TOLERANCE_S:
            return self.stamp
        return estimate


Step = tuple[float, list[Input]]
"""The time of a step, and what has come since the last one, oldest first."""


def _inputs(timed: Iterable[tuple[float, Received]]) -> list[Input]:
    items = (received.convert(t, received.message) for t, received in timed)
    return sorted(filter(None, items), key=attrgetter('t'))


class LiveTiming:
    """Step on the ROS clock, with all that has arrived."""

    def steps(self, batch: list[Received], now: float) -> Iterator[Step]:
        yield now, _inputs((received.time_near(received.arrival), received) for received in batch)


class PlaybackTiming:
    """Take all time from the poses' stamps, and all order from the player.

    `/clock` is sampled in wall time and DDS keeps no order between topics, so either
    would make the decisions depend on the playback speed.
    """

    def __init__(self) -> None:
        self._held: list[Received] = []
        self._since_pose: list[Received] = []
        self._since_step: list[Input] = []
        self._pose_time: float | None = None
        self._step_time = -math.inf

    def steps(self, batch: list[Received], now: float) -> Iterator[Step]:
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

    def _advance(self, pose: Received) -> Iterator[Step]:
        # A simulation may begin at zero; after that, zero means that the stamp is not set.
        end = pose.stamp or (0.0 if self._pose_time is None else pose.arrival)
        start, self._pose_time = self._pose_time, end
        between, self._since_pose = self._since_pose, []
        if start is not None:
            # Messages without a stamp are spread evenly between their two poses.
            gap = (end - start) / (len(between) + 1)
            timed = [(r.time_near(start + gap * i), r) for i, r in enumerate(between, 1)]
            self._since_step += _inputs(entry for entry in timed if entry[0] <= start)
            if abs(start - self._step_time) >= _SHORTEST_STEP_S:
                inputs, self._since_step, self._step_time = self._since_step, [], start
                yield start, inputs
            self._since_step += _inputs(entry for entry in timed if entry[0] > start)
        self._since_step += _inputs([(end, pose)])
