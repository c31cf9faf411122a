"""A mission's radios as one source of gains."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.mission import Mission
from uav_relay_search.radios.reports import Gain, RawReading
from uav_relay_search.radios.signal import SignalConverter


class Radios:
    MESSAGE_IDS = frozenset({mavlink.MAVLINK_MSG_ID_RADIO_STATUS})
    """What `gains` needs of the MAVLink link, from any sender."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._signal = SignalConverter(mission)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (self._signal.problem,) if self._signal.problem else ()

    @property
    def fault(self) -> str:
        """Without one usable reading, the search would take every street for a shadow."""
        return '' if self._signal.accepted else self._signal.problem

    def gains(
        self, t: float, published: Iterable[RawReading], overheard: Iterable[Message]
    ) -> Iterator[Gain]:
        """The gains that have come by the step at `t`. It never blocks."""
        for raw in published:
            convert = self._signal.from_gain if raw.is_gain else self._signal.from_raw
            if (gain_db := convert(raw.value)) is not None:
                yield Gain(raw.t, gain_db, raw.peer)
        for message in overheard if self._mission.signal.source == 'mavlink' else ():
            gain_db = self._signal.from_radio_status(message.rssi, message.remrssi)
            if gain_db is not None:
                yield Gain(t, gain_db, 0)
