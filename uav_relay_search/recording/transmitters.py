"""Keeps apart the readings of several transmitters that share a column or a topic."""

import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.recording.gains import no_readings
from uav_relay_search.recording.log import Log, LoggedSignal, Selection, listing

POOLED = 'all'


@lru_cache(maxsize=4096)
def label(text: str) -> str:
    """One spelling, and one object, for `11` and `11.0`, or for a MAC address in either style."""
    text = re.sub(r'^(-?\d+)[.,]0*$', r'\1', text.strip().casefold())
    return text.replace('-', ':') if re.fullmatch(r'(\w\w-){5}\w\w', text) else text


def by_peer(
    path: Path, log: Log, mission: Mission, selection: Selection
) -> dict[int, LoggedSignal]:
    """The log's signals with one transmitter in each. The backhaul may be one of the user's."""
    signals = dict(log.signals)
    wanted: dict[int, str | None] = dict.fromkeys(signals, selection.transmitter)
    wanted[BACKHAUL] = None if selection.backhaul_signal else selection.backhaul
    first = next(signal for peer, signal in signals.items() if peer != BACKHAUL)
    shared = signals.get(BACKHAUL, first)
    for peer, signal in ((0, first), (BACKHAUL, shared)):
        address = mission.signal_of(peer).address
        if not wanted.get(peer) and address and _rows_of(signal, address).any():
            wanted[peer] = address
    if mission.users.names and signals.keys() <= {0, BACKHAUL}:
        if own := _named_in(first, mission, selection.transmitter):
            del signals[0]
            signals, wanted = dict.fromkeys(own, first) | signals, wanted | own
            known = [_rows_of(first, name) for name in filter(None, wanted.values())]
            strangers = np.isfinite(first.rows[:, 1]) & ~np.any(known, axis=0)
            if strangers.any() and not selection.transmitter:
                log.remarks.warnings.append(
                    f'{strangers.sum()} readings of {first.name} are of none of the users, and '
                    'were left out; check users.names and their addresses'
                )
        elif mission.members[1:]:
            whose = mission.members[0].name
            log.remarks.warnings.append(f"{first.name} names no user, and is taken for {whose}'s")
    if wanted[BACKHAUL]:
        signals[BACKHAUL] = shared
    for peer, signal in signals.items():
        heard = ~no_readings(signal, mission.signal_of(peer), selection)
        heard &= np.isfinite(signal.rows[:, 1])
        flag = '--backhaul' if peer == BACKHAUL else '--transmitter'
        signals[peer] = _of_one(path, signal, heard, wanted[peer], flag)
    return signals


def _named_in(signal: LoggedSignal, mission: Mission, asked: str | None) -> dict[int, str | None]:
    """By user, what a column of transmitters calls them: their address, name or system."""
    found: dict[int, str | None] = {}
    for peer, user in enumerate(mission.members):
        for name in filter(None, (user.address, user.name, user.token, user.keys.system_id)):
            is_asked = asked is None or label(asked.rpartition('=')[2]) == label(str(name))
            if is_asked and _rows_of(signal, str(name)).any():
                found.setdefault(peer, str(name))
    return found


def _of_one(
    path: Path, signal: LoggedSignal, heard: Array, wanted: str | None, flag: str
) -> LoggedSignal:
    if wanted == POOLED or not heard.any():
        return signal
    own = _rows_of(signal, wanted) if wanted else None
    if own is not None and own.any():
        return replace(signal, name=f'{signal.name} of {wanted}', rows=signal.rows[own])
    column, counts = _most_telling(signal, heard)
    choices = listing([f'{column}={value}' for value, _ in counts.most_common()])
    if wanted:
        cure = f'give {flag} one of {choices}' if counts else f'give {flag} COLUMN=VALUE'
        raise InputError(f'{path}: {signal.name} has no transmitter {wanted!r}; {cure}')
    if len(counts) > 1:
        pool = '' if flag == '--backhaul' else f' (or {POOLED}, if they are one antenna)'
        raise InputError(
            f'{path}: by {column!r}, {signal.name} has readings of {len(counts)} transmitters; '
            f'give {flag} one of {choices}{pool}'
        )
    return signal


def _rows_of(signal: LoggedSignal, wanted: str) -> Array:
    """`wanted` is `COLUMN=VALUE`, or a value of the first column that has it."""
    column, _, value = wanted.rpartition('=')
    for name, labels in signal.transmitters.items():
        own = labels == label(value)
        if column.strip().casefold() in ('', name.casefold()) and own.any():
            return np.asarray(own)
    return np.zeros(len(signal.rows), dtype=bool)


def _most_telling(signal: LoggedSignal, heard: Array) -> tuple[str, Counter[str]]:
    """The column that tells the most transmitters apart, and how often each was heard."""
    found: list[tuple[str, Counter[str]]] = []
    for name, labels in signal.transmitters.items():
        counts = Counter(filter(None, labels[heard]))
        numbers_rows = name.lower() == 'id' and len(counts) > counts.total() / 4
        found += [] if numbers_rows else [(name, counts)]
    return max(found, key=lambda entry: len(entry[1]), default=('', Counter()))
