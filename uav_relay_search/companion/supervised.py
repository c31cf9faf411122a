"""One mission on one autopilot: telemetry in, the supervisor's decision out."""

from __future__ import annotations

import math

from uav_relay_search.companion.fencing import Fencing
from uav_relay_search.companion.heading import YawControl
from uav_relay_search.companion.inputs import RawPose, Rig
from uav_relay_search.companion.locating.ground_memory import GroundMemory
from uav_relay_search.companion.locating.height_watch import HeightWatch
from uav_relay_search.companion.locating.locator import Locator
from uav_relay_search.companion.search_owner import SearchOwner
from uav_relay_search.companion.status import Status
from uav_relay_search.frames import ned_to_enu
from uav_relay_search.mavlink.flight_controller import FlightController
from uav_relay_search.mavlink.roll_call import not_a_multicopter
from uav_relay_search.mavlink.vehicle_state import Target, VehicleState
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import Disc
from uav_relay_search.reasons import Code, Reason, reasons
from uav_relay_search.safety.decision import State
from uav_relay_search.safety.stop_memory import StopMemory, link_name, memory_folder
from uav_relay_search.safety.supervisor import Supervisor
from uav_relay_search.search.outputs import Phase

_FIX_ERROR_M = 20.0
_BATTERY_PERIOD_S = 1.0


class SupervisedFlight:
    def __init__(
        self, owner: SearchOwner, controller: FlightController, launched_at: float, rig: Rig | None
    ) -> None:
        mission, folder = owner.mission, memory_folder() if rig is None else rig.memory
        name = link_name(mission.autopilot.url, controller.link.target[0])
        self.locator = Locator(mission, controller, GroundMemory(folder / f'ground_{name}.txt'))
        self.is_searching = False
        self._owner, self._controller, self._t = owner, controller, launched_at
        self._supervisor = Supervisor(mission, controller.stack, self._plan, launched_at)
        self._fencing = Fencing(mission, may_wait=rig is not None)
        self._height = HeightWatch(mission)
        self._yaw = YawControl(mission.autopilot)
        self._memory = StopMemory(folder / f'stop_{name}.json')
        self._is_identified = self._has_recalled = False
        self._has_searched = self._cut_short = False  # In this flight.
        self._battery_due = -math.inf

    @property
    def is_overruled(self) -> bool:
        return self._supervisor.is_overruled

    def start(self) -> str:
        self._controller.configuration.read_again(self._t)
        return self._supervisor.start()

    def stop(self, reason: Reason) -> None:
        self._supervisor.stop(reason)
        self._remember()

    def close(self, t: float) -> None:
        if self._is_identified:
            self._controller.park(t)

    def locate(self, topic_poses: list[RawPose]) -> None:
        for pose in self.locator.update(topic_poses):
            self._owner.add_pose(*pose)

    def step(self, t: float, fault: str) -> Status:
        """`fault` is any reason to pause that the telemetry does not show."""
        supervisor, self._t = self._supervisor, t
        doubt = self._identify(t)
        self._remember()
        self._follow_fence()
        self._height.update(t, self._controller.telemetry)
        if self._has_searched and not self._controller.telemetry.armed:
            self._has_searched = False
            self._begin_search(self._owner.mission, same_flight=False)
        vehicle = self._vehicle(t, self.locator.fault(t) or fault)
        if doubt:  # Without a position, the supervisor sends nothing.
            vehicle = vehicle._replace(position=None, fault=doubt)
        was_due = supervisor.must_go_home
        state, reason, target, request = supervisor.step(t, vehicle)
        if supervisor.must_go_home > was_due:
            self._controller.configuration.read_again(t)
        self._send(t, target)
        self._controller.tick(t, request)
        if t >= self._battery_due and (battery := supervisor.endurance):
            self._battery_due = t + _BATTERY_PERIOD_S
            self._owner.search.add_battery(t, *battery)
        self.is_searching = state is State.ACTIVE
        if self.is_searching:
            self._has_searched = True
            if supervisor.battery.cuts_the_search and not self._cut_short:
                self._cut_short = True
                self._owner.search.save_battery()
        steering = None if target is None or target.brake else target
        position, warnings = self.locator.position, self._warnings()
        status = Status(state, reason, warnings, steering, position, alarm=supervisor.alarm)
        return status._replace(station_s=supervisor.battery.station_s)

    def _warnings(self) -> tuple[Reason, ...]:
        search = self._owner.search
        return (
            *reasons(Code.BATTERY, ['battery low: the search is cut short'] * self._cut_short),
            *reasons(Code.SEARCH, [search.note] if search.phase is Phase.NO_SIGNAL else []),
            *reasons(Code.FENCE, [self._unchecked(), *self._fencing.warnings]),
            *reasons(Code.STORAGE, [self._memory.problem]),
            *reasons(Code.FAULT, [self._height.warning]),
            *self._supervisor.warnings,
        )

    def _unchecked(self) -> str:
        mission, parties = self._owner.mission, self._owner.parties
        if parties == mission.parties or self._supervisor.fence.is_bounded:
            return ''
        checked, needed = Disc.searched(mission), Disc.searched(mission, *parties)
        if checked.outside_m(*needed.centre) + needed.radius <= _FIX_ERROR_M:
            return ''
        named = zip(mission.users.names or ('the user',), parties, strict=True)
        name, _ = max(named, key=lambda party: checked.outside_m(*party[1]))
        return f'{name} leads beyond the area that check saw: no fence, so watch for tall obstacles'

    def _identify(self, t: float) -> str:
        """Return why this vehicle must not be commanded, or not yet. A flight keeps its own."""
        link, configuration = self._controller.link, self._controller.configuration
        system = link.target[0]
        if configuration.impostor:
            doubt = not_a_multicopter(system, configuration.impostor)
        else:
            doubt = '' if self._supervisor.has_flown else link.roll_call.doubt(t, system)
        if doubt:
            self._supervisor.stop(Reason(Code.HAND_OVER, f'could not start: {doubt}'))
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
                supervisor.stop(Reason(Code.OPERATOR, reason))
        reason = (supervisor.stopped or '') if telemetry.armed else ''
        self._memory.keep(reason, telemetry.position_boot_time)

    def _follow_fence(self) -> None:
        controller, fencing, before = self._controller, self._fencing, self._fencing.mission
        if self.locator.placement is None or controller.configuration.is_awaited:
            return
        fencing.update(controller, self.locator.home, self._supervisor.has_flown)
        if fencing.mission is not before:
            self._supervisor.keep_inside(fencing.mission)
        # On the ground the fence may change many times, and each search is a new recording.
        if _limits(fencing.mission) == _limits(self._owner.mission):
            fencing.mark_searched()
        elif controller.telemetry.armed and self._is_fence_in_the_way():
            fencing.mark_searched()
            self._supervisor.come_to_rest()
            self._begin_search(fencing.mission, same_flight=True)

    def _is_fence_in_the_way(self) -> bool:
        """A search under way goes on until then; the supervisor has the new fence already."""
        position = self.locator.position
        if (
            not self._has_searched
            or position is None
            or self._fencing.is_slower_than(self._owner.mission)
        ):
            return True
        is_holding = self._owner.search.phase is Phase.HOLD
        return self._fencing.bears_on(position[:2], [] if is_holding else self._owner.parties)

    def _begin_search(self, mission: Mission, *, same_flight: bool) -> None:
        self._cut_short, self._battery_due = False, -math.inf
        self._owner.renew(self._t, mission, same_flight=same_flight)

    def _vehicle(self, t: float, fault: str) -> VehicleState:
        controller = self._controller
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
            way_home=self._fencing.way_home,
            attitude_ned_rad=telemetry.attitude(t),
            wind=telemetry.wind(t),
        )

    def _plan(self, t: float, resumes: bool) -> Target | None:
        """The search steers the antenna; the autopilot steers its own position."""
        if resumes:
            self._owner.search.resume()
        setpoint = self._owner.search.step(t)
        if setpoint is None:
            return None
        (east, north, up), offset = setpoint.position, self.locator.antenna_offset
        position = (east - offset[0], north - offset[1], up)
        if any(offset) and not self._supervisor.fence.allows(*position):
            position = setpoint.position
        return Target(position, setpoint.velocity, setpoint.acceleration)

    def _send(self, t: float, target: Target | None) -> None:
        telemetry, placement, yaw = self._controller.telemetry, self.locator.placement, None
        is_ours = telemetry.airborne and telemetry.mode == self._controller.stack.control_mode
        if target is None or not is_ours:
            self._yaw.release()
        else:
            attitude = telemetry.attitude_ned_rad
            yaw = self._yaw.yaw(t, target, self._owner.parties, attitude[2] if attitude else None)
        if target is not None and placement is not None:
            self._controller.send_target(target, placement.to_ned(target.position), yaw)


def _limits(mission: Mission) -> object:
    return mission.fence, mission.safety
