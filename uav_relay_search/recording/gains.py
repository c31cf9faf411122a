"""Turns a log's signal into gains, as the node would have."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import Signal
from uav_relay_search.radios.radio_status import RadioReport, RadioStatusReader
from uav_relay_search.radios.scales import scale_of
from uav_relay_search.radios.signal import SignalConverter
from uav_relay_search.recording.log import RADIO_FIELDS, LoggedSignal, Remarks, Selection, Unit
from uav_relay_search.recording.no_reading import codes_in

_ECHO_S, _ECHO_PERIODS, _ECHO_SHARE = 0.05, 0.1, 0.05


def no_readings(signal: LoggedSignal, group: Signal, selection: Selection) -> Array:
    """Which rows hold a code for "nothing heard". A radio's own are known to its converter."""
    values = signal.rows[:, 2 if signal.unit is Unit.REMRSSI else 1]
    if selection.no_reading or signal.unit in RADIO_FIELDS.values():
        return np.isin(np.abs(values), np.abs(selection.no_reading))
    return np.isin(values, codes_in(values, group.scale if signal.unit is Unit.MISSION else 1.0))


def without_echoes(signal: LoggedSignal, remarks: Remarks) -> LoggedSignal:
    """An autopilot logs a report once for each form, or port, in which it came."""
    gaps = np.diff(signal.rows[:, 0])
    if len(gaps) < 3:
        return signal
    soon = min(_ECHO_S, _ECHO_PERIODS * np.percentile(gaps, 75))
    is_echo = (gaps >= 0.0) & (gaps < soon) & ~np.diff(signal.rows[:, 1:], axis=0).any(axis=1)
    if is_echo.mean() < _ECHO_SHARE:  # A few are chance.
        return signal
    remarks.notes.append(
        f'{is_echo.sum()} reports of {signal.name} are logged twice, and count once'
    )
    return replace(signal, rows=signal.rows[np.append(True, ~is_echo)], transmitters={})


def gains_of(
    path: Path,
    signal: LoggedSignal,
    peer: int,
    mission: Mission,
    selection: Selection,
    remarks: Remarks,
) -> Array:
    """Rows of time and gain, without what is no reading; it may be empty."""
    group = mission.signal_of(peer)
    coded = no_readings(signal, group, selection)
    if coded.any():
        codes = ' or '.join(f'{code:.10g}' for code in np.unique(signal.rows[coded, 1])[:5])
        guess = '' if selection.no_reading else '; --no-reading names other codes instead'
        remarks.warnings.append(
            f'{coded.sum()} values of {signal.name} are {codes}, which means "no reading", '
            f'and were left out{guess}'
        )
    rows = signal.rows[~coded]
    converter = _converter(signal, peer, mission, remarks)
    if signal.unit in RADIO_FIELDS.values():  # Unlike the node, we know what comes later.
        converter.hears_peer = not np.isin(rows[:, 2], scale_of(converter.signal).no_reading).all()
    gains, refused, problem = np.full(len(rows), np.nan), 0, ''
    for index, row in enumerate(rows):
        converter.problem = ''
        if signal.unit in RADIO_FIELDS.values():
            gains[index] = converter.from_radio_status(int(row[1]), int(row[2]))
        else:
            convert = converter.from_gain if signal.unit is Unit.GAIN else converter.from_raw
            gains[index] = convert(float(row[1]))
        refused, problem = refused + bool(converter.problem), converter.problem or problem
    if refused > converter.accepted:
        hints = [warning for warning in remarks.warnings if f'{group.group}.radio' in warning]
        raise InputError('; '.join([f'{path}: {signal.name}: {problem}', *hints]))
    rescaled = (group.scale, group.unit) != (1.0, 'dbm')
    if rescaled and signal.unit is Unit.MISSION and 'dbm' in signal.name.lower():
        remarks.warnings.append(
            f"{signal.name} seems to be dBm, yet the mission's {group.group} group converts it"
        )
    if refused:
        remarks.warnings.append(f'{refused} values of {signal.name} were left out ({problem})')
    return np.asarray(np.column_stack([rows[:, 0], gains])[np.isfinite(gains)])


def _converter(
    signal: LoggedSignal, peer: int, mission: Mission, remarks: Remarks
) -> SignalConverter:
    if signal.unit not in RADIO_FIELDS.values():
        return SignalConverter(mission, peer)
    group = mission.signal_of(peer)
    told = {'field': signal.unit.name.lower(), 'radio': signal.radio or group.radio}
    reader = RadioStatusReader(mission.updated({group.group: told}), peer)
    if signal.sender is None and len(signal.rows):
        rssi, remrssi, remnoise = signal.rows[0, 1:4].astype(int).tolist()
        reader.meet(RadioReport(None, rssi, remrssi, remnoise))
        remarks.warnings.extend(reader.warnings)
        if group.radio is None and not group.is_rescaled and not reader.warnings:
            remarks.notes.append(
                f"{signal.name} is read on SiK's scale; for another radio, set {group.group}.radio"
            )
    return reader.converter
