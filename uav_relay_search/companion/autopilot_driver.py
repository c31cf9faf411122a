"""One mission on one autopilot: telemetry in, the supervisor's decision out."""

from __future__ import annotations

from uav_relay_search.companion.heading import Steering
from uav_relay_search.companion.inputs import RawPose
from uav_relay_search.companion.locator import Locator
from uav_relay_search.companion.status import Status
from uav_relay_search.frames import Vec2, ned_to_enu
from uav_relay_search.mavlink.flight_controller import FlightController
from uav_relay_search.mavlink.vehicle_state import Target, VehicleState
from uav_relay_search.mission import Mission
from uav_relay_search.safety.decision import State
from uav_relay_search.safety.supervisor import Supervisor
from uav_relay_search.search.relay_search import RelaySearch


class AutopilotDriver:
    def __init__(self, mission: Mission, search: RelaySearch, controller: FlightController) -> None:
        self.locator = Locator(mission, controller.stack, controller.telemetry)
        self._supervisor = Supervisor(mission, controller.stack, self._plan)
        self._mission, self._search, self._controller = mission, search, controller
        self._steering = Steering(mission.autopilot)
        self._cut_short = False
        self.is_searching = False

    def start(self) -> str:
        return self._supervisor.start()

    def stop(self, reason: str) -> None:
        self._supervisor.stop(reason)

    def locate(self, topic_poses: list[RawPose]) -> None:
        for t, position in self.locator.update(topic_poses):
            self._search.add_pose(t, position)

    def step(self, t: float, user: Vec2, fault: str) -> Status:
        """`fault` is any reason to pause that the telemetry does not show."""
        vehicle = self._vehicle(self.locator.fault(t) or fault)
        state, reason, target, request = self._supervisor.step(t, vehicle)
        self._send(t, target, user)
        self._controller.tick(t, request)
        self.is_searching = state is State.ACTIVE
        if self.is_searching:
            reason = self._search.phase.value
            self._watch_battery(vehicle.battery_percent)
        warnings = ('battery low: the search is cut short',) if self._cut_short else ()
        steering = None if target is None or target.brake else target
        return Status(state, reason, warnings, steering, vehicle.position)

    def _vehicle(self, fault: str) -> VehicleState:
        telemetry = self._controller.telemetry
        return VehicleState(
            mode=telemetry.mode,
            armed=telemetry.armed,
            airborne=telemetry.airborne,
            position=self.locator.position,
            velocity=ned_to_enu(telemetry.velocity_ned),
            battery_percent=telemetry.battery_percent,
            fault=fault,
            refusal=self._controller.commands.refusal,
        )

    def _plan(self, t: float) -> Target | None:
        """The search steers the antenna; the autopilot steers its own position."""
        setpoint = self._search.step(t)
        if setpoint is None:
            return None
        (east, north, up), offset = setpoint.position, self.locator.antenna_offset
        position = (east - offset[0], north - offset[1], up)
        if any(offset) and not self._supervisor.envelope.fence.allows(*position):
            position = setpoint.position
        return Target(position, setpoint.velocity, setpoint.acceleration)

    def _send(self, t: float, target: Target | None, user: Vec2) -> None:
        telemetry, placement, yaw = self._controller.telemetry, self.locator.placement, None
        if target is None or target.brake or not telemetry.airborne:
            self._steering.release()
        else:
            attitude = telemetry.attitude_ned_rad
            yaw = self._steering.yaw(t, target, user, attitude[2] if attitude else None)
        if target is not None and placement is not None:
            self._controller.send_target(target, placement.to_ned(target.position), yaw)

    def _watch_battery(self, percent: float | None) -> None:
        low = percent is not None and percent < self._mission.safety.battery_finish
        if low and not self._cut_short:
            self._cut_short = True
            self._search.finish()
