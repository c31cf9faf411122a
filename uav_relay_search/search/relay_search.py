"""The search as its callers see it: poses and gains in, setpoints out."""

from __future__ import annotations

import math
from collections.abc import Iterator

from uav_relay_search.fence.endurance import Battery
from uav_relay_search.frames import MAX_SPAN, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.search.belief.belief import Belief
from uav_relay_search.search.flying.navigator import Navigator
from uav_relay_search.search.listening.listener import Listener
from uav_relay_search.search.listening.meter import Meter
from uav_relay_search.search.listening.poses import PoseHistory
from uav_relay_search.search.outputs import (
    Best,
    Measured,
    Note,
    Phase,
    SearchStatus,
    Setpoint,
    UserStatus,
)
from uav_relay_search.search.sequencer import Sequencer

STEP_S = 0.05  # How often the node and the simulators call `step`.
# After a longer gap between steps, someone else has had the vehicle.
_MAX_GAP_S = 1.25
_SERVING = (Phase.HOLD, Phase.FOLLOW)


class RelaySearch:
    """A streaming state machine. It does no I/O, and the same calls give the same setpoints.

    Times are seconds on any one clock. Positions are east, north and up in the mission frame.
    """

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._poses = PoseHistory()
        self._listener = Listener(mission, self._poses)
        self._belief = Belief(mission, self._listener)
        self._nav = Navigator(mission, self._listener)
        self._sequencer = Sequencer(self._nav, self._belief)
        self._meter = Meter(mission)
        self._t = -math.inf
        self._setpoint: Setpoint | None = None
        self._listens = False

    @property
    def status(self) -> SearchStatus:
        """All of the properties below at once."""
        phase, note, best = self._nav.phase, self._nav.note, self._sequencer.best
        if phase is Phase.HOLD and self._listener.link_is_dead:
            phase, note, best = Phase.NO_SIGNAL, Note.DEAD_LINK, None
        belief = self._belief
        return SearchStatus(
            phase,
            Note.WRONG_MAP if note is Note.NONE and belief.map.is_dropped else note,
            self.segment,
            self.backhaul_segment,
            best,
            self.measured,
            self._sequencer.is_finished,
            self._meter.margins_db if self._listens else None,
            belief.tracks[0].position(),
            self._sequencer.explores,
            not belief.map.is_dropped,
            tuple(self._users()),
        )

    @property
    def phase(self) -> Phase:
        return self.status.phase if self._nav.phase is Phase.HOLD else self._nav.phase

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
        return self.status.best

    @property
    def measured(self) -> Measured | None:
        """None unless the search listens at the mission's altitude."""
        return self._meter.measured if self._listens else None

    @property
    def note(self) -> str:
        """What an operator should know of the search now, or nothing."""
        return self.status.note.value

    def add_pose(self, t: float, position: Vec3) -> None:
        self._poses.add(float(t), position)

    def add_gain(self, t: float, gain_db: float, user: int = 0) -> None:
        """Take a UAV-user channel gain. `user` counts from 0, within `users.names` or a cluster."""
        self._listener.add(float(t), float(gain_db), user)

    def add_backhaul_gain(self, t: float, gain_db: float) -> None:
        """Take a gain from the base station. It counts if the mission measures the backhaul."""
        self._listener.add_backhaul(float(t), float(gain_db))

    def move_user(
        self, t: float, position: Vec2, user: int = 0, accuracy: float | None = None
    ) -> None:
        """Take a new east and north of a named user; or of the one user, or a cluster's centre.

        `accuracy` is the fix's stated error, in metres per axis.
        """
        if not 0 <= user < (count := len(self._mission.parties)):
            raise ValueError(f'user {user}: the mission has positions for users 0 to {count - 1}')
        if accuracy is None or accuracy < MAX_SPAN:  # Also false for NaN.
            self._sequencer.move_user((float(position[0]), float(position[1])), user, accuracy)

    def add_battery(
        self, t: float, left_s: float, endurance_s: float, wind: Vec2 | None = None
    ) -> None:
        """At the present drain, it is empty in `left_s`, and a full one lasts `endurance_s`.

        `wind` is a velocity, east and north. Until this is called, the search counts down from
        `safety.endurance`, in the wind of the mission.
        """
        if endurance_s > 0.0 and math.isfinite(left_s + endurance_s + sum(wind or ())):
            blows = wind and (float(wind[0]), float(wind[1]))
            self._nav.set_battery(Battery(float(left_s), float(endurance_s), blows))

    def finish(self) -> None:
        """Stop searching for good, and go to the best point so far."""
        self._sequencer.finish()

    def save_battery(self) -> None:
        """Go to the best point so far, as `finish` does; but go on following a user who moves."""
        self._sequencer.save_battery()

    def resume(self) -> None:
        """Someone else has had the vehicle: the next step goes on from where it is."""
        self._t = -math.inf

    def step(self, t: float) -> Setpoint | None:
        """Advance to time `t`; call it at 2 Hz or more. Returns None before the first pose."""
        t = float(t)
        if not self._poses or not math.isfinite(t) or t == self._t:
            return self._setpoint
        dt, self._t = t - self._t, t
        if not 0.0 < dt <= _MAX_GAP_S:
            self._setpoint = self._nav.restart(self._poses.at(self._poses.newest_t))
            return self._setpoint
        vehicle, samples = self._poses.at(t), self._listener.drain(t, dt)
        for sample in samples:
            self._meter.add(sample)
        self._meter.advance(dt, [*self._listener.silences, self._listener.is_backhaul_silent])
        self._listens = self._mission.surface.is_near(vehicle)
        self._setpoint = self._nav.step(dt, vehicle, samples, self._sequencer.steer)
        return self._setpoint

    def _users(self) -> Iterator[UserStatus]:
        mission, meter, listens = self._mission, self._meter, self._listens
        serves = listens and self._nav.phase in _SERVING
        for user, antenna in enumerate(mission.users_about(*self._belief.places())):
            yield UserStatus(
                mission.members[user].name,
                antenna[:2],
                meter.margin_db(user) if listens else None,
                serves and meter.is_left_out(user),
                self._listener.segment_of(user),
            )


def give_gain(search: RelaySearch, t: float, gain_db: float, peer: int) -> None:
    """`peer` is the index of a user, or `BACKHAUL`."""
    if peer == BACKHAUL:
        search.add_backhaul_gain(t, gain_db)
    else:
        search.add_gain(t, gain_db, peer)
