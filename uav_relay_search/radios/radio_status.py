"""One hop's gains from the `RADIO_STATUS` of all the radios on a link, in flight and in replay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL, Signal
from uav_relay_search.radios.scales import SCALES, field_of, scale_of
from uav_relay_search.radios.signal import SignalConverter


class _OldRadioMessage(mavlink.MAVLink_radio_status_message):  # type: ignore[misc]
    """`RADIO` has the same fields. Its own dialect would cost the node megabytes."""

    id, crc_extra = 166, 21


mavlink.mavlink_map.setdefault(_OldRadioMessage.id, _OldRadioMessage)
RADIO_MESSAGE_IDS = frozenset({mavlink.MAVLINK_MSG_ID_RADIO_STATUS, _OldRadioMessage.id})


class Sender(NamedTuple):
    system: int
    component: int

    def __str__(self) -> str:
        return f'{self.system}/{self.component}'


class RadioReport(NamedTuple):
    """One `RADIO_STATUS`, or one `RADIO` of old firmware. An autopilot's log names no sender."""

    sender: Sender | None
    rssi: int
    remrssi: int
    remnoise: int = 0
    is_old: bool = False
    noise: int = 0

    @classmethod
    def of(cls, message: Message) -> RadioReport:
        sender = Sender(message.get_srcSystem(), message.get_srcComponent())
        is_old = message.get_msgId() == _OldRadioMessage.id
        return cls(sender, message.rssi, message.remrssi, message.remnoise, is_old, message.noise)

    @property
    def likely_radio(self) -> str | None:
        """mLRS sends as a SiK does, but never knows the remote noise."""
        system = SCALES['sik'].system_id if self.sender is None else self.sender.system
        likely = next((name for name, scale in SCALES.items() if scale.system_id == system), None)
        return 'mlrs' if likely == 'sik' and self.remnoise == 255 else likely


def radio_ids(mission: Mission) -> dict[int, int]:
    """By user. A report names no far end, so each of several users needs a sender of their own."""
    if mission.signal.source != 'mavlink' or len(mission.users.names) < 2:
        return {}
    return {n: user.system_id for n, user in enumerate(mission.users.each) if user.system_id}


class RadioStatusReader:
    """Reads one sender only: the mission's, else its radio's usual one, else the first heard."""

    def __init__(self, mission: Mission, peer: int = 0, *, is_alone: bool = False) -> None:
        """`is_alone` says that the other hop's radio is on another port."""
        self.converter = SignalConverter(mission, peer)
        self.heard: dict[Sender | None, RadioReport] = {}
        """Each sender's first report."""
        self._signal = mission.signal_of(peer)
        self._who, self._key, ids = self._signal.group, self._signal.group, radio_ids(mission)
        if peer in ids:
            self._who, self._key = mission.members[peer].name, mission.members[peer].key
            self._signal = replace(self._signal, system_id=ids[peer])
        self._others_ids = {system for user, system in ids.items() if user != peer}
        if is_alone and peer == BACKHAUL:
            self._others_ids.clear()
        other = mission.signal_of(0 if peer == BACKHAUL else BACKHAUL)
        self._other = other if other.source == 'mavlink' and not (ids or is_alone) else None
        self._candidates: list[Sender | None] = []

    @property
    def chosen(self) -> RadioReport | None:
        """The first report of the sender that is read."""
        return self.heard[self._candidates[0]] if self._candidates else None

    def meet(self, report: RadioReport) -> None:
        """Meeting all the reports at hand first keeps the wrong sender's out of the gains."""
        known = self.heard.get(report.sender)
        if known is None or (known.is_old and not report.is_old):
            self.heard[report.sender] = report
            candidates = filter(self._may_be_ours, self.heard)
            self._candidates = sorted(candidates, key=lambda s: -_claim(self._signal, s))

    def gain(self, report: RadioReport) -> float | None:
        """In dB; None for no reading, and for another sender's."""
        self.meet(report)
        chosen = self.chosen
        # Some firmware sends each report in both forms.
        if chosen is None or (report.sender, report.is_old) != (chosen.sender, chosen.is_old):
            return None
        return self.converter.from_radio_status(report.rssi, report.remrssi)

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the senders. Those about the values are the converter's."""
        return tuple(filter(None, (self._doubt_about_sender(), self._doubt_about_scale())))

    def _may_be_ours(self, sender: Sender | None) -> bool:
        if sender is not None and sender.system in self._others_ids:
            return False
        ours = _claim(self._signal, sender)
        if self._other is None or sender is None or not ours:
            return ours > 0
        theirs = _claim(self._other, sender)
        if ours != theirs or field_of(self._signal) != field_of(self._other):
            return ours >= theirs
        return self._signal.group == 'signal'  # One level cannot stand for both hops.

    def _doubt_about_sender(self) -> str:
        group, candidates = self._signal.group, self._candidates
        if self.heard and not candidates:
            return (
                f'no {self._who} sender: RADIO_STATUS comes from {listed(list(self.heard))} only; '
                f'check that radio, and {self._key}.system_id'
            )
        if len(candidates) > 1:
            return (
                f'mixed {self._who} senders: RADIO_STATUS comes from {listed(candidates)}, and '
                f'{candidates[0]} is read; choose with {self._key}.system_id and '
                f'{group}.component_id'
            )
        return ''

    def _doubt_about_scale(self) -> str:
        signal, chosen = self._signal, self.chosen
        if chosen is None or signal.is_rescaled:
            return ''
        likely, who = chosen.likely_radio, chosen.sender or 'the sender'
        if signal.radio is None and likely != 'sik':
            cure = f'it looks like {likely}' if likely else f'give one of {", ".join(SCALES)}'
            return f'{signal.group}.radio is not set: {who} is no SiK, but is read as one; {cure}'
        if signal.radio and likely and _claim(signal, chosen.sender) == _POSSIBLE:
            return (
                f'odd {signal.group} sender: {who} is usual for {likely}, not {signal.radio}; '
                f'if it is right, set {signal.group}.system_id'
            )
        return ''


_EXCLUDED, _POSSIBLE, _USUAL, _NAMED = range(4)


def _claim(signal: Signal, sender: Sender | None) -> int:
    """How surely a sender is this hop's radio."""
    if sender is None:
        return _USUAL
    named = (signal.system_id, signal.component_id)
    if any(wanted not in (None, found) for wanted, found in zip(named, sender, strict=True)):
        return _EXCLUDED
    if signal.system_id is not None:
        return _NAMED
    return _USUAL if sender.system == scale_of(signal).system_id else _POSSIBLE


def listed(senders: Sequence[object]) -> str:
    return ' and '.join(map(str, senders[:4])) + (' and more' if len(senders) > 4 else '')
