"""Where one peer's readings come from, and what to say when they do not."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL, Signal, plain_address
from uav_relay_search.radios.antennas import ONE_ANTENNA, FrozenLevel
from uav_relay_search.radios.pace import PATIENCE_S, first_reading_s
from uav_relay_search.radios.ports.mavlink import QuietLink, share_a_port
from uav_relay_search.radios.ports.program import LevelProgram
from uav_relay_search.radios.radio_status import RadioReport, RadioStatusReader, listed
from uav_relay_search.radios.reports import Gain, RawReading
from uav_relay_search.radios.scales import scale_of
from uav_relay_search.radios.signal import SignalConverter
from uav_relay_search.radios.wifi import WifiReader

_MISSED_READINGS = 4
# Each radio reports at least once a second, with or without a link.
_REPORT_PATIENCE_S = 5.0


class Feed:
    """Readings on a topic; the other sources extend it."""

    port: QuietLink | None = None
    """A telemetry radio's own, if it is not on the autopilot's link."""

    def __init__(self, mission: Mission, peer: int, converter: SignalConverter) -> None:
        self.peer, self.converter, self.signal = peer, converter, converter.signal
        self.name = name_of(mission, peer)
        self.heard_at = -math.inf
        self._topic = self.signal.topic if peer == BACKHAUL else mission.members[peer].topic
        self._first_reading_s = first_reading_s(mission)
        self._intervals: deque[float] = deque(maxlen=8)

    @property
    def origin(self) -> str:
        return self._topic

    @property
    def fault(self) -> str:
        """Why silence here would not mean a shadow."""
        return '' if self.converter.accepted else self.converter.problem

    @property
    def warnings(self) -> tuple[str, ...]:
        return (self.converter.problem,) if self.converter.problem else ()

    def from_topic(self, raw: RawReading) -> list[Gain]:
        convert = self.converter.from_gain if raw.is_gain else self.converter.from_raw
        return self._heard(raw.t, convert(raw.value))

    def poll(self, t: float, reports: Sequence[RadioReport]) -> list[Gain]:
        return []

    def silence(self, t: float, is_due: bool) -> str:
        """`is_due` says that a first reading should have come by now."""
        if self.converter.problem or self.fault:
            return ''
        if self.heard_at == -math.inf:
            why = self._why_unheard() if is_due else ''
            return why and f'{self.name} never heard: {why}'
        why = self._why_silent(t)
        return why and f'{self.name} silent: {why}'

    def _heard(self, t: float, gain_db: float | None) -> list[Gain]:
        if gain_db is None:
            return []
        if -math.inf < self.heard_at < t:
            self._intervals.append(t - self.heard_at)
        self.heard_at = max(t, self.heard_at)
        return [Gain(t, gain_db, self.peer)]

    def _why_unheard(self) -> str:
        return ''  # Only the node can tell whether a topic has a publisher.

    def _why_silent(self, t: float) -> str:
        patience_s = self._first_reading_s
        if self._intervals:
            patience_s = max(PATIENCE_S, _MISSED_READINGS * min(self._intervals))
        if t - self.heard_at <= patience_s:
            return ''
        return f'no more readings from {self.origin}; a deep shadow, or a radio has died'


class MavlinkFeed(Feed):
    def __init__(self, mission: Mission, peer: int, port: QuietLink | None) -> None:
        self.port = port
        self.reader = RadioStatusReader(mission, peer, is_alone=not share_a_port(mission))
        super().__init__(mission, peer, self.reader.converter)
        self._autopilot = mission.autopilot
        self._reported_at = -math.inf
        self._level = FrozenLevel()

    @property
    def origin(self) -> str:
        chosen = self.reader.chosen
        where = '' if self.port is None else f' on {self.signal.url}'
        return ('RADIO_STATUS' if chosen is None else f'RADIO_STATUS of {chosen.sender}') + where

    @property
    def fault(self) -> str:
        return self._port_problem or super().fault

    @property
    def _port_problem(self) -> str:
        problem = '' if self.port is None else self.port.transport.problem
        return problem and f'{self.signal.group}.url: no link on {self.signal.url}: {problem}'

    @property
    def warnings(self) -> tuple[str, ...]:
        found = (*super().warnings, *self.reader.warnings, *filter(None, [self._port_problem]))
        if self._level.is_frozen:
            found += (f'{self.name} level frozen: it is taken for silence; {ONE_ANTENNA}',)
        return found

    def poll(self, t: float, reports: Sequence[RadioReport]) -> list[Gain]:
        for report in reports:
            self.reader.meet(report)
        chosen = self.reader.chosen
        if chosen is not None and any(report.sender == chosen.sender for report in reports):
            self._reported_at = t
        return [gain for report in reports for gain in self._heard(t, self._fresh_gain(report))]

    def _fresh_gain(self, report: RadioReport) -> float | None:
        gain_db = self.reader.gain(report)
        if gain_db is not None and scale_of(self.signal).first_antenna_only:
            self._level.add(report)
        return None if self._level.is_frozen else gain_db

    def _why_unheard(self) -> str:
        if self.reader.chosen is not None:
            return f'{self.origin} reports no link; is the far radio on and paired?'
        if self.reader.heard:
            return ''  # The reader's warning names the senders.
        if self.port is not None:
            return f'no {self.origin}; check the baud rate, and that the radio is set to MAVLink'
        if self._autopilot.endpoint is None:
            return f'RADIO_STATUS needs a link; set autopilot.url or {self.signal.group}.url'
        return (
            f'no RADIO_STATUS on {self._autopilot.url}; route the radio there, '
            f'or change {self.signal.group}.source'
        )

    def _why_silent(self, t: float) -> str:
        period_s = min(self._intervals, default=self._first_reading_s - PATIENCE_S)
        if t - self._reported_at > _REPORT_PATIENCE_S + period_s:
            return f'{self.origin} has stopped; check that radio and its cable'
        return super()._why_silent(t)


class WifiFeed(Feed):
    def __init__(
        self, mission: Mission, peer: int, converter: SignalConverter, wifi: WifiReader
    ) -> None:
        super().__init__(mission, peer, converter)
        self._wifi = wifi
        self._key, self._address = address_of(mission, peer)
        self._interface_keys = _shared_keys(mission, self.signal, 'interface')

    @property
    def origin(self) -> str:
        return f'{self._address or "nobody"} on {self._wifi.interface}'

    @property
    def fault(self) -> str:
        return self._interface_problem or super().fault

    @property
    def warnings(self) -> tuple[str, ...]:
        return (self._interface_problem,) if self._wifi.problem else super().warnings

    @property
    def _interface_problem(self) -> str:
        wifi = self._wifi
        return wifi.problem and f'{self._interface_keys}: {wifi.interface} {wifi.problem}'

    def poll(self, t: float, reports: Sequence[RadioReport]) -> list[Gain]:
        level = self._wifi.levels.get(self._address)
        if level is None:
            return []
        return self._heard(self._wifi.read_at, self.converter.from_raw(level))

    def _why_unheard(self) -> str:
        stations, interface = self._wifi.stations, self._wifi.interface
        station = stations.get(self._address)
        if station is not None and (not station.level_dbm or station.packets is None):
            return f'the driver of {interface} gives no level or packet count for {self._address}'
        if station is not None:
            return f'the entry of {self.origin} is frozen; it is out of range, off or idle'
        others = listed(sorted(stations)) or 'nobody'
        if not self._address:
            return f'{self._key} is not set; {interface} hears {others}'
        return f'{interface} hears {others}, not {self._address}; check {self._key}'


class CommandFeed(Feed):
    def __init__(
        self, mission: Mission, peer: int, converter: SignalConverter, program: LevelProgram
    ) -> None:
        super().__init__(mission, peer, converter)
        self._program = program
        self._key, self._address = address_of(mission, peer)
        self._command_keys = _shared_keys(mission, self.signal, 'command')

    @property
    def origin(self) -> str:
        return f'{self._address} in ' * bool(self._address) + f'the lines of {self._program.name}'

    @property
    def fault(self) -> str:
        return self._program_problem or super().fault

    @property
    def warnings(self) -> tuple[str, ...]:
        return (self._program_problem,) if self._program_problem else super().warnings

    @property
    def _program_problem(self) -> str:
        program = self._program
        if program.problem:
            return f'{self._command_keys}: {program.name}: {program.problem}'
        if not self._address and len(neighbours := sorted(filter(None, program.neighbours))) > 1:
            return f'{self._key} is not set, but {program.name} hears {listed(neighbours)}'
        return ''

    def poll(self, t: float, reports: Sequence[RadioReport]) -> list[Gain]:
        level = self._program.level(self._address, self.signal.unit)
        if level is None or self._program_problem:
            return []
        return self._heard(t, self.converter.from_raw(level))

    def _why_unheard(self) -> str:
        name, line = self._program.name, self._program.last_line
        if not line:
            return f'{name} prints nothing; if it should, have it flush each line'
        wanted = f' and {self._address}; check {self._key}' if self._address else ''
        return f'{name} prints "{line}", but no line with a level such as -71 dBm{wanted}'


def _shared_keys(mission: Mission, own: Signal, key: str) -> str:
    """Hops that share an interface or a program say the same of it, so that it is said once."""
    return ' and '.join(
        f'{signal.group}.{key}'
        for signal in (mission.signal, mission.backhaul)
        if (signal.source, getattr(signal, key)) == (own.source, getattr(own, key))
    )


def name_of(mission: Mission, peer: int) -> str:
    """What messages call a peer. No user passes for the base station."""
    if peer == BACKHAUL:
        return 'backhaul'
    name = mission.members[peer].name
    return f'users.{name}' if name == 'backhaul' else name


def address_of(mission: Mission, peer: int) -> tuple[str, str]:
    """The key that holds a peer's address, and the address; empty if it is not given."""
    if peer == BACKHAUL:
        return 'backhaul.address', plain_address(mission.backhaul.address or '')
    member, unnamed = (
        mission.members[peer],
        'cluster.addresses' if mission.cluster.topics else 'signal.address',
    )
    return f'{member.key}.address' if mission.users.names else unnamed, plain_address(
        member.address
    )
