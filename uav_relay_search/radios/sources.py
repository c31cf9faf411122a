"""A mission's radios as one source of gains."""

from __future__ import annotations

from collections.abc import Iterable

from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.reports import Gain, RawReading, UserFix
from uav_relay_search.radios.signal import SignalConverter


class Radios:
    def __init__(self, mission: Mission) -> None:
        self.message_ids = frozenset({mavlink.MAVLINK_MSG_ID_RADIO_STATUS})
        """What `poll` needs of the MAVLink link, from any sender."""
        self._mission = mission
        peers = (0, BACKHAUL) if mission.measures_backhaul else (0,)
        self._hops = {peer: SignalConverter(mission, peer) for peer in peers}

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(hop.problem for hop in self._hops.values() if hop.problem)

    @property
    def fault(self) -> str:
        """Without one usable reading, the search would take every street for a shadow."""
        return '; '.join(h.problem for h in self._hops.values() if h.problem and not h.accepted)

    def poll(
        self, t: float, published: Iterable[RawReading], overheard: Iterable[Message]
    ) -> tuple[list[Gain], list[UserFix]]:
        """What has come by the step at `t`. It never blocks."""
        gains = []
        for raw in published:
            hop = self._hops[min(raw.peer, 0)]
            if (gain_db := (hop.from_gain if raw.is_gain else hop.from_raw)(raw.value)) is not None:
                gains.append(Gain(raw.t, gain_db, raw.peer))
        for message in overheard:
            for peer, hop in self._hops.items():
                if self._mission.signal_of(peer).source == 'mavlink':
                    gain_db = hop.from_radio_status(message.rssi, message.remrssi)
                    gains += [] if gain_db is None else [Gain(t, gain_db, peer)]
        return gains, []
