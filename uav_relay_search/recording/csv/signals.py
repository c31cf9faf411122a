"""Recognises the columns that hold readings, and those that say whose they are."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL, Signal
from uav_relay_search.radios.scales import field_of
from uav_relay_search.recording.csv.header import Column, Header
from uav_relay_search.recording.log import (
    RADIO_FIELDS,
    LoggedSignal,
    Selection,
    Unit,
    choose,
    listing,
)
from uav_relay_search.recording.names import (
    names_a_signal,
    names_a_transmitter,
    names_the_backhaul,
    qualifiers,
    words,
)

_RADIO_FIELD = re.compile(r'((?:radio_status|radio|rad)[._])?(rem(?:ote)?_?)?rssi', re.IGNORECASE)


@dataclass(frozen=True)
class SignalColumns:
    """`radio` has the `rssi` and `remrssi` of `RADIO_STATUS`, if `level` may be one of them."""

    level: Column
    radio: dict[str, Column]
    transmitters: list[Column]

    def logged(
        self,
        group: Signal,
        times: Array,
        numbers: Mapping[Column, Array],
        labels: Mapping[Column, Array],
    ) -> LoggedSignal:
        name, found = self.level.name, set(words(self.level.name))
        filled = np.isfinite(numbers[self.level])
        times, values = times[filled], numbers[self.level][filled]
        unit, columns = Unit.MISSION, [values]
        if self.radio and np.isin(values, np.arange(256)).all():
            unit = next(RADIO_FIELDS[key] for key in self.radio if self.radio[key] == self.level)
            pair = (numbers[self.radio.get(key, self.level)][filled] for key in RADIO_FIELDS)
            columns = [*(np.where(np.isfinite(own), own, values) for own in pair), 0.0 * values]
        elif found & {'gain', 'loss', 'pathloss'}:
            unit, columns = Unit.GAIN, [-values if found & {'loss', 'pathloss'} else values]
            times = times + group.latency  # as in our samples.csv, which has it taken out
        heard = {column.name: labels[column][filled] for column in self.transmitters}
        return LoggedSignal(name, np.column_stack([times, *columns]), unit, heard)


def find_signal_columns(
    path: Path, header: Header, mission: Mission, selection: Selection
) -> dict[int, SignalColumns]:
    """By peer. The backhaul's is the one that a flag names, or that is called so."""
    names = sorted(set(filter(None, header.names)), key=lambda name: (len(name), name))
    likely = [name for name in names if names_a_signal(name)]
    chosen = {}
    if selection.backhaul_signal:
        chosen[BACKHAUL] = choose(path, 'backhaul', names, selection.backhaul_signal)
    elif mission.measures_backhaul:
        called = [name for name in names if name == mission.backhaul.field != Signal.field]
        if called := called or [name for name in likely if names_the_backhaul(name)]:
            chosen[BACKHAUL] = choose(path, 'backhaul', called, None)
    if not selection.signal:
        names = [n for n in likely if n not in chosen.values() and not names_the_backhaul(n)]
        radio = _radio_columns(header, names[0], mission.signal) if names else {}
        if len(names) == 2 and {column.name for column in radio.values()} == set(names):
            names = [radio[field_of(mission.signal)].name]
    if not names:
        raise InputError(
            f'{path}: no column is named like a signal (rssi, gain_db); '
            f'give --signal one of {listing(header.names)}'
        )
    chosen[0] = choose(path, 'signal', names, selection.signal)
    return {
        peer: SignalColumns(
            _only(path, header, name),
            _radio_columns(header, name, mission.signal_of(peer)),
            _transmitters(header, name, likely, selection),
        )
        for peer, name in chosen.items()
    }


def _only(path: Path, header: Header, name: str) -> Column:
    if (count := header.names.count(name)) > 1:
        raise InputError(f'{path}: {count} columns are named {name!r}; rename them')
    return header.column(header.names.index(name), {})


def _radio_columns(header: Header, name: str, group: Signal) -> dict[str, Column]:
    """If the name, or the mission, says that the column is from `RADIO_STATUS`."""
    own = _RADIO_FIELD.fullmatch(name)
    if not own or not (own[1] or group.source == 'mavlink' or group.radio):
        return {}
    matches = enumerate(map(_RADIO_FIELD.fullmatch, header.names))
    found = {
        'remrssi' if match[2] else 'rssi': index
        for index, match in matches
        if match and match[1] == own[1]
    }
    found['remrssi' if own[2] else 'rssi'] = header.names.index(name)
    return {key: header.column(index, {}) for key, index in found.items()}


def _transmitters(
    header: Header, signal: str, signals: list[str], selection: Selection
) -> list[Column]:
    """A column that goes better with another signal, as a neighbour's does, is not this one's."""

    def distance(name: str, other: str) -> int:
        return len(qualifiers(name) ^ qualifiers(other))

    asked = [name.casefold() for name in selection.transmitter_columns]
    return [
        header.column(index, {})
        for index, name in enumerate(header.names)
        if name.casefold() in asked
        or (
            names_a_transmitter(name)
            and all(distance(name, signal) <= distance(name, other) for other in signals)
        )
    ]
