"""The search without an autopilot, for a bag that plays or a controller of the user's own."""

from __future__ import annotations

from uav_relay_search.companion.inputs import RawPose
from uav_relay_search.companion.pose import PoseConverter, added
from uav_relay_search.companion.status import Status
from uav_relay_search.frames import Vec2, Vec3
from uav_relay_search.mavlink.vehicle_state import Target
from uav_relay_search.mission import Mission
from uav_relay_search.safety.decision import State
from uav_relay_search.search.relay_search import RelaySearch


class UnlinkedDriver:
    """Poses are taken to be in the mission frame. Nothing flies, so nothing is supervised."""

    is_searching = True

    def __init__(self, mission: Mission, search: RelaySearch) -> None:
        self._search = search
        self._converter = PoseConverter(mission.pose)
        self._position: Vec3 | None = None
        self._stopped = ''

    @property
    def is_overruled(self) -> bool:
        return bool(self._stopped)

    def start(self) -> str:
        self._stopped = ''
        return ''

    def stop(self, reason: str) -> None:
        self._stopped = reason

    def finish(self) -> None:
        self._search.finish()

    def close(self, t: float) -> None:
        """There is no vehicle to leave holding."""

    def locate(self, topic_poses: list[RawPose]) -> None:
        for t, raw, quaternion in topic_poses:
            self._position = self._converter.position(raw)
            self._search.add_pose(t, added(self._position, self._converter.antenna_arm(quaternion)))

    def step(self, t: float, user: Vec2, fault: str) -> Status:
        if self._stopped:
            return Status(State.STOPPED, self._stopped, position=self._position)
        setpoint = self._search.step(t)
        if setpoint is None:
            return Status(State.WAITING, 'no pose yet, and no autopilot to ask for one')
        target = Target(setpoint.position, setpoint.velocity, setpoint.acceleration)
        return Status(
            State.ACTIVE, self._search.phase.value, setpoint=target, position=self._position
        )
