"""An autopilot stand-in that speaks MAVLink as ArduCopter or PX4 does."""

from __future__ import annotations

import math

from uav_relay_search.frames import Vec2, Vec3, ned_to_enu
from uav_relay_search.geo.maps import Maps
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, FlightStack
from uav_relay_search.mavlink.projection import Placement
from uav_relay_search.mavlink.transport import ByteStream, Transport
from uav_relay_search.mavlink.vehicle_state import STILL, Target
from uav_relay_search.mavlink.wire import Decoder, Message, mavlink
from uav_relay_search.mission import Mission
from uav_relay_search.mission.aircraft import Endpoint
from uav_relay_search.mission.area import careful_return_height
from uav_relay_search.simulation.standin.firmware import ArduCopter, Firmware, Px4
from uav_relay_search.simulation.standin.items import item_reply
from uav_relay_search.simulation.standin.multicopter import Multicopter
from uav_relay_search.simulation.standin.pilot import Pilot
from uav_relay_search.simulation.standin.telemetry import Reporter

LOOPBACK = '127.0.0.1'
_UNDERSTOOD = frozenset(
    {
        mavlink.MAVLINK_MSG_ID_COMMAND_LONG,
        mavlink.MAVLINK_MSG_ID_MISSION_REQUEST_INT,
        mavlink.MAVLINK_MSG_ID_MISSION_REQUEST_LIST,
        mavlink.MAVLINK_MSG_ID_PARAM_REQUEST_READ,
        mavlink.MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED,
        mavlink.MAVLINK_MSG_ID_STATUSTEXT,
    }
)
_ANYWHERE = (47.4, 8.5)
_IN_HAND = 1.2  # Where no airspeed is stated, the node assumes less than most vehicles make.


class StandIn:
    """Flies `vehicle`, in the mission frame, as `step` advances its time.

    It starts at `position`, by default above the base station: armed and in the control mode if
    that is in the air, and otherwise disarmed. It listens on a free loopback port, for a node
    with `autopilot.url` set to `url`; or, given `transport`, it talks through that.

    It is set up as the mission's `safety` says, over `ground`, by default the mission's map.
    """

    def __init__(
        self,
        mission: Mission,
        stack: FlightStack = ARDUPILOT,
        position: Vec3 | None = None,
        *,
        transport: ByteStream | None = None,
        ground: Maps | None = None,
        home_above_origin: float = 0.0,
    ) -> None:
        start, ground = position or mission.surface.over(mission.base_enu), ground or mission.maps
        self.vehicle, self._frame = Multicopter(start), mission.frame
        self.firmware: Firmware = (ArduCopter if stack is ARDUPILOT else Px4)(self.vehicle, ground)
        self.pilot: Pilot | None = None
        _set_up(self.firmware, mission, ground)
        east, north, up = self.firmware.home
        origin = self._place((east, north), up - home_above_origin)
        self.reporter = Reporter(self.firmware, self.placement, origin)
        self.transport = transport or Transport(Endpoint('udpin', LOOPBACK, 0))
        self._decoder = Decoder(_UNDERSTOOD)
        self.encoder = mavlink.MAVLink(self.transport, 1, mavlink.MAV_COMP_ID_AUTOPILOT1)

    @property
    def port(self) -> int:
        return self.transport.udp_port if isinstance(self.transport, Transport) else 0

    @property
    def url(self) -> str:
        return f'udpout:{LOOPBACK}:{self.port}'

    def send_out(self, wind: Vec2, endurance: float) -> Pilot:
        """For a whole flight. What it took to get where it is in the air has left the battery."""
        firmware, position = self.firmware, self.vehicle.position
        climb_s = max(position[2] - firmware.home[2], 0.0) / 2.0
        used_s = climb_s + math.dist(position[:2], firmware.home[:2]) / 8.0
        firmware.battery_percent = 100.0 * max(1.0 - used_s / endurance, 0.0)
        self.vehicle.wind, firmware.endurance, self.pilot = wind, endurance, Pilot(firmware)
        return self.pilot

    def move_origin(self, to: Vec3) -> None:
        """As PX4 can in flight. Nothing moves on the earth."""
        origin_up = self.reporter.geodetic(to)[2]
        origin = self._place(to[:2], to[2])
        self.reporter.place(self.placement, origin, origin_up)

    def step(self, dt: float) -> None:
        for message in self._decoder.feed(self.transport.read(self.firmware.t)):
            if getattr(message, 'target_system', 0) in (0, self.encoder.srcSystem):
                self._handle(message)
        if self.pilot is not None:
            self.pilot.step()
        self.firmware.step(dt)
        for message in self.reporter.due():
            self.encoder.send(message)

    def close(self) -> None:
        self.transport.close()

    def _place(self, at: Vec2, up: float) -> Vec2:
        """Put the origin there, and return its degrees."""
        latitude, longitude = _ANYWHERE if self._frame is None else self._frame.to_geodetic(*at)
        origin = (round(latitude, 7), round(longitude, 7))
        frames = (self._frame, self.firmware.stack.projection(*origin)) if self._frame else None
        self.placement = Placement(frames, -up)
        return origin

    def _handle(self, message: Message) -> None:
        match message.get_type():
            case 'SET_POSITION_TARGET_LOCAL_NED':
                self._on_setpoint(message)
            case 'PARAM_REQUEST_READ':
                self.reporter.report_parameter(message.param_id)
            case 'MISSION_REQUEST_LIST' | 'MISSION_REQUEST_INT':
                rally = [(*self.reporter.geodetic(p)[:2], p[2]) for p in self.firmware.rally]
                self.encoder.send(item_reply(message, self.firmware.zones, rally))
            case 'STATUSTEXT' if self.pilot is not None:
                self.pilot.hear(message)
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


def _set_up(firmware: Firmware, mission: Mission, ground: Maps) -> None:
    safety = mission.safety
    firmware.vehicle.airspeed = safety.airspeed or _IN_HAND * mission.airspeed
    firmware.allow(mission.search.speed, safety.climb_speed, safety.descent_speed)
    firmware.rally = mission.rally_points
    if safety.home is not None and firmware.flying:
        firmware.home = (*safety.home, ground.elevation(*safety.home))
    if safety.ceiling is not None:
        firmware.set_ceiling(safety.ceiling)
    if safety.return_height is not None:
        firmware.set_return_height(safety.return_height)
    elif not mission.maps.is_empty:
        firmware.set_return_height(careful_return_height(mission, firmware.home[2]))
