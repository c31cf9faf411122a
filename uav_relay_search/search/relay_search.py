"""The search as its callers see it: poses and gains in, setpoints out."""

from __future__ import annotations

import math

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.search.flying.pilot import STILL, Pilot
from uav_relay_search.search.listening.listener import ALTITUDE_TOLERANCE_M, Listener
from uav_relay_search.search.listening.meter import Meter
from uav_relay_search.search.listening.poses import PoseHistory
from uav_relay_search.search.outputs import Best, Measured, Phase, Setpoint
from uav_relay_search.search.sequencer import Sequencer

STEP_S = 0.05  # How often the node and the simulators call `step`.
# After a longer gap between steps, someone else has had the vehicle.
_MAX_GAP_S = 1.25
_LEVEL_M = 2.0  # The search sets off this near its altitude.
_DEAD_LINK = 'the link is lost; check both radios'


class RelaySearch:
    """A streaming state machine. It does no I/O, and the same calls give the same setpoints.

    Times are seconds on any one clock. Positions are east, north and up in the mission frame.
    """

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._poses = PoseHistory()
        self._listener = Listener(mission, self._poses)
        self._pilot = Pilot(mission, self._listener)
        self._sequencer = Sequencer(self._pilot)
        self._meter = Meter(LinkBudget(mission))
        self._t = -math.inf
        self._setpoint: Setpoint | None = None
        self._level = self._listens = False

    @property
    def phase(self) -> Phase:
        return Phase.NO_SIGNAL if self._holds_in_vain else self._pilot.phase

    @property
    def segment(self) -> int | None:
        """The detected segment, from 1 (line of sight) to K."""
        return self._listener.segment

    @property
    def backhaul_segment(self) -> int | None:
        """The same for a measured backhaul."""
        return self._listener.backhaul_segment

    @property
    def best(self) -> Best | None:
        return None if self._holds_in_vain else self._sequencer.best

    @property
    def measured(self) -> Measured | None:
        """None unless the search listens at the mission's altitude."""
        return self._meter.measured if self._listens else None

    @property
    def note(self) -> str:
        """What an operator should know of the search now, or nothing."""
        return _DEAD_LINK if self._holds_in_vain else self._pilot.note

    @property
    def _holds_in_vain(self) -> bool:
        return self._pilot.phase is Phase.HOLD and self._listener.link_is_dead

    def add_pose(self, t: float, position: Vec3) -> None:
        self._poses.add(float(t), position)

    def add_gain(self, t: float, gain_db: float, user: int = 0) -> None:
        """Take a UAV-user channel gain. `user` counts from 0 within a cluster."""
        self._listener.add(float(t), float(gain_db), user)

    def add_backhaul_gain(self, t: float, gain_db: float) -> None:
        """Take a gain from the base station. It counts if the mission measures the backhaul."""
        self._listener.add_backhaul(float(t), float(gain_db))

    def move_user(self, t: float, position: Vec2) -> None:
        """Take a new east and north of the user, or of a cluster's centre."""
        self._sequencer.move_user((float(position[0]), float(position[1])))

    def finish(self) -> None:
        """Stop searching for good, and go to the best point so far."""
        self._sequencer.finish()

    def step(self, t: float) -> Setpoint | None:
        """Advance to time `t`; call it at 2 Hz or more. Returns None before the first pose."""
        t = float(t)
        if not self._poses or not math.isfinite(t) or t == self._t:
            return self._setpoint
        dt, self._t = t - self._t, t
        pilot, vehicle = self._pilot, self._poses.at(t)
        pilot.vehicle = vehicle[:2]
        if not 0.0 < dt <= _MAX_GAP_S:
            pilot.resumed, self._level = True, False
            self._setpoint = pilot.guidance.restart(self._poses.at(self._poses.newest_t))
            return self._setpoint
        pilot.clock, pilot.dt = pilot.clock + dt, dt
        pilot.samples = self._listener.drain(t, dt)
        for sample in pilot.samples:
            self._meter.add(sample)
        off_altitude = abs(vehicle[2] - self._mission.altitude)
        self._listens = off_altitude <= ALTITUDE_TOLERANCE_M
        self._level = self._listens and (self._level or off_altitude <= _LEVEL_M)
        pilot.resumed |= not self._level
        wanted = STILL
        if self._level:
            wanted, pilot.resumed = self._sequencer.steer(), False
        pilot.braked = pilot.guidance.is_leaving_the_area()
        self._setpoint = pilot.guidance.advance(dt, STILL if pilot.braked else wanted, vehicle)
        return self._setpoint


def give_gain(search: RelaySearch, t: float, gain_db: float, peer: int) -> None:
    """`peer` is the index of a user, or `BACKHAUL`."""
    if peer == BACKHAUL:
        search.add_backhaul_gain(t, gain_db)
    else:
        search.add_gain(t, gain_db, peer)
