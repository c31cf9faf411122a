"""All that the node does, except ROS."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Protocol

from uav_relay_search.companion.clock import SteadyClock
from uav_relay_search.companion.inputs import Batch, Input, RawPose, Rig
from uav_relay_search.companion.locating.locator import missing_telemetry
from uav_relay_search.companion.search_owner import SearchOwner
from uav_relay_search.companion.spot_memory import SpotMemory
from uav_relay_search.companion.status import Status
from uav_relay_search.companion.supervised import SupervisedFlight
from uav_relay_search.companion.telling.announcer import Announcer
from uav_relay_search.companion.telling.marker import TeamMarker
from uav_relay_search.companion.unsupervised import UnsupervisedFlight
from uav_relay_search.companion.whereabouts import Whereabouts
from uav_relay_search.mavlink.flight_controller import FlightController
from uav_relay_search.mavlink.link import AutopilotLink
from uav_relay_search.mavlink.projection import Projection
from uav_relay_search.mavlink.signing import read_key
from uav_relay_search.mavlink.transport import Transport
from uav_relay_search.mavlink.user_commands import UserCommands
from uav_relay_search.mavlink.wire import Message
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.radios.radio_status import RADIO_MESSAGE_IDS
from uav_relay_search.radios.reports import Gain, UserFix
from uav_relay_search.radios.sources import Radios
from uav_relay_search.reasons import Code, Reason, reasons
from uav_relay_search.safety.decision import State
from uav_relay_search.safety.stop_memory import memory_folder
from uav_relay_search.search.relay_search import RelaySearch, give_gain


class FlightLoop(Protocol):
    """Steps the search, with or without an autopilot to fly it."""

    is_searching: bool

    @property
    def is_overruled(self) -> bool: ...

    def start(self) -> str:
        """Return why not, or nothing."""

    def stop(self, reason: Reason) -> None: ...

    def close(self, t: float) -> None: ...

    def locate(self, topic_poses: list[RawPose]) -> None: ...

    def step(self, t: float, fault: str) -> Status: ...


class Companion:
    """Call `tick` at about 20 Hz, from the thread that makes the other calls. None blocks."""

    def __init__(
        self,
        mission: Mission,
        make_search: Callable[[Mission], RelaySearch] = RelaySearch,
        rig: Rig | None = None,
    ) -> None:
        endpoint = mission.autopilot.endpoint
        if endpoint is None and mission.needs_origin:
            raise ParameterError('origin', 'missing, and no autopilot can tell it; give one')
        key_file = mission.autopilot.signing_key_file
        key = read_key(key_file) if key_file and endpoint else None
        self._given, self._make_search, self._rig = mission, make_search, rig
        folder = memory_folder() if rig is None else rig.memory
        self._spots = SpotMemory(mission, folder) if endpoint and mission.search.remember else None
        self._owner = None if mission.needs_origin else self._own(mission)
        self.status = Status(State.WAITING, Reason(Code.FAULT, 'starting up'))
        self.unused_gains: list[Gain] = []
        """Heard in the last step, but not given to the search."""
        self._clock = SteadyClock()
        self._radios = Radios(mission)
        self._marker = None if self._radios.team is None else TeamMarker(mission, self._radios.team)
        self._link: AutopilotLink | None = None
        if endpoint is not None:
            overhear = self._radios.message_ids | RADIO_MESSAGE_IDS  # Any radio can throttle us.
            transport = Transport(endpoint) if rig is None else rig.link
            self._link = AutopilotLink(transport, mission, overhear, key)
            self._announcer = Announcer(self._link.send, mission.users.names)
            self._commands = UserCommands(self, self._link.send)
        self._controller: FlightController | None = None
        self._flight: FlightLoop | None = None
        if self._link is None and self._owner is not None:
            self._flight = UnsupervisedFlight(self._owner)
        self._stop_reason: Reason | None = None
        self._launched_at = math.inf
        self._whereabouts: Whereabouts | None = None
        self._early_fixes: dict[int, UserFix] = {}  # The next may be ten minutes away.

    @property
    def mission(self) -> Mission:
        """As it is flown: placed by the autopilot's origin, and narrowed by its fence."""
        return self._owner.mission if self._owner else self._given

    @property
    def now(self) -> float:
        """The time of the last tick, on the clock that the search is told."""
        return self._clock.now

    @property
    def is_overruled(self) -> bool:
        return bool(self._stop_reason) if self._flight is None else self._flight.is_overruled

    def start(self) -> tuple[bool, str]:
        refusal = self.status.reason if self._flight is None else self._flight.start()
        return not refusal, refusal or 'starting'

    def stop(self) -> tuple[bool, str]:
        self._stop_reason = Reason(Code.OPERATOR, 'on request')
        if self._flight is not None:
            self._flight.stop(self._stop_reason)
        return True, 'stopped'

    def finish(self) -> tuple[bool, str]:
        if self._owner is None or self.status.state is not State.ACTIVE:
            return False, f'not searching: {self.status.reason}'
        self._owner.search.finish()
        return True, 'going to the best point so far'

    def place_user(self, latitude: float, longitude: float) -> tuple[bool, str]:
        """On the operator's word, which needs no second witness."""
        if self._whereabouts is None:
            return False, self.status.reason
        is_placed, words = self._whereabouts.place(self.now, latitude, longitude, self._earth)
        if is_placed and self._link is not None and self._given.users.names:
            self._announcer.confirm(self.now, words)
        return is_placed, words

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
        if self._flight is not None:
            self._flight.close(self._clock.now)
        if self._link is not None:
            self._link.transport.close()
        self._radios.close()
        if self._spots is not None:
            self._spots.close()

    @property
    def _earth(self) -> Projection | None:
        controller = self._controller
        return self.mission.frame or (controller.telemetry.local_frame if controller else None)

    def _own(self, mission: Mission) -> SearchOwner:
        spots, make = self._spots, self._make_search
        return SearchOwner(mission, make if spots is None else lambda m: make(spots.applied(m)))

    def _tick(self, now: float, batch: Batch) -> Status:
        self._launched_at = min(self._launched_at, now)
        overheard = self._listen(now)
        gains, fixes = self._radios.poll(now, batch.readings, overheard)
        if self._clock.stalled:
            gains, fixes = [], []
        self.unused_gains = gains
        status = self._fly(now, batch._replace(fixes=batch.fixes + fixes), gains)
        warnings = [
            *reasons(Code.BATTERY, [status.alarm]),
            *status.warnings,
            *self._radios.warnings,
        ]
        if self._whereabouts is not None:
            warnings += self._whereabouts.warnings(now)
        if self._spots is not None:
            if self._owner is not None:
                self._spots.update(now, status, self._owner)
            warnings += reasons(Code.STORAGE, self._spots.notes)
        if (controller := self._controller) is not None:
            link, telemetry = controller.link, controller.telemetry
            found: tuple[str, ...] = (
                link.deafness(now),
                telemetry.throttling(now),
                link.signing_caveat,
            )
            found += controller.configuration.warnings(self.mission.search.speed)
            warnings += reasons(Code.AUTOPILOT, found)
            status = status._replace(autopilot=controller.stack.name, mode=telemetry.mode)
        status = status._replace(warnings=tuple(warnings))
        if controller is not None:
            self._announcer.update(now, status)
        if self._marker is not None:
            located_at = now if controller is None else controller.telemetry.position_at
            self._marker.update(now, status, self._earth, located_at)
        return status

    def _listen(self, now: float) -> list[Message]:
        """Take in what the autopilot and ground stations have sent, and return what others have."""
        if self._link is None:
            return []
        messages, overheard, commands = self._link.receive(now)
        if self._controller is None and self._link.stack is not None:
            is_hilly = bool(self._given.map.terrain or self.mission.maps.terrain)
            self._controller = FlightController(self._link, self._link.stack, gnss=is_hilly)
        if self._controller is not None:
            for message in messages:
                self._controller.handle(now, message)
            for message in overheard:
                self._controller.telemetry.overhear(now, message)
            if self._flight is None:
                self._prepare(now, self._controller)
        for command in commands:
            self._commands.serve(now, command, self._link.distrust(command), self._clock.stalled)
        return overheard

    def _prepare(self, now: float, controller: FlightController) -> None:
        if self._owner is None and controller.telemetry.origin is not None:
            anchored = self._given.anchored(*controller.telemetry.origin)
            self._owner = self._own(anchored)
        if self._owner is None:
            controller.tick(now, None)
            return
        self._flight = SupervisedFlight(self._owner, controller, self._launched_at, self._rig)
        if self._stop_reason:
            self._flight.stop(self._stop_reason)

    def _fly(self, now: float, batch: Batch, gains: list[Gain]) -> Status:
        flight, owner = self._flight, self._owner
        if flight is None or owner is None:
            self._early_fixes.update((fix.user, fix) for fix in batch.fixes)
            return Status(State.WAITING, Reason(Code.FAULT, self._waiting_for(now)))
        flight.locate(batch.poses)
        if self._whereabouts is None:
            remembered = self._spots.reports(now, owner.mission) if self._spots else {}
            self._whereabouts = Whereabouts(owner, now, remembered)
            self._whereabouts.add(now, self._early_fixes.values(), self._earth)
        if batch.fixes:
            self._whereabouts.add(now, batch.fixes, self._earth)
        # What is heard on the ground or in the climb says nothing about the mission's altitude.
        if flight.is_searching:
            self.unused_gains = []
            for gain in gains:
                give_gain(owner.search, *gain)
        stall = 'the node stalled, or its clock jumped' if self._clock.stalled else ''
        status, search = flight.step(now, stall or self._radios.fault), owner.search.status
        if status.state is State.ACTIVE:
            return status._replace(reason=Reason(Code.SEARCH, search.phase.value), search=search)
        users = tuple(user._replace(margin_db=None, is_left_out=False) for user in search.users)
        return status._replace(search=search._replace(measured=None, margins_db=None, users=users))

    def _waiting_for(self, now: float) -> str:
        if self._controller is not None:
            return missing_telemetry(now, self._controller, needs_origin=True)
        url, link = self.mission.autopilot.url, self._link
        if link is not None and link.transport.problem:
            return f'no link on {url}: {link.transport.problem}'
        return (link.roll_call.unfit if link else '') or f'no autopilot heard on {url}'
