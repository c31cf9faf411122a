"""A mission's radios as one source of gains."""

from __future__ import annotations

from collections.abc import Iterable

from uav_relay_search.mavlink.wire import Message
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.radio_status import RADIO_MESSAGE_IDS, RadioReport, RadioStatusReader
from uav_relay_search.radios.reports import Gain, RawReading, UserFix
from uav_relay_search.radios.signal import SignalConverter


class Radios:
    def __init__(self, mission: Mission) -> None:
        self.message_ids = RADIO_MESSAGE_IDS
        """What `poll` needs of the MAVLink link, from any sender."""
        peers = (0, BACKHAUL) if mission.measures_backhaul else (0,)
        self._hops = {peer: SignalConverter(mission, peer) for peer in peers}
        self._readers = {
            peer: RadioStatusReader(mission, peer)
            for peer in peers
            if mission.signal_of(peer).source == 'mavlink'
        }
        self._hops |= {peer: reader.converter for peer, reader in self._readers.items()}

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
        for report in map(RadioReport.of, overheard):
            for peer, reader in self._readers.items():
                gain_db = reader.gain(report)
                gains += [] if gain_db is None else [Gain(t, gain_db, peer)]
        return gains, []

    def close(self) -> None:
        """Safe to call twice."""
