"""One mission on one autopilot: telemetry in, the supervisor's decision out."""

from __future__ import annotations

from collections.abc import Callable

from uav_relay_search.companion.fencing import Fencing
from uav_relay_search.companion.heading import Steering
from uav_relay_search.companion.inputs import RawPose
from uav_relay_search.companion.locator import Locator
from uav_relay_search.companion.status import Status
from uav_relay_search.frames import Vec2, Vec3, ned_to_enu
from uav_relay_search.mavlink.flight_controller import FlightController
from uav_relay_search.mavlink.roll_call import not_a_multicopter
from uav_relay_search.mavlink.vehicle_state import Target, VehicleState, WayHome
from uav_relay_search.mission import Mission
from uav_relay_search.safety.decision import State
from uav_relay_search.safety.stop_memory import StopMemory
from uav_relay_search.safety.supervisor import Supervisor
from uav_relay_search.search.area import Disc
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.relay_search import RelaySearch

_FIX_ERROR_M = 20.0


class AutopilotDriver:
    def __init__(
        self,
        mission: Mission,
        search: RelaySearch,
        controller: FlightController,
        new_search: Callable[[Mission], RelaySearch],
        launched_at: float,
    ) -> None:
        """`new_search` is called after a flight, and when the fence has changed the mission."""
        self.locator = Locator(mission, controller)
        self.is_searching = False
        self._mission, self._search, self._controller = mission, search, controller
        self._new_search, self._t = new_search, launched_at
        self._supervisor = Supervisor(mission, controller.stack, self._plan, launched_at)
        self._fencing = Fencing(mission)
        self._steering = Steering(mission.autopilot)
        self._memory = StopMemory(mission.autopilot.url, controller.link.target[0])
        self._pose: tuple[float, Vec3] | None = None
        self._is_identified = self._has_recalled = False
        self._has_searched = self._is_finished = self._cut_short = False  # In this flight.

    @property
    def is_overruled(self) -> bool:
        return self._supervisor.is_overruled

    def start(self) -> str:
        self._controller.configuration.read_again(self._t)
        return self._supervisor.start()

    def stop(self, reason: str) -> None:
        self._supervisor.stop(reason)
        self._remember()

    def finish(self) -> None:
        self._is_finished = True
        self._search.finish()

    def close(self, t: float) -> None:
        if self._is_identified:
            self._controller.park(t)

    def locate(self, topic_poses: list[RawPose]) -> None:
        for pose in self.locator.update(topic_poses):
            self._search.add_pose(*pose)
            self._pose = pose

    def step(self, t: float, user: Vec2, fault: str) -> Status:
        """`fault` is any reason to pause that the telemetry does not show."""
        supervisor, self._t = self._supervisor, t
        doubt = self._identify(t)
        self._remember()
        self._follow_fence(user)
        if self._has_searched and not self._controller.telemetry.armed:
            self._has_searched = self._is_finished = False
            self._begin_search(self._mission)
        vehicle = self._vehicle(t, self.locator.fault(t) or fault)
        if doubt:  # Without a position, the supervisor sends nothing.
            vehicle = vehicle._replace(position=None, fault=doubt)
        state, reason, target, request = supervisor.step(t, vehicle)
        self._send(t, target, user)
        self._controller.tick(t, request)
        self.is_searching = state is State.ACTIVE
        if self.is_searching:
            self._has_searched = True
            if supervisor.battery.cuts_the_search and not self._cut_short:
                self._cut_short = True
                self._search.finish()
            reason = self._search.phase.value
        steering = None if target is None or target.brake else target
        position = self.locator.position
        warnings = self._warnings(user)
        return Status(state, reason, warnings, steering, position, alarm=supervisor.alarm)

    def _warnings(self, user: Vec2) -> tuple[str, ...]:
        cut_short = 'battery low: the search is cut short' if self._cut_short else ''
        unheard = self._search.note if self._search.phase is Phase.NO_SIGNAL else ''
        own = filter(None, [cut_short, unheard, self._unchecked(user), self._memory.problem])
        return (*own, *self._supervisor.warnings, *self._fencing.warnings)

    def _unchecked(self, user: Vec2) -> str:
        base = self._mission.base_enu[:2]
        checked, needed = (Disc.between(base, end) for end in (self._mission.user_enu[:2], user))
        beyond = checked.outside_m(*needed.centre) + needed.radius
        if beyond <= _FIX_ERROR_M or self._supervisor.fence.is_bounded:
            return ''
        return (
            'the user leads beyond the area that check saw: no fence, so watch for tall obstacles'
        )

    def _identify(self, t: float) -> str:
        """Return why this vehicle must not be commanded, or not yet. A flight keeps its own."""
        link, configuration = self._controller.link, self._controller.configuration
        system = link.target[0]
        if configuration.impostor:
            doubt = not_a_multicopter(system, configuration.impostor)
        else:
            doubt = '' if self._supervisor.has_flown else link.roll_call.doubt(t, system)
        if doubt:
            self._supervisor.stop(f'could not start: {doubt}')
        elif configuration.is_first_reading or link.roll_call.is_listening(t):
            doubt = f'checking system {system}, its fence and its failsafes'
        self._is_identified = not doubt
        return doubt

    def _remember(self) -> None:
        telemetry, supervisor = self._controller.telemetry, self._supervisor
        if not self._is_identified or telemetry.position_ned is None:
            return
        if not self._has_recalled:
            self._has_recalled = True
            reason = self._memory.recall(telemetry.position_boot_time)
            if reason and telemetry.armed:
                supervisor.stop(reason)
        reason = supervisor.stopped if telemetry.armed else ''
        self._memory.keep(reason, telemetry.position_boot_time)

    def _follow_fence(self, user: Vec2) -> None:
        controller, fencing, before = self._controller, self._fencing, self._fencing.mission
        if self.locator.placement is None or controller.configuration.is_awaited:
            return
        fencing.update(controller, self.locator.home, self._supervisor.has_flown)
        if fencing.mission is not before:
            self._supervisor.keep_inside(fencing.mission)
        # On the ground the fence may change many times, and each search is a new recording.
        if fencing.mission.fence == self._mission.fence:
            fencing.mark_searched()
        elif controller.telemetry.armed and self._is_fence_in_the_way(user):
            fencing.mark_searched()
            self._supervisor.come_to_rest()
            self._begin_search(fencing.mission)

    def _is_fence_in_the_way(self, user: Vec2) -> bool:
        """A search under way goes on until then; the supervisor has the new fence already."""
        position = self.locator.position
        if not self._has_searched or position is None:
            return True
        return self._fencing.bears_on(
            position[:2], None if self._search.phase is Phase.HOLD else user
        )

    def _begin_search(self, mission: Mission) -> None:
        self._mission, self._cut_short = mission, False
        self._search = self._new_search(mission)
        if self._is_finished:
            self._search.finish()
        if self._pose is not None:
            self._search.add_pose(*self._pose)

    def _vehicle(self, t: float, fault: str) -> VehicleState:
        controller, home = self._controller, self.locator.home
        telemetry, configuration = controller.telemetry, controller.configuration
        reading_fence = configuration.is_awaited or self._fencing.is_busy
        return VehicleState(
            mode=telemetry.mode,
            armed=telemetry.armed,
            airborne=telemetry.airborne,
            position=self.locator.position,
            velocity=ned_to_enu(telemetry.velocity_ned),
            battery_percent=telemetry.battery_percent(t),
            battery_age=t - telemetry.battery_at,
            battery_volts=telemetry.battery_volts,
            full_battery_volts=configuration.full_battery_volts,
            fault=fault,
            refusal=controller.commands.refusal(t),
            landing=telemetry.landing,
            failsafe=telemetry.failsafe,
            ready_to_arm=telemetry.ready_to_arm,
            mode_is_fresh=controller.mode_is_fresh(t),
            reading_fence=reading_fence,
            fence_problem='' if reading_fence else self._fencing.problem,
            way_home=WayHome(
                home and home[:2], configuration.return_speed, configuration.return_height
            ),
        )

    def _plan(self, t: float) -> Target | None:
        """The search steers the antenna; the autopilot steers its own position."""
        setpoint = self._search.step(t)
        if setpoint is None:
            return None
        (east, north, up), offset = setpoint.position, self.locator.antenna_offset
        position = (east - offset[0], north - offset[1], up)
        if any(offset) and not self._supervisor.fence.allows(*position):
            position = setpoint.position
        return Target(position, setpoint.velocity, setpoint.acceleration)

    def _send(self, t: float, target: Target | None, user: Vec2) -> None:
        telemetry, placement, yaw = self._controller.telemetry, self.locator.placement, None
        is_ours = telemetry.airborne and telemetry.mode == self._controller.stack.control_mode
        if target is None or not is_ours:
            self._steering.release()
        else:
            attitude = telemetry.attitude_ned_rad
            yaw = self._steering.yaw(t, target, user, attitude[2] if attitude else None)
        if target is not None and placement is not None:
            self._controller.send_target(target, placement.to_ned(target.position), yaw)
