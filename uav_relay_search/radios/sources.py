"""A mission's radios as one source of gains."""

from __future__ import annotations

import math
from collections.abc import Iterable

from uav_relay_search.mavlink.wire import Message
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.radios.feeds import PATIENCE_S, Feed, MavlinkFeed, WifiFeed, address_of
from uav_relay_search.radios.radio_status import RADIO_MESSAGE_IDS, RadioReport
from uav_relay_search.radios.reports import Gain, RawReading, UserFix
from uav_relay_search.radios.signal import SignalConverter
from uav_relay_search.radios.user_position import POSITION_MESSAGE_IDS, fix_of
from uav_relay_search.radios.wifi import WifiReader
from uav_relay_search.reasons import Code, Reason, reasons


def check_sources(mission: Mission) -> None:
    """Raise ParameterError for sources that cannot work. A draft for `listen` may have them."""
    addresses = [address_of(mission, p) for p in _peers(mission) if _source(mission, p) == 'wifi']
    for index, (key, address) in enumerate(addresses):
        if not address:
            raise ParameterError(
                key, 'missing; Wi-Fi needs one for each neighbour, and `listen` lists them'
            )
        if address in (earlier for _, earlier in addresses[:index]):
            raise ParameterError(key, f"{address} is a user's; give the base station's")
    if mission.signal.source == 'mavlink' and len(mission.cluster.topics) > 1:
        raise ParameterError(
            'signal.source', 'RADIO_STATUS has one user; use topic or wifi for a cluster'
        )
    if mission.user.system_id == mission.autopilot.system_id:
        raise ParameterError('user.system_id', "is the vehicle's own; give the user's")


class Radios:
    def __init__(self, mission: Mission, *, is_draft: bool = False) -> None:
        if not is_draft:
            check_sources(mission)
        self.wifi: dict[str, WifiReader] = {}
        self._user_system = mission.user.system_id
        users = SignalConverter(mission)  # Shared: one good value proves a cluster's units.
        self.feeds = {peer: self._feed(mission, peer, users) for peer in _peers(mission)}
        self.message_ids: frozenset[int] = frozenset()
        """What `poll` needs of the MAVLink link, from any sender."""
        if any(isinstance(feed, MavlinkFeed) for feed in self.feeds.values()):
            self.message_ids |= RADIO_MESSAGE_IDS
        if self._user_system is not None:
            self.message_ids |= POSITION_MESSAGE_IDS
        self._started_at, self._t = math.inf, -math.inf
        self._has_fix = False

    @property
    def fault(self) -> str:
        """Why the search would take every street for a shadow."""
        return '; '.join(dict.fromkeys(feed.fault for feed in self.feeds.values() if feed.fault))

    @property
    def warnings(self) -> tuple[Reason, ...]:
        return self.complaints(is_due=self._t - self._started_at > PATIENCE_S)

    def complaints(self, *, is_due: bool) -> tuple[Reason, ...]:
        """Each once. `is_due` says that every source should have been heard by now."""
        found = reasons(
            Code.RADIO, (text for feed in self.feeds.values() for text in feed.warnings)
        )
        silences = {peer: feed.silence(self._t, is_due) for peer, feed in self.feeds.items()}
        found += reasons(Code.RADIO, [silences.pop(BACKHAUL, '')], 'silent backhaul')
        if users := list(filter(None, silences.values())):
            more = f' (and {len(users) - 1} more)' if users[1:] else ''
            found.append(Reason(Code.RADIO, users[0] + more, 'silent user'))
        if is_due and self._user_system is not None and not self._has_fix:
            words = (
                f"user's position never heard: no GLOBAL_POSITION_INT or FOLLOW_TARGET with a fix "
                f'from system {self._user_system}; check user.system_id'
            )
            found.append(Reason(Code.USER_FIX, words))
        return tuple(dict.fromkeys(found))

    def poll(
        self, t: float, published: Iterable[RawReading], overheard: Iterable[Message]
    ) -> tuple[list[Gain], list[UserFix]]:
        """What has come by the step at `t`. It never blocks."""
        self._started_at, self._t = min(self._started_at, t), t
        reports, fixes = [], []
        for message in overheard:
            if message.get_msgId() in RADIO_MESSAGE_IDS:
                reports.append(RadioReport.of(message))
            elif message.get_srcSystem() == self._user_system and (fix := fix_of(t, message)):
                fixes.append(fix)
                self._has_fix = True
        for reader in self.wifi.values():
            reader.poll(t)
        gains = [gain for raw in published for gain in self.feeds[raw.peer].from_topic(raw)]
        return gains + [g for feed in self.feeds.values() for g in feed.poll(t, reports)], fixes

    def close(self) -> None:
        """Safe to call twice."""
        for reader in self.wifi.values():
            reader.close()

    def _feed(self, mission: Mission, peer: int, users: SignalConverter) -> Feed:
        signal = mission.signal_of(peer)
        if signal.source == 'mavlink':
            return MavlinkFeed(mission, peer)
        converter = SignalConverter(mission, peer) if peer == BACKHAUL else users
        if signal.source != 'wifi':
            return Feed(mission, peer, converter)
        if signal.interface not in self.wifi:
            self.wifi[signal.interface] = WifiReader(signal.interface)
        return WifiFeed(mission, peer, converter, self.wifi[signal.interface])


def _peers(mission: Mission) -> list[int]:
    return [*range(len(mission.cluster.offsets)), *[BACKHAUL] * mission.measures_backhaul]


def _source(mission: Mission, peer: int) -> str:
    return mission.signal_of(peer).source
