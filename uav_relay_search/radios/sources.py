"""A mission's radios as one source of gains."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain

from uav_relay_search.mavlink.wire import Message
from uav_relay_search.mission import Mission
from uav_relay_search.mission.aircraft import Endpoint
from uav_relay_search.mission.inputs import BACKHAUL, check_address
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.radios.feeds import CommandFeed, Feed, MavlinkFeed, WifiFeed, address_of
from uav_relay_search.radios.pace import first_reading_s
from uav_relay_search.radios.ports.mavlink import QuietLink, check_ports, own_port, share_a_port
from uav_relay_search.radios.ports.program import LevelProgram
from uav_relay_search.radios.radio_status import RADIO_MESSAGE_IDS, RadioReport, radio_ids
from uav_relay_search.radios.reports import Gain, RawReading, UserFix
from uav_relay_search.radios.signal import SignalConverter
from uav_relay_search.radios.user_position import POSITION_MESSAGE_IDS, fix_of
from uav_relay_search.radios.wifi import WifiReader
from uav_relay_search.reasons import Code, Reason, reasons
from uav_relay_search.tak.team import Team


def check_sources(mission: Mission) -> None:
    """Raise ParameterError for sources that cannot work. A draft for `listen` may have them."""
    wifi = [address_of(mission, p) for p in _peers(mission) if _source(mission, p) == 'wifi']
    _check_addresses(wifi, 'Wi-Fi')
    for key, address in wifi:
        check_address(key, address, needs_mac=True)
    commands = {
        p: mission.signal_of(p).command for p in _peers(mission) if _source(mission, p) == 'command'
    }
    for command in dict.fromkeys(commands.values()):
        if len(sharing := [peer for peer in commands if commands[peer] == command]) > 1:
            _check_addresses([address_of(mission, peer) for peer in sharing], 'a shared command')
    check_ports(mission)
    if mission.signal.source == 'mavlink' and len(mission.cluster.topics) > 1:
        raise ParameterError(
            'signal.source', 'RADIO_STATUS has one user; use topic or wifi for a cluster'
        )
    if mission.signal.source == 'mavlink' and len(mission.users.names) > 1:
        _check_radio_for_each(mission)
    for member in mission.members:
        if member.keys.system_id == mission.autopilot.system_id:
            raise ParameterError(f'{member.key}.system_id', "is the vehicle's own; give the user's")


def _check_addresses(addresses: list[tuple[str, str]], source: str) -> None:
    for index, (key, address) in enumerate(addresses):
        if not address:
            raise ParameterError(
                key, f'missing; {source} needs one for each neighbour, and `listen` lists them'
            )
        if address in (earlier for _, earlier in addresses[:index]):
            raise ParameterError(key, f"{address} is a user's; give the base station's")


def _check_radio_for_each(mission: Mission) -> None:
    signal, backhaul = mission.signal, mission.backhaul
    if signal.radio in ('sik', 'mlrs'):
        raise ParameterError(
            'signal.radio',
            f'every {signal.radio} radio reports as one system, so users cannot be told apart; '
            'use topic or wifi for several users',
        )
    if signal.system_id is not None:
        raise ParameterError('signal.system_id', "names one radio; give each user's system_id")
    for member in mission.members:
        if member.keys.system_id is None:
            raise ParameterError(
                f'{member.key}.system_id',
                'missing; RADIO_STATUS tells users apart only by the system that sends it',
            )
        if share_a_port(mission) and backhaul.system_id == member.keys.system_id:
            raise ParameterError(
                'backhaul.system_id', f"is {member.name}'s; give the base station's"
            )


class Radios:
    def __init__(self, mission: Mission, *, is_draft: bool = False) -> None:
        if not is_draft:
            check_sources(mission)
        self.wifi: dict[str, WifiReader] = {}
        self.programs: dict[tuple[str, ...], LevelProgram] = {}
        self.ports: dict[Endpoint, QuietLink] = {}
        self.team = None if mission.tak.url is None else Team(mission)
        self._followed = {m.keys.system_id: m for m in mission.members if m.keys.system_id}
        # A system that stands for a user's radio need not send their position too.
        self._awaited = set(self._followed) - set(radio_ids(mission).values())
        self._names = mission.users.names
        self._patience_s = first_reading_s(mission)
        units = {member.party: SignalConverter(mission, member.party) for member in mission.members}
        self.feeds = {peer: self._feed(mission, peer, units) for peer in _peers(mission)}
        self.message_ids: frozenset[int] = frozenset()
        """What `poll` needs of the autopilot's link, from any sender."""
        if any(isinstance(feed, MavlinkFeed) and not feed.port for feed in self.feeds.values()):
            self.message_ids |= RADIO_MESSAGE_IDS
        if self._followed:
            self.message_ids |= POSITION_MESSAGE_IDS
        self._started_at, self._t = math.inf, -math.inf

    @property
    def fault(self) -> str:
        """Why the search would take every street for a shadow."""
        faults = {peer: feed.fault for peer, feed in self.feeds.items()}
        if not any(faults.values()):
            return ''
        backhaul = faults.pop(BACKHAUL, '')
        # One good value proves the users' units, and one user's bad ones must not ground the rest.
        is_proven = any(self.feeds[peer].converter.accepted and not faults[peer] for peer in faults)
        found = [*(() if is_proven else faults.values()), backhaul]
        return '; '.join(dict.fromkeys(filter(None, found)))

    @property
    def warnings(self) -> tuple[Reason, ...]:
        return self.complaints(is_due=self._t - self._started_at > self._patience_s)

    def complaints(self, *, is_due: bool) -> tuple[Reason, ...]:
        """Each once. `is_due` says that every source should have been heard by now."""
        found = reasons(
            Code.RADIO, (text for feed in self.feeds.values() for text in feed.warnings)
        )
        silences = {peer: feed.silence(self._t, is_due) for peer, feed in self.feeds.items()}
        found += reasons(Code.RADIO, [silences.pop(BACKHAUL, '')], 'silent backhaul')
        if self._names:
            for peer, words in silences.items():
                found += reasons(Code.RADIO, [words], f'silent user {peer}')
        elif users := list(filter(None, silences.values())):
            more = f' (and {len(users) - 1} more)' if users[1:] else ''
            found.append(Reason(Code.RADIO, users[0] + more, 'silent user'))
        for system in sorted(self._awaited) if is_due else ():
            member = self._followed[system]
            words = (
                f"{member.name if self._names else 'user'}'s position never heard: no "
                f'GLOBAL_POSITION_INT or FOLLOW_TARGET with a fix from system {system}; '
                f'check {member.key}.system_id'
            )
            found.append(Reason(Code.USER_FIX, words))
        if self.team is not None:
            found += self.team.warnings(is_due=is_due)
        return tuple(dict.fromkeys(found))

    def poll(
        self, t: float, published: Iterable[RawReading], overheard: Iterable[Message]
    ) -> tuple[list[Gain], list[UserFix]]:
        """What has come by the step at `t`. It never blocks."""
        self._started_at, self._t = min(self._started_at, t), t
        heard: dict[QuietLink | None, list[Message]] = {None: list(overheard)}
        heard.update((port, port.receive(t)) for port in self.ports.values())
        reports = {
            port: [RadioReport.of(m) for m in messages if m.get_msgId() in RADIO_MESSAGE_IDS]
            for port, messages in heard.items()
        }
        for reader in self._readers:
            reader.poll(t)
        gains = [gain for raw in published for gain in self.feeds[raw.peer].from_topic(raw)]
        for feed in self.feeds.values():
            gains += feed.poll(t, reports[feed.port])
        return gains, self._fixes(t, chain(*heard.values()))

    def close(self) -> None:
        """Safe to call twice."""
        for reader in self._readers:
            reader.close()
        for port in self.ports.values():
            port.transport.close()
        if self.team is not None:
            self.team.link.close()

    @property
    def _readers(self) -> list[WifiReader | LevelProgram]:
        return [*self.wifi.values(), *self.programs.values()]

    def _fixes(self, t: float, messages: Iterable[Message]) -> list[UserFix]:
        fixes = []
        for message in messages:
            member = self._followed.get(message.get_srcSystem())
            is_position = message.get_msgId() in POSITION_MESSAGE_IDS
            if member and is_position and (fix := fix_of(t, message, member.party)):
                fixes.append(fix)
                self._awaited.discard(message.get_srcSystem())
        for party, event in [] if self.team is None else self.team.poll(t):
            fixes.append(UserFix(t, event.latitude, event.longitude, event.sigma_m, party))
        return fixes

    def _feed(self, mission: Mission, peer: int, units: dict[int, SignalConverter]) -> Feed:
        signal = mission.signal_of(peer)
        if signal.source == 'mavlink':
            if (endpoint := own_port(mission, signal)) is None:
                return MavlinkFeed(mission, peer, None)
            if endpoint not in self.ports:
                self.ports[endpoint] = QuietLink(mission, endpoint)
            return MavlinkFeed(mission, peer, self.ports[endpoint])
        converter = (
            SignalConverter(mission, peer)
            if peer == BACKHAUL
            else units[mission.members[peer].party]
        )
        if signal.source == 'command':
            if signal.command not in self.programs:
                self.programs[signal.command] = LevelProgram(signal.command)
            return CommandFeed(mission, peer, converter, self.programs[signal.command])
        if signal.source != 'wifi':
            return Feed(mission, peer, converter)
        if signal.interface not in self.wifi:
            self.wifi[signal.interface] = WifiReader(signal.interface)
        return WifiFeed(mission, peer, converter, self.wifi[signal.interface])


def _peers(mission: Mission) -> list[int]:
    return [*range(len(mission.members)), *[BACKHAUL] * mission.measures_backhaul]


def _source(mission: Mission, peer: int) -> str:
    return mission.signal_of(peer).source
