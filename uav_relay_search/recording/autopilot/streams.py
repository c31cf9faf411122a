"""Chooses among the positions and radios of an autopilot's log, as the node would in flight."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.radio_status import RadioReport, RadioStatusReader, Sender
from uav_relay_search.radios.scales import field_of
from uav_relay_search.recording.log import (
    RADIO_FIELDS,
    Log,
    LoggedSignal,
    Remarks,
    Selection,
    Track,
    Unit,
    choose,
    wants_degrees,
)

_MAX_STEP_S = 3600.0
_FIELD = re.compile(r'(\w+)[.:]([\w.\[\]]+)')


class RadioStream(NamedTuple):
    """Rows of time, rssi, remrssi and remnoise."""

    name: str
    rows: Array
    sender: Sender | None = None


@dataclass(frozen=True)
class Streams:
    """`radio_message` is what the format calls `RADIO_STATUS`."""

    radio_message: str
    tracks: list[Track] = field(default_factory=list)
    radios: list[RadioStream] = field(default_factory=list)
    numbers: dict[str, Array] = field(default_factory=dict)
    """Rows of time and value, by `MESSAGE.FIELD`, of the messages that flags name."""
    remarks: Remarks = field(default_factory=Remarks)
    other_signals: list[str] = field(default_factory=list)
    """Fields that might be the signal, where there is no radio."""


def named_messages(selection: Selection) -> list[str]:
    """Those of which a flag asks for a field, as `--signal input_rc.rssi_dbm` does."""
    found = (_FIELD.fullmatch(name or '') for name in (selection.signal, selection.backhaul_signal))
    return [match[1] for match in found if match]


def numbers_of(message: str, times: Array, fields: Mapping[str, Array]) -> dict[str, Array]:
    return {f'{message}.{name}': np.column_stack([times, fields[name]]) for name in fields}


def cut_short(path: Path) -> str:
    return f'{path.name} is cut short or damaged; using the part that can be read'


def with_sound_times(rows: Array) -> Array:
    """No checksum covers a time stamp: drop one that is far from both neighbours."""
    if len(rows) < 3:
        return rows
    jumps = np.abs(np.diff(rows[:, 0])) > _MAX_STEP_S
    return np.asarray(rows[~(np.append(True, jumps) & np.append(jumps, True))])


def log_of(path: Path, streams: Streams, mission: Mission, selection: Selection) -> Log:
    held = [f'{len(track.rows)} {track.name}' for track in streams.tracks]
    held += [f'{len(radio.rows)} {radio.name}' for radio in streams.radios]
    has_signal = streams.radios or (selection.signal and streams.numbers)
    offers = ' or '.join(
        f'--signal {name}' for name in streams.other_signals[:4] or ['MESSAGE.FIELD']
    )
    needed: tuple[tuple[str, object, list[str]], ...] = (
        (
            f'signal ({streams.radio_message})',
            has_signal,
            [f'if another field holds it, give {offers}'],
        ),
        ('position', streams.tracks, []),
    )
    for what, found, cure in needed:
        if not found:
            raise InputError(
                f'{path}: no {what} in this log; of what replay reads it has '
                + '; '.join([', '.join(held) or 'nothing', *streams.remarks.warnings, *cure])
            )
    signal = _signal(path, streams, mission, 0, selection.signal)
    if signal is None:
        raise InputError(f'{path}: {streams.remarks.warnings[-1]}')
    signals = {0: signal}
    if selection.backhaul_signal or mission.backhaul.source == 'mavlink':
        backhaul = _signal(path, streams, mission, BACKHAUL, selection.backhaul_signal)
        # A lone radio is the user's if a flag or the mission says so. Otherwise it is refused.
        is_claimed = not selection.backhaul and (
            selection.signal or mission.signal.source == 'mavlink'
        )
        if backhaul and not (is_claimed and backhaul.name == signal.name):
            signals[BACKHAUL] = backhaul
    return Log(_track(path, streams.tracks, mission, selection.pose), signals, streams.remarks)


def _track(path: Path, tracks: Sequence[Track], mission: Mission, wanted: str | None) -> Track:
    if wanted is None:
        tracks = [t for t in tracks if np.isfinite(t.rows[:, 1]).any()] or tracks
        tracks = [t for t in tracks if t.geodetic == wants_degrees(mission)] or tracks
    by_name = {track.name: track for track in tracks}
    return by_name[choose(path, 'pose', list(by_name), wanted)]


def _signal(
    path: Path, streams: Streams, mission: Mission, peer: int, wanted: str | None
) -> LoggedSignal | None:
    """None, with a warning, if no sender suits the mission."""
    group = mission.signal_of(peer)
    signals = {
        (name := f'{key} of {radio.name}'): LoggedSignal(name, radio.rows, unit, {}, radio.sender)
        for radio in streams.radios
        for key, unit in RADIO_FIELDS.items()
    }
    text = (wanted or '').lower()
    # By the start of the name first, since "rssi" is also a part of "remrssi".
    names = [name for name in signals if name.lower().startswith(text)]
    names = names or [name for name in signals if text in name.lower()]
    if wanted and not names:
        wanted = wanted.replace(':', '.')
        name = choose(path, group.group, [*signals, *streams.numbers], wanted)
        return signals.get(name) or _number(name, streams)
    names = [name for name in names if name.startswith(field_of(group))] or names
    senders = {sender: signals[name] for name in names if (sender := signals[name].sender)}
    if not senders:
        return signals[choose(path, group.group, names, None)] if names else None
    if len(senders) == 1 and '/' in text:
        ((system, component),) = senders
        mission = mission.updated({group.group: {'system_id': system, 'component_id': component}})
    return _of_chosen_sender(path, streams, mission, peer, senders)


def _of_chosen_sender(
    path: Path, streams: Streams, mission: Mission, peer: int, senders: dict[Sender, LoggedSignal]
) -> LoggedSignal | None:
    """An unnamed radio is a SiK, unless that gives levels that cannot be."""
    group, reader = mission.signal_of(peer), RadioStatusReader(mission, peer)
    for sender, signal in senders.items():
        rssi, remrssi, remnoise = np.median(signal.rows[:, 1:], axis=0).astype(int).tolist()
        reader.meet(RadioReport(sender, rssi, remrssi, remnoise))
    if (report := reader.chosen) is None or report.sender is None:
        streams.remarks.warnings.extend(reader.warnings)
        return None
    reader.gain(report)
    radio = report.likely_radio
    is_told = group.radio or group.is_rescaled
    if reader.converter.problem and not is_told and radio not in (None, 'sik'):
        streams.remarks.warnings.append(
            f'{group.group}.radio is not set, and {report.sender} cannot be a SiK: it is read '
            f'as {radio}; set that before a flight'
        )
        told = mission.updated({group.group: {'radio': radio, 'field': None}})
        found = _signal(path, streams, told, peer, None)
        return found and replace(found, radio=radio)
    streams.remarks.warnings.extend(reader.warnings)
    return senders[report.sender]


def _number(name: str, streams: Streams) -> LoggedSignal:
    """A field of the radio's own message keeps the radio's scale."""
    message, _, key = name.lower().partition('.')
    unit = RADIO_FIELDS.get(key.replace('remote_', 'rem'))
    if unit and streams.radios and message == streams.radio_message.lower():
        return LoggedSignal(name, streams.radios[0].rows, unit)
    return LoggedSignal(name, with_sound_times(streams.numbers[name]), Unit.MISSION)
