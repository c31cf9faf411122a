"""All that the node does, except ROS."""

from __future__ import annotations

import math
from collections.abc import Callable

from uav_relay_search.autopilot.announcer import Announcer
from uav_relay_search.autopilot.clock import SteadyClock
from uav_relay_search.autopilot.flight import Flight
from uav_relay_search.autopilot.flight_controller import FlightController
from uav_relay_search.autopilot.inbox import Inbox, RawPose
from uav_relay_search.autopilot.link import Link
from uav_relay_search.autopilot.locator import missing_telemetry
from uav_relay_search.autopilot.playback import Playback
from uav_relay_search.autopilot.pose import Quaternion
from uav_relay_search.autopilot.signal import SignalConverter
from uav_relay_search.autopilot.status import Status
from uav_relay_search.autopilot.vehicle_state import State
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.mission.schema import MAX_SPAN
from uav_relay_search.search.relay_search import RelaySearch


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
        self._clock = SteadyClock()
        self._inbox = Inbox(self._clock)
        self._signal = SignalConverter(mission)
        self._link = None if endpoint is None else Link(endpoint, mission.autopilot.system_id)
        self._announcer = None if self._link is None else Announcer(self._link.send)
        self._controller: FlightController | None = None
        self._driver: Flight | Playback | None = None
        if self._link is None and self.search is not None:
            self._driver = Playback(mission, self.search)
        self._stop_reason = self._fix_problem = ''
        self._user: Vec2 | None = None
        self._user_fix: Vec2 | None = None

    def add_pose(self, t: float, position: Vec3, quaternion: Quaternion | None = None) -> None:
        """A message of the pose topic, as published."""
        self._inbox.put_pose(RawPose(t, position, quaternion))

    def add_signal(self, t: float, value: float, user: int = 0) -> None:
        """A reading as published; the `signal` group says what it means."""
        self._inbox.put_gain(t, self._signal.from_raw(value), user)

    def add_gain(self, t: float, gain_db: float, user: int = 0) -> None:
        self._inbox.put_gain(t, self._signal.from_gain(gain_db), user)

    def add_user_fix(self, t: float, latitude: float, longitude: float) -> None:
        """Takes no altitude: a phone's is tens of metres off, and the mission gives the height."""
        if abs(latitude) <= 90.0 and abs(longitude) <= 360.0:
            self._user_fix = (latitude, longitude)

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

    def tick(self, t: float) -> Status:
        """If anything raises, the vehicle is left holding and the link is closed."""
        try:
            self.status = self._tick(t, self._clock.tick(t))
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

    def _tick(self, t: float, now: float) -> Status:
        self._listen(t, now)
        status = self._drive(now)
        warnings = (*status.warnings, *filter(None, (self._signal.problem, self._fix_problem)))
        controller = self._controller
        if controller is None or self._announcer is None:
            return status._replace(warnings=warnings)
        warnings += controller.failsafe_warnings
        self._announcer.update(now, status.state, status.reason, warnings)
        name, mode = controller.dialect.name, controller.telemetry.mode
        return status._replace(warnings=warnings, autopilot=name, mode=mode)

    def _listen(self, t: float, now: float) -> None:
        if self._link is None:
            return
        messages = self._link.receive(now)
        if self._controller is None and self._link.dialect is not None:
            self._controller = FlightController(self._link, self._link.dialect)
        for message in messages:
            if message.get_type() == 'RADIO_STATUS':
                if self.mission.signal.source == 'mavlink':
                    gain_db = self._signal.from_radio_status(message.rssi, message.remrssi)
                    self._inbox.put_gain(t, gain_db, 0)
            elif self._controller is not None:
                self._controller.handle(now, message)
        if self._driver is None and self._controller is not None:
            self._prepare(now, self._controller)

    def _prepare(self, now: float, controller: FlightController) -> None:
        if self.search is None and controller.telemetry.origin is not None:
            self.mission = self.mission.anchored(*controller.telemetry.origin)
            self.search = self._make_search(self.mission)
        if self.search is None:
            controller.pursue(now, None)
            return
        self._driver = Flight(self.mission, self.search, controller)
        if self._stop_reason:
            self._driver.stop(self._stop_reason)

    def _drive(self, now: float) -> Status:
        poses, readings = self._inbox.take_poses(), self._inbox.take_readings()
        driver, search = self._driver, self.search
        if driver is None or search is None:
            return Status(State.WAITING, self._waiting_for())
        driver.locate(poses)
        self._follow_user(now, search)
        # What is heard on the ground or in the climb says nothing about the mission's altitude.
        if self.status.state is State.ACTIVE or isinstance(driver, Playback):
            for reading in readings:
                search.add_gain(*reading)
        if isinstance(driver, Playback):
            return driver.step(now)
        return driver.step(now, self._user or self.mission.user_enu[:2], self._fault())

    def _fault(self) -> str:
        if self._clock.stalled:
            return 'the node stalled, or its clock jumped'
        # Without one usable reading, the search would take every street for a shadow.
        return '' if self._signal.accepted else self._signal.problem

    def _waiting_for(self) -> str:
        if self._controller is not None:
            return missing_telemetry(self._controller.telemetry, needs_origin=True)
        url, problem = self.mission.autopilot.url, self._link and self._link.transport.problem
        return f'no link on {url}: {problem}' if problem else f'no autopilot heard on {url}'

    def _follow_user(self, now: float, search: RelaySearch) -> None:
        fix, self._user_fix = self._user_fix, None
        if fix is None:
            return
        frame = self.mission.frame or (self._controller and self._controller.local_frame)
        if not frame:
            self._fix_problem = "user's fix ignored: the mission has no origin on the earth"
        elif not math.dist(user := frame.to_enu(*fix), self.mission.base_enu[:2]) <= MAX_SPAN:
            self._fix_problem = "user's fix ignored: it is too far from the base station"
        else:
            self._user, self._fix_problem = user, ''
            search.move_user(now, user)
