"""Reading the autopilot's set-up, and reading it again: it never says that it has changed."""

from __future__ import annotations

import math
from typing import Any

from uav_relay_search.mavlink.configuration import failsafes, geofence, returns
from uav_relay_search.mavlink.configuration.download import (
    FENCE,
    RALLY,
    Download,
    RallyPoint,
    rally_points_of,
    zones_of,
)
from uav_relay_search.mavlink.configuration.parameters import ParameterReader
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, FlightStack
from uav_relay_search.mavlink.link import AutopilotLink
from uav_relay_search.mavlink.telemetry import Telemetry
from uav_relay_search.mavlink.wire import Message, command_long, mavlink

_PATIENCE = 2.0
_PERIOD_DISARMED, _PERIOD_ARMED = 5.0, 15.0
# Either can be set to report a quadrotor, and only it has this parameter.
_IMPOSTORS = {'Q_ENABLE': 'ArduPlane', 'H_RSC_MODE': 'a helicopter'}
_LOCAL_TARGETS = mavlink.MAV_PROTOCOL_CAPABILITY_SET_POSITION_TARGET_LOCAL_NED
_GLOBAL_TARGETS = mavlink.MAV_PROTOCOL_CAPABILITY_SET_POSITION_TARGET_GLOBAL_INT


class ConfigurationReader:
    def __init__(self, link: AutopilotLink, stack: FlightStack, telemetry: Telemetry) -> None:
        self.geofence = geofence.Geofence()
        self.returns = returns.ReturnSetup()
        self.rally_points: tuple[RallyPoint, ...] | None = None
        """These three are as of the last reading that ended."""
        self.impostor = ''
        """What the vehicle is, if it is not the multicopter that its heartbeat claims."""
        self.is_first_reading = self.is_awaited = True
        """Whether a flight should wait for the reading under way."""
        self._link, self._stack, self._telemetry = link, stack, telemetry
        name = stack.name
        self._fence_names = (
            *geofence.NEEDED[name],
            *geofence.OPTIONAL[name],
            *returns.parameters_of(stack),  # With a map, they shape the fence.
        )
        self._parameters = ParameterReader(
            link,
            stack,
            needed=[*failsafes.NEEDED[name], *((n,) for n in geofence.NEEDED[name])],
            optional=[
                *((*_IMPOSTORS, failsafes.FULL_BATTERY) if stack is ARDUPILOT else ()),
                *geofence.OPTIONAL[name],
                *returns.parameters_of(stack),
                *failsafes.parameters_of(stack),
            ],
        )
        self._zones = Download(link, FENCE, zones_of)
        self._rally = Download(link, RALLY, rally_points_of)
        self._downloads: tuple[Download[Any], ...] = (self._zones, self._rally)
        self._began_at = -math.inf
        self._concluded: object = None
        self._dangers: tuple[object, tuple[str, ...]] = (None, ())

    @property
    def full_battery_volts(self) -> float | None:
        return self._parameters.values.get(failsafes.FULL_BATTERY) or None

    def warnings(self, speed: float) -> tuple[str, ...]:
        if self._dangers[0] != (facts := (self._parameters.changes, speed)):
            self._dangers = (facts, failsafes.dangers(self._stack, self._parameters.values, speed))
        found = self._dangers[1]
        if self.is_first_reading:
            return found
        if unread := ', '.join(' or '.join(names) for names in self._parameters.unread):
            found += (f'could not read {unread}: check them yourself; still asking',)
        if self._zones.is_in_doubt:
            found += ("could not read the autopilot's fence zones: the search may lead into them",)
        if self._rally.is_in_doubt:
            found += ('could not read the rally points: the path of a return is unknown',)
        return found

    def read_again(self, t: float) -> None:
        """Before a flight. What has never been answered is not waited for a second time."""
        self._begin(t)
        self._parameters.read_again(self._parameters.values)
        self.is_awaited = True

    def handle(self, t: float, message: Message) -> None:
        match message.get_type():
            case 'PARAM_VALUE':
                self._parameters.handle(message)
                if message.param_id in _IMPOSTORS and message.param_value:
                    self.impostor = _IMPOSTORS[message.param_id]
            case 'MISSION_COUNT' | 'MISSION_ITEM_INT' | 'MISSION_ACK':
                for download in self._downloads:
                    download.handle(t, message)
            case 'AUTOPILOT_VERSION' if self._stack is ARDUPILOT:
                if message.capabilities & (_LOCAL_TARGETS | _GLOBAL_TARGETS) == _GLOBAL_TARGETS:
                    self.impostor = 'ArduPlane'
            case 'STATUSTEXT' if message.text.startswith('ArduPlane V'):
                self.impostor = 'ArduPlane'

    def tick(self, t: float) -> None:
        if t - self._began_at >= (_PERIOD_ARMED if self._telemetry.armed else _PERIOD_DISARMED):
            self._begin(t)
        self._parameters.tick(t)
        # One at a time, and each to its end, as PX4 needs it.
        if busy := [download for download in self._downloads if download.is_busy]:
            max(busy, key=lambda download: download.is_under_way).tick(t)
        progress_at = max(self._began_at, self._zones.progress_at, self._rally.progress_at)
        if self._is_complete() or t - progress_at > _PATIENCE:
            self.is_first_reading = self.is_awaited = False
            self._conclude()

    def _conclude(self) -> None:
        values, zones = self._parameters.values, self._zones.found or ()
        self.rally_points, switched_on = self._rally.found, self._telemetry.fence_is_on
        if self._concluded != (facts := (self._parameters.changes, zones, switched_on)):
            self._concluded, self.returns = facts, returns.setup_of(self._stack, values)
            self.geofence = geofence.geofence_of(self._stack, values, zones, switched_on)

    def _begin(self, t: float) -> None:
        if self._began_at == -math.inf and self._stack is ARDUPILOT:
            version = mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION
            self._link.send(
                command_long(self._link.target, mavlink.MAV_CMD_REQUEST_MESSAGE, version)
            )
        self._began_at = t
        self._parameters.read_again(self._fence_names)
        for download in self._downloads:
            download.begin()

    def _is_complete(self) -> bool:
        parameters, busy = self._parameters, [d for d in self._downloads if d.is_busy]
        if self.is_first_reading:
            return not (parameters.unread or busy) and parameters.is_current
        return parameters.is_current and all(download.found is None for download in busy)
