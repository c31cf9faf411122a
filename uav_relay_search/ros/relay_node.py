"""The `relay_search` node: it only translates messages to and from the companion."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger

from uav_relay_search.companion.companion import Companion
from uav_relay_search.mission.file import NODE_NAME
from uav_relay_search.reasons import Code, reasons
from uav_relay_search.ros.inputs import Inputs
from uav_relay_search.ros.message_types import signal_class
from uav_relay_search.ros.messages import to_seconds
from uav_relay_search.ros.outputs import Outputs
from uav_relay_search.ros.parameters import declare_mission
from uav_relay_search.ros.timing import LiveTiming, PlaybackTiming
from uav_relay_search.ros.topics import reading_topics
from uav_relay_search.search.relay_search import STEP_S, RelaySearch

if TYPE_CHECKING:
    from uav_relay_search.recording.write.recording_search import FlightRecording

_GRAPH_PERIOD_S = 0.5


class RelayNode(Node):
    def __init__(self, **options: Any) -> None:
        self._closers = ExitStack()  # Kilted's rclpy destroys even a node that was refused.
        super().__init__(NODE_NAME, **options)
        mission = declare_mission(self)
        for peer in reading_topics(mission):  # Refuse before a port is opened or a bag begun.
            signal_class(mission.signal_of(peer))
        self._recording = recording = self._record(mission.recording.directory)
        self.companion = Companion(mission, recording.make_search if recording else RelaySearch)
        self._closers.callback(self.companion.close)
        self._inputs = Inputs(self, self.companion)
        self._outputs = Outputs(self, self.companion)
        self._offer('~/start', self.companion.start)
        self._offer('~/stop', self.companion.stop)
        self._offer('~/finish', self.companion.finish)

        self._simulated = bool(self.get_parameter('use_sim_time').value)
        if self._simulated:
            self.get_logger().info('on simulated time: nothing happens until /clock runs')
        playing = self._simulated and mission.autopilot.endpoint is None
        self._timing = PlaybackTiming() if playing else LiveTiming()
        # A timer on the system clock would sleep for as long as that clock is set back.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(STEP_S, self._step, clock=None if self._simulated else steady)
        self.create_timer(_GRAPH_PERIOD_S, self._inputs.check_publishers, clock=steady)

    @property
    def recording_problem(self) -> str | None:
        return None if self._recording is None else self._recording.problem

    def destroy_node(self) -> None:
        """Leave the vehicle holding, then finish the recording."""
        try:
            self._closers.close()
        finally:
            super().destroy_node()

    def _step(self) -> None:
        now_ns = self.get_clock().now().nanoseconds
        now = to_seconds(now_ns)
        for t, inputs in self._timing.steps(self._inputs.subscriptions.take(now), now):
            self.companion.tick(t, inputs)
            if self._recording is not None:
                self._recording.add_tick(self.companion)
            self._outputs.after_step(t)
        storage = reasons(Code.STORAGE, [self.recording_problem or ''])
        self._outputs.report(now, reasons(Code.FAULT, self._inputs.warnings) + storage)
        if self._simulated:
            self._outputs.confirm_step(now_ns)

    def _record(self, directory: str) -> FlightRecording | None:
        if not directory:
            return None
        from uav_relay_search.recording.write.recording_search import FlightRecording, new_bag_path

        def where() -> Path:
            self.get_logger().info(f'recording to {(path := new_bag_path(directory))}')
            return path

        recording = FlightRecording(where)
        self._closers.callback(recording.close)
        return recording

    def _offer(self, name: str, action: Callable[[], tuple[bool, str]]) -> None:
        def serve(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            response.success, response.message = action()
            return response

        self.create_service(Trigger, name, serve)
