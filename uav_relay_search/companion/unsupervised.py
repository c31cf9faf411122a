"""The search without an autopilot, for a bag that plays or a controller of the user's own."""

from __future__ import annotations

from uav_relay_search.companion.inputs import RawPose
from uav_relay_search.companion.locating.pose import PoseConverter, added
from uav_relay_search.companion.search_owner import SearchOwner
from uav_relay_search.companion.status import Status
from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.vehicle_state import Target
from uav_relay_search.reasons import Code, Reason
from uav_relay_search.safety.decision import State

_NO_POSE = Reason(Code.FAULT, 'no pose yet, and no autopilot to ask for one')


class UnsupervisedFlight:
    """Poses are taken to be in the mission frame. Nothing flies, so nothing is supervised."""

    is_searching = True

    def __init__(self, owner: SearchOwner) -> None:
        self._owner, self._converter = owner, PoseConverter(owner.mission.pose)
        self._position: Vec3 | None = None
        self._stopped: Reason | None = None

    @property
    def is_overruled(self) -> bool:
        return bool(self._stopped)

    def start(self) -> str:
        if self._stopped:
            self._owner.search.resume()
        self._stopped = None
        return ''

    def stop(self, reason: Reason) -> None:
        self._stopped = reason

    def close(self, t: float) -> None:
        """There is no vehicle to leave holding."""

    def locate(self, topic_poses: list[RawPose]) -> None:
        for t, raw, quaternion in topic_poses:
            self._position = self._converter.position(raw)
            self._owner.add_pose(t, added(self._position, self._converter.antenna_arm(quaternion)))

    def step(self, t: float, fault: str) -> Status:
        if self._stopped:
            return Status(State.STOPPED, self._stopped, position=self._position)
        setpoint = self._owner.search.step(t)
        if setpoint is None:
            return Status(State.WAITING, _NO_POSE)
        return Status(State.ACTIVE, Reason(Code.SEARCH, ''), (), Target(*setpoint), self._position)
