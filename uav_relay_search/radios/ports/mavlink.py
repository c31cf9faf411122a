"""Which port a telemetry radio is on, and reading one without commanding anything."""

from __future__ import annotations

import math
import os

from uav_relay_search.mavlink.link import HEARTBEAT
from uav_relay_search.mavlink.transport import Transport
from uav_relay_search.mavlink.wire import Decoder, Message, mavlink
from uav_relay_search.mission import Mission
from uav_relay_search.mission.aircraft import Endpoint
from uav_relay_search.mission.inputs import Signal
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.radios.radio_status import RADIO_MESSAGE_IDS
from uav_relay_search.radios.user_position import POSITION_MESSAGE_IDS

_SENT_TO = ('udp', 'udpin')


def own_port(mission: Mission, signal: Signal) -> Endpoint | None:
    """None for a radio on the autopilot's link, and for any other source."""
    is_own = signal.source == 'mavlink' and signal.endpoint != mission.autopilot.endpoint
    return signal.endpoint if is_own else None


def share_a_port(mission: Mission) -> bool:
    """Whether the `RADIO_STATUS` of both hops comes on one link."""
    signal, backhaul = mission.signal, mission.backhaul
    are_mavlink = signal.source == backhaul.source == 'mavlink'
    return are_mavlink and own_port(mission, signal) == own_port(mission, backhaul)


def check_ports(mission: Mission) -> None:
    """Of two who open one device, either might lose it: the autopilot's link too."""
    taken = {'autopilot': mission.autopilot.endpoint}
    for signal in (mission.signal, mission.backhaul):
        if (own := own_port(mission, signal)) is None:
            continue
        for group, other in taken.items():
            if other and other != own and _held(own) == _held(other):
                raise ParameterError(
                    f'{signal.group}.url',
                    f'is the port of {group}.url; write it the same to share that, or give another',
                )
        taken[signal.group] = own


def _held(endpoint: Endpoint) -> object:
    if endpoint.scheme == 'serial':
        return os.path.realpath(endpoint.name)
    return endpoint.number if endpoint.scheme in _SENT_TO else endpoint


class QuietLink:
    """Sends heartbeats at most, and those only where nothing would come without them.

    A SiK reports only after a heartbeat has passed through it.
    """

    def __init__(self, mission: Mission, endpoint: Endpoint) -> None:
        self.transport = Transport(endpoint)
        self.newest: list[Message] = []
        self._decoder = Decoder(RADIO_MESSAGE_IDS | POSITION_MESSAGE_IDS)
        self._encoder = mavlink.MAVLink(
            self.transport, mission.autopilot.system_id or 1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
        )
        is_sent_to = endpoint.scheme in _SENT_TO
        follows = any(member.keys.system_id for member in mission.members)
        # ArduPilot forwards another system's position only to ports on which it hears somebody.
        self._heartbeat_due = math.inf if is_sent_to and not follows else -math.inf

    def receive(self, t: float) -> list[Message]:
        if t >= self._heartbeat_due:
            self._heartbeat_due = t + 1.0
            self._encoder.send(HEARTBEAT)
        self.newest = self._decoder.feed(self.transport.read(t))
        return self.newest
