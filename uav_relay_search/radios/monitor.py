"""A mission's radios on the bench: what the node would hear, with no vehicle to command."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

from uav_relay_search.mavlink.telemetry import CROWDED_TXBUF, THROTTLING_CURE
from uav_relay_search.mavlink.wire import Message
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.radios.feeds import Feed
from uav_relay_search.radios.levels import LevelLog
from uav_relay_search.radios.ports.mavlink import QuietLink
from uav_relay_search.radios.radio_status import RADIO_MESSAGE_IDS, RadioReport, Sender
from uav_relay_search.radios.reports import RawReading, UserFix
from uav_relay_search.radios.sources import Radios, check_sources
from uav_relay_search.radios.user_position import POSITION_MESSAGE_IDS


class RadioMonitor:
    """Times count from the start of listening."""

    def __init__(self, mission: Mission) -> None:
        self._radios = Radios(mission, is_draft=True)
        self.logs = {peer: LevelLog(mission, feed) for peer, feed in self._radios.feeds.items()}
        self.heard: dict[str, str] = {}
        """Every neighbour and sender, wanted or not, with the newest that is known of it."""
        self.fixes: dict[int, UserFix] = {}
        """The newest over MAVLink or from TAK, by party."""
        self._published: Counter[int] = Counter()
        self._crowded: Sender | None = None
        self._mission, endpoint = mission, mission.autopilot.endpoint
        self._link = None
        if endpoint is not None and self._radios.message_ids:
            self._link = QuietLink(mission, endpoint)

    def step(self, t: float, published: Iterable[RawReading] = ()) -> None:
        readings = list(published)
        self._published.update(reading.peer for reading in readings)
        messages = [] if self._link is None else self._link.receive(t)
        gains, fixes = self._radios.poll(t, readings, messages)
        for gain in gains:
            self.logs[gain.peer].add(gain)
        self.fixes.update((fix.user, fix) for fix in fixes)
        self.heard.update(map(_described, messages))
        for message in messages:
            if message.get_msgId() in RADIO_MESSAGE_IDS and message.txbuf < CROWDED_TXBUF:
                self._crowded = RadioReport.of(message).sender
        self._call_the_roll()

    def _call_the_roll(self) -> None:
        for interface, wifi in self._radios.wifi.items():
            for address in wifi.stations:
                self.heard.setdefault(f'{address} on {interface}', 'listed, but silent')
            for address, level in wifi.levels.items():
                self.heard[f'{address} on {interface}'] = f'{level} dBm'
        for endpoint, port in self._radios.ports.items():
            where = endpoint.name if endpoint.scheme == 'serial' else f'port {endpoint.number}'
            for who, what in map(_described, port.newest):
                self.heard[f'{who} on {where}'] = what
        for program in self._radios.programs.values():
            for address, line in program.neighbours.items():
                self.heard[f'{address or "levels"} from {program.name}'] = line
        if self._radios.team is not None:
            self.heard.update(self._radios.team.roll())

    def complaints(self, *, is_due: bool = False) -> list[str]:
        """What the node would warn of. `is_due` says that all should have been heard by now."""
        if self._link is None or not self._link.transport.problem:
            return list(self._radios.complaints(is_due=is_due))
        closed = (
            f'no link on {self._mission.autopilot.url}: {self._link.transport.problem}; '
            'check autopilot.url, and that no node or ground station holds that port'
        )
        return [closed, *self._radios.complaints(is_due=False)]

    def problems(self, t: float) -> list[str]:
        found = self.complaints(is_due=True)
        for log in self.logs.values():
            found += [*self._topic_problems(log.feed), *log.problems(t)]
        try:
            check_sources(self._mission)
        except ParameterError as error:
            found += [] if any(error.key in problem for problem in found) else [str(error)]
        return found

    def warnings(self, t: float) -> list[str]:
        found = [warning for log in self.logs.values() for warning in log.warnings(t)]
        if self._crowded is not None:
            found.append(
                f'radio {self._crowded} reports a full buffer, at which an autopilot throttles '
                f'its telemetry; send the radio less, and {THROTTLING_CURE}'
            )
        return found

    def close(self) -> None:
        self._radios.close()
        if self._link is not None:
            self._link.transport.close()

    def _topic_problems(self, feed: Feed) -> list[str]:
        signal, group = feed.signal, feed.signal.group
        if signal.source != 'topic' or feed.heard_at > -math.inf or feed.fault:
            return []
        named = feed.peer != BACKHAUL and self._mission.users.names
        key = self._mission.members[feed.peer].key if named else group
        if self._published[feed.peer]:
            why = f'{feed.origin} carries only 0 or NaN; check the link, and {group}.field'
        else:
            why = (
                f'no {signal.type} on {feed.origin}; start the radio driver, '
                f'or check {key}.topic and {group}.type'
            )
        return [f'{feed.name} never heard: {why}']


def _described(message: Message) -> tuple[str, str]:
    if message.get_msgId() in POSITION_MESSAGE_IDS:
        position = f'{message.lat / 1e7:.6f}, {message.lon / 1e7:.6f}'
        return f'{message.get_type()} of system {message.get_srcSystem()}', position
    report = RadioReport.of(message)
    kind = report.likely_radio or 'no known radio'
    return (
        f'RADIO_STATUS of {report.sender}',
        f'rssi {report.rssi}, remrssi {report.remrssi}; looks like {kind}',
    )
