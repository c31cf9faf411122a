"""Which vehicles are on the link, and whether it is beyond doubt which one is ours."""

from __future__ import annotations

import math
from collections.abc import Container

from uav_relay_search.mavlink.flight_stacks import FlightStack, flight_stack_of
from uav_relay_search.mavlink.wire import Message, mavlink

_LISTENING = 1.5  # Every vehicle sends a heartbeat each second.
_GONE = 10.0
_AUTOPILOTS = (mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, mavlink.MAV_AUTOPILOT_PX4)
_NO_VEHICLES = (
    mavlink.MAV_TYPE_ANTENNA_TRACKER,
    mavlink.MAV_TYPE_GCS,
    mavlink.MAV_TYPE_ONBOARD_CONTROLLER,
    mavlink.MAV_TYPE_GIMBAL,
    mavlink.MAV_TYPE_CAMERA,
)


def not_a_multicopter(system: int, kind: str) -> str:
    return f'system {system} is {kind}; the node flies only multicopters'


class RollCall:
    """With a `system_id`, no other system counts. A user's own system never does."""

    def __init__(self, system_id: int, users: Container[int | None]) -> None:
        self.unfit = ''
        """What was heard instead of a multicopter, if anything."""
        self._system_id, self._users = system_id, users
        self._heard_at: dict[int, float] = {}
        self._first_at = math.inf

    def hear(self, t: float, heartbeat: Message) -> FlightStack | None:
        """Return the flight stack, if the sender could be our vehicle."""
        system = heartbeat.get_srcSystem()
        if system != self._system_id and (self._system_id or system in self._users):
            return None
        if (stack := flight_stack_of(heartbeat)) is not None:
            self._heard_at[system], self._first_at = t, min(self._first_at, t)
        elif heartbeat.autopilot in _AUTOPILOTS and heartbeat.type not in _NO_VEHICLES:
            known = mavlink.enums['MAV_TYPE'].get(heartbeat.type)
            name = known.name.removeprefix('MAV_TYPE_').lower() if known else heartbeat.type
            self.unfit = not_a_multicopter(system, f'of type {name}')
        return stack

    def is_listening(self, t: float) -> bool:
        return not self._system_id and t - self._first_at < _LISTENING

    def doubt(self, t: float, ours: int) -> str:
        systems = sorted({ours, *(s for s, at in self._heard_at.items() if t - at < _GONE)})
        if len(systems) == 1:
            return ''
        names = ' and '.join(f'system {system}' for system in systems)
        return f'several vehicles on the link, {names}; set autopilot.system_id'
