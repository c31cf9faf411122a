"""All that the node does, except ROS."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Protocol

from uav_relay_search.companion.announcer import Announcer
from uav_relay_search.companion.autopilot_driver import AutopilotDriver
from uav_relay_search.companion.clock import SteadyClock
from uav_relay_search.companion.inputs import Batch, Input, RawPose
from uav_relay_search.companion.locator import missing_telemetry
from uav_relay_search.companion.status import Status
from uav_relay_search.companion.unlinked_driver import UnlinkedDriver
from uav_relay_search.frames import Vec2
from uav_relay_search.mavlink.flight_controller import FlightController
from uav_relay_search.mavlink.link import AutopilotLink
from uav_relay_search.mavlink.wire import Message
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.mission.schema import MAX_SPAN
from uav_relay_search.radios.reports import Gain, UserFix
from uav_relay_search.radios.sources import Radios
from uav_relay_search.safety.decision import State
from uav_relay_search.search.relay_search import RelaySearch, give_gain


class Driver(Protocol):
    """Steps the search, with or without an autopilot to fly it."""

    is_searching: bool

    def start(self) -> str:
        """Return why not, or nothing."""

    def stop(self, reason: str) -> None: ...

    def locate(self, topic_poses: list[RawPose]) -> None: ...

    def step(self, t: float, user: Vec2, fault: str) -> Status: ...


class Companion:
    """Call `tick` at about 20 Hz, from the thread that makes the other calls. None of them blocks.

    `search` is None while a mission that needs the autopilot's origin waits for it.
    """

    def __init__(
        self, mission: Mission, make_search: Callable[[Mission], RelaySearch] = RelaySearch
    ) -> None:
        endpoint = mission.autopilot.endpoint
        if endpoint is None and mission.needs_origin:
            raise ParameterError('origin', 'missing, and no autopilot can tell it; give one')
        self.mission, self._make_search = mission, make_search
        self.search = None if mission.needs_origin else make_search(mission)
        self.status = Status(State.WAITING, 'starting up')
        self.unused_gains: list[Gain] = []
        """Heard in the last step, but not given to the search."""
        self._clock = SteadyClock()
        self._radios = Radios(mission)
        self._link = (
            None
            if endpoint is None
            else AutopilotLink(endpoint, mission.autopilot.system_id, self._radios.message_ids)
        )
        self._announcer = None if self._link is None else Announcer(self._link.send)
        self._controller: FlightController | None = None
        self._driver: Driver | None = None
        if self._link is None and self.search is not None:
            self._driver = UnlinkedDriver(mission, self.search)
        self._stop_reason = self._fix_problem = ''
        self._user: Vec2 | None = None

    @property
    def now(self) -> float:
        """The time of the last tick, on the clock that the search is told."""
        return self._clock.now

    def start(self) -> tuple[bool, str]:
        refusal = self.status.reason if self._driver is None else self._driver.start()
        return not refusal, refusal or 'starting'

    def stop(self) -> tuple[bool, str]:
        self._stop_reason = 'on request'
        if self._driver is not None:
            self._driver.stop(self._stop_reason)
        return True, 'stopped'

    def finish(self) -> tuple[bool, str]:
        if self.search is None or self.status.state is not State.ACTIVE:
            return False, f'not searching: {self.status.reason}'
        self.search.finish()
        return True, 'going to the best point so far'

    def tick(self, t: float, inputs: Iterable[Input] = ()) -> Status:
        """If anything raises, the vehicle is left holding and the link is closed."""
        try:
            self.status = self._tick(self._clock.tick(t), Batch.of(inputs, self._clock))
        except BaseException:
            self.close()
            raise
        return self.status

    def close(self) -> None:
        """Leave the vehicle holding. Safe to call twice."""
        if self._controller is not None:
            self._controller.park(self._clock.now)
        if self._link is not None:
            self._link.transport.close()
        self._radios.close()

    def _tick(self, now: float, batch: Batch) -> Status:
        overheard = self._listen(now)
        gains, fixes = self._radios.poll(now, batch.readings, overheard)
        if self._clock.stalled:
            gains, fixes = [], []
        self.unused_gains = gains
        status = self._drive(now, batch._replace(fixes=batch.fixes + fixes), gains)
        warnings = (*status.warnings, *self._radios.warnings, *filter(None, [self._fix_problem]))
        controller = self._controller
        if controller is None or self._announcer is None:
            return status._replace(warnings=warnings)
        warnings += controller.failsafe_warnings
        self._announcer.update(now, status.state, status.reason, warnings)
        name, mode = controller.stack.name, controller.telemetry.mode
        return status._replace(warnings=warnings, autopilot=name, mode=mode)

    def _listen(self, now: float) -> list[Message]:
        """Take in what the autopilot has sent, and return what others have."""
        if self._link is None:
            return []
        messages, overheard = self._link.receive(now)
        if self._controller is None and self._link.stack is not None:
            self._controller = FlightController(self._link, self._link.stack)
        if self._controller is not None:
            for message in messages:
                self._controller.handle(now, message)
            if self._driver is None:
                self._prepare(now, self._controller)
        return overheard

    def _prepare(self, now: float, controller: FlightController) -> None:
        if self.search is None and controller.telemetry.origin is not None:
            self.mission = self.mission.anchored(*controller.telemetry.origin)
            self.search = self._make_search(self.mission)
        if self.search is None:
            controller.tick(now, None)
            return
        self._driver = AutopilotDriver(self.mission, self.search, controller)
        if self._stop_reason:
            self._driver.stop(self._stop_reason)

    def _drive(self, now: float, batch: Batch, gains: list[Gain]) -> Status:
        driver, search = self._driver, self.search
        if driver is None or search is None:
            return Status(State.WAITING, self._waiting_for())
        driver.locate(batch.poses)
        for fix in batch.fixes:
            self._follow_user(now, fix, search)
        # What is heard on the ground or in the climb says nothing about the mission's altitude.
        if driver.is_searching:
            self.unused_gains = []
            for gain in gains:
                give_gain(search, *gain)
        stall = 'the node stalled, or its clock jumped' if self._clock.stalled else ''
        return driver.step(
            now, self._user or self.mission.user_enu[:2], stall or self._radios.fault
        )

    def _waiting_for(self) -> str:
        if self._controller is not None:
            return missing_telemetry(self._controller.telemetry, needs_origin=True)
        url, problem = self.mission.autopilot.url, self._link and self._link.transport.problem
        return f'no link on {url}: {problem}' if problem else f'no autopilot heard on {url}'

    def _follow_user(self, now: float, fix: UserFix, search: RelaySearch) -> None:
        if not (abs(fix.latitude) <= 90.0 and abs(fix.longitude) <= 360.0):
            return
        frame = self.mission.frame or (self._controller and self._controller.local_frame)
        if not frame:
            self._fix_problem = "user's fix ignored: the mission has no origin on the earth"
        elif not math.dist(user := frame.to_enu(*fix[1:3]), self.mission.base_enu[:2]) <= MAX_SPAN:
            self._fix_problem = "user's fix ignored: it is too far from the base station"
        else:
            self._user, self._fix_problem = user, ''
            search.move_user(now, user)
