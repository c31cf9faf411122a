"""An autopilot stand-in that speaks MAVLink as ArduCopter or PX4 does."""

from __future__ import annotations

import numpy as np

from uav_relay_search.fence.by_map import RETURN_CLEARANCE_M
from uav_relay_search.frames import Vec3, ned_to_enu
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, FlightStack
from uav_relay_search.mavlink.projection import Placement
from uav_relay_search.mavlink.transport import Transport
from uav_relay_search.mavlink.vehicle_state import STILL, Target
from uav_relay_search.mavlink.wire import Decoder, Message, mavlink
from uav_relay_search.mission import Mission
from uav_relay_search.mission.aircraft import Endpoint
from uav_relay_search.simulation.standin.fence_items import fence_reply
from uav_relay_search.simulation.standin.firmware import ArduCopter, Firmware, Px4
from uav_relay_search.simulation.standin.telemetry import Reporter
from uav_relay_search.simulation.vehicle import Vehicle

LOOPBACK = '127.0.0.1'
_UNDERSTOOD = frozenset(
    {
        mavlink.MAVLINK_MSG_ID_COMMAND_LONG,
        mavlink.MAVLINK_MSG_ID_MISSION_REQUEST_INT,
        mavlink.MAVLINK_MSG_ID_MISSION_REQUEST_LIST,
        mavlink.MAVLINK_MSG_ID_PARAM_REQUEST_READ,
        mavlink.MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED,
    }
)
_ANYWHERE = (47.4, 8.5)


class StandIn:
    """Flies `vehicle`, in the mission frame, as `step` advances its time.

    It starts at `position`, by default above the base station: armed and in the control mode if
    that is in the air, and otherwise disarmed. It listens on a free loopback port, for a node
    with `autopilot.url` set to `url`; or, given `transport`, it talks through that.
    """

    def __init__(
        self,
        mission: Mission,
        stack: FlightStack = ARDUPILOT,
        position: Vec3 | None = None,
        *,
        transport: Transport | None = None,
        home_above_origin: float = 0.0,
    ) -> None:
        start = position or mission.surface.over(mission.base_enu)
        frame = mission.frame
        origin = _ANYWHERE if frame is None else frame.to_geodetic(start[0], start[1])
        origin = (round(origin[0], 7), round(origin[1], 7))
        frames = None if frame is None else (frame, stack.projection(*origin))
        self.placement = Placement(frames, home_above_origin - mission.maps.elevation(*start[:2]))
        self.vehicle = Vehicle(start)
        self.firmware: Firmware = (ArduCopter if stack is ARDUPILOT else Px4)(
            self.vehicle, mission.maps
        )
        if (height := _return_height(mission, self.firmware.home)) is not None:
            self.firmware.set_return_height(height)
        self.reporter = Reporter(self.firmware, self.placement, origin)
        self.transport = transport or Transport(Endpoint('udpin', LOOPBACK, 0))
        self._decoder = Decoder(_UNDERSTOOD)
        self.encoder = mavlink.MAVLink(self.transport, 1, mavlink.MAV_COMP_ID_AUTOPILOT1)

    @property
    def url(self) -> str:
        return f'udpout:{LOOPBACK}:{self.transport.udp_port}'

    def step(self, dt: float) -> None:
        for message in self._decoder.feed(self.transport.read(self.firmware.t)):
            if message.target_system in (0, self.encoder.srcSystem):
                self._handle(message)
        self.firmware.step(dt)
        for message in self.reporter.due():
            self.encoder.send(message)

    def close(self) -> None:
        self.transport.close()

    def _handle(self, message: Message) -> None:
        match message.get_type():
            case 'SET_POSITION_TARGET_LOCAL_NED':
                self._on_setpoint(message)
            case 'PARAM_REQUEST_READ':
                self.reporter.report_parameter(message.param_id)
            case 'MISSION_REQUEST_LIST' | 'MISSION_REQUEST_INT':
                self.encoder.send(fence_reply(self.firmware.zones, message))
            case 'COMMAND_LONG':
                sender = (message.get_srcSystem(), message.get_srcComponent())
                for result in self._results(message):
                    ack = mavlink.MAVLink_command_ack_message(
                        message.command, result, 0, 0, *sender
                    )
                    self.encoder.send(ack)

    def _results(self, command: Message) -> list[int]:
        match command.command:
            case mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
                return [self.reporter.set_interval(int(command.param1), command.param2 / 1e6)]
            case mavlink.MAV_CMD_REQUEST_MESSAGE:
                return [self.reporter.report_once(int(command.param1))]
            case mavlink.MAV_CMD_DO_SET_MODE:
                return self.firmware.request_mode(int(command.param2), int(command.param3))
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM if command.param1:
                return [self.firmware.arm()]
            case mavlink.MAV_CMD_NAV_TAKEOFF:
                return [self.firmware.take_off(command.param7)]
        return [mavlink.MAV_RESULT_UNSUPPORTED]

    def _on_setpoint(self, message: Message) -> None:
        if message.coordinate_frame != mavlink.MAV_FRAME_LOCAL_NED:
            return

        def given(ignore_bit: int, ned: Vec3) -> Vec3:
            return STILL if message.type_mask & ignore_bit else ned_to_enu(ned)

        target = Target(
            self.placement.from_ned((message.x, message.y, message.z)),
            given(mavlink.POSITION_TARGET_TYPEMASK_VX_IGNORE, (message.vx, message.vy, message.vz)),
            given(
                mavlink.POSITION_TARGET_TYPEMASK_AX_IGNORE, (message.afx, message.afy, message.afz)
            ),
            brake=bool(message.type_mask & mavlink.POSITION_TARGET_TYPEMASK_X_IGNORE),
        )
        ignore_yaw = message.type_mask & mavlink.POSITION_TARGET_TYPEMASK_YAW_IGNORE
        self.firmware.on_setpoint(target, None if ignore_yaw else message.yaw)


def _return_height(mission: Mission, home: Vec3) -> float | None:
    """The mission's; or, as a careful pilot sets it, over all that the map shows."""
    terrain, buildings, _ = mission.maps
    if mission.safety.return_height is not None or (terrain is None and buildings is None):
        return mission.safety.return_height
    tops = [home[2]] if terrain is None else [np.nanmax(terrain.up)]
    tops += [] if buildings is None else list(buildings.taller_than(0.0)[1])
    return float(max(tops)) - home[2] + RETURN_CLEARANCE_M + 5.0
