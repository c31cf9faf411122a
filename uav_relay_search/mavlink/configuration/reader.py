"""Reading the autopilot's set-up, and reading it again: it never says that it has changed."""

from __future__ import annotations

import math

from uav_relay_search.mavlink.configuration import failsafes, geofence
from uav_relay_search.mavlink.configuration.fence_download import FenceDownload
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
        """As of the last reading that ended."""
        self.impostor = ''
        """What the vehicle is, if it is not the multicopter that its heartbeat claims."""
        self.is_first_reading = self.is_awaited = True
        """Whether a flight should wait for the reading under way."""
        self._link, self._stack, self._telemetry = link, stack, telemetry
        name = stack.name
        self._fence_names = (
            *geofence.NEEDED[name],
            *geofence.OPTIONAL[name],
            *failsafes.RETURN_HEIGHT[name],  # With a map, it shapes the fence.
        )
        self._parameters = ParameterReader(
            link,
            stack,
            needed=[*failsafes.NEEDED[name], *((n,) for n in geofence.NEEDED[name])],
            optional=[
                *((*_IMPOSTORS, failsafes.FULL_BATTERY) if stack is ARDUPILOT else ()),
                *geofence.OPTIONAL[name],
                *failsafes.RETURN_SPEED[name],
                *failsafes.RETURN_HEIGHT[name],
                *failsafes.CLIMB_SPEED[name],
                *failsafes.DESCENT_SPEED[name],
                *failsafes.parameters_of(stack),
            ],
        )
        self._download = FenceDownload(link)
        self._began_at = -math.inf

    @property
    def return_speed(self) -> float | None:
        return self._in_metres(failsafes.RETURN_SPEED)

    @property
    def return_height(self) -> float | None:
        return self._in_metres(failsafes.RETURN_HEIGHT)

    @property
    def climb_speed(self) -> float | None:
        return self._in_metres(failsafes.CLIMB_SPEED)

    @property
    def descent_speed(self) -> float | None:
        return self._in_metres(failsafes.DESCENT_SPEED)

    @property
    def full_battery_volts(self) -> float | None:
        return self._parameters.values.get(failsafes.FULL_BATTERY) or None

    def warnings(self, speed: float) -> tuple[str, ...]:
        found = failsafes.dangers(self._stack, self._parameters.values, speed)
        if self.is_first_reading:
            return found
        if unread := ', '.join(' or '.join(names) for names in self._parameters.unread):
            found += (f'could not read {unread}: check them yourself; still asking',)
        if self._download.failed or self._download.zones is None:
            found += ("could not read the autopilot's fence zones: the search may lead into them",)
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
            case 'MISSION_COUNT' | 'MISSION_ITEM_INT':
                self._download.handle(t, message)
            case 'AUTOPILOT_VERSION' if self._stack is ARDUPILOT:
                if message.capabilities & (_LOCAL_TARGETS | _GLOBAL_TARGETS) == _GLOBAL_TARGETS:
                    self.impostor = 'ArduPlane'
            case 'STATUSTEXT' if message.text.startswith('ArduPlane V'):
                self.impostor = 'ArduPlane'

    def tick(self, t: float) -> None:
        if t - self._began_at >= (_PERIOD_ARMED if self._telemetry.armed else _PERIOD_DISARMED):
            self._begin(t)
        self._parameters.tick(t)
        self._download.tick(t)
        if self._is_complete() or t - max(self._began_at, self._download.progress_at) > _PATIENCE:
            self.is_first_reading = self.is_awaited = False
            values, zones = self._parameters.values, self._download.zones or ()
            switched_on = self._telemetry.fence_is_on
            self.geofence = geofence.geofence_of(self._stack, values, zones, switched_on)

    def _in_metres(self, units: dict[str, dict[str, float]]) -> float | None:
        return failsafes.in_metres(units[self._stack.name], self._parameters.values)

    def _begin(self, t: float) -> None:
        if self._began_at == -math.inf and self._stack is ARDUPILOT:
            version = mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION
            self._link.send(
                command_long(self._link.target, mavlink.MAV_CMD_REQUEST_MESSAGE, version)
            )
        self._began_at = t
        self._parameters.read_again(self._fence_names)
        self._download.begin()

    def _is_complete(self) -> bool:
        parameters, download = self._parameters, self._download
        if self.is_first_reading:
            return not parameters.unread and not download.is_busy
        return parameters.is_current and (not download.is_busy or download.zones is None)
