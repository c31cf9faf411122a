"""Makes, from a log's track and signals, the calls that the node would have made."""

from pathlib import Path

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.radios.signal import SignalConverter
from uav_relay_search.recording.layout import ROW_WIDTH, Call
from uav_relay_search.recording.log import RADIO_FIELDS, LoggedSignal, Unit
from uav_relay_search.recording.model import NEAR_POSE_S, positions_at

_STEP_PERIOD_S = 0.05


def gains_of(path: Path, signal: LoggedSignal, mission: Mission, warnings: list[str]) -> Array:
    """Rows of time and gain, converted as the node does it, without what is no reading."""
    if signal.unit in RADIO_FIELDS.values():
        converter = SignalConverter(mission.updated({'signal.field': signal.unit.name.lower()}))
    else:
        converter = SignalConverter(mission)
    gains, refused, problem = np.full(len(signal.rows), np.nan), 0, ''
    for index, row in enumerate(signal.rows):
        converter.problem = ''
        if signal.unit in RADIO_FIELDS.values():
            gains[index] = converter.from_radio_status(int(row[1]), int(row[2]))
        else:
            convert = converter.from_gain if signal.unit is Unit.GAIN else converter.from_raw
            gains[index] = convert(float(row[1]))
        refused, problem = refused + bool(converter.problem), converter.problem or problem
    if refused > converter.accepted or not converter.accepted:
        raise InputError(
            f'{path}: {signal.name}: {problem or "no readings; give another --signal"}'
        )
    rescaled = (mission.signal.scale, mission.signal.unit) != (1.0, 'dbm')
    if rescaled and signal.unit is Unit.MISSION and 'dbm' in signal.name.lower():
        warnings.append(
            f"{signal.name} seems to be dBm, yet the mission's signal group converts it"
        )
    if refused:
        warnings.append(f'{refused} values of {signal.name} were left out ({problem})')
    return np.asarray(np.column_stack([signal.rows[:, 0], gains])[np.isfinite(gains)])


def calls_of(track: Array, gains: list[Array]) -> Array:
    """Poses and readings in order of time, with a step after each twentieth of a second."""
    track = track[np.argsort(track[:, 0], kind='stable')]
    blocks = [_rows(Call.POSE, *track.T), _poses_between(track, np.vstack(gains)[:, 0])]
    blocks += [_rows(Call.GAIN, *rows.T, user) for user, rows in enumerate(gains)]
    times = np.sort(np.concatenate([block[:, 1] for block in blocks]))
    ticks = np.round((times - times[0]) / _STEP_PERIOD_S)
    blocks.append(_rows(Call.STEP, times[np.diff(ticks, append=np.inf) > 0]))
    calls = np.concatenate(blocks)
    return np.asarray(calls[np.argsort(calls[:, 1], kind='stable')])


def _poses_between(track: Array, times: Array) -> Array:
    """The search drops a reading that has no recent pose; offline, the next one is known too."""
    times = times[(times > track[0, 0]) & (times < track[-1, 0])]
    times = times[times - track[np.searchsorted(track[:, 0], times, 'right') - 1, 0] > NEAR_POSE_S]
    rows = _rows(Call.POSE, times, *positions_at(track, times).T)
    return np.asarray(rows[np.isfinite(rows[:, 2])])


def _rows(call: Call, times: Array, *columns: Array | int) -> Array:
    rows = np.full((len(times), ROW_WIDTH), np.nan)
    for index, column in enumerate((call, times, *columns)):
        rows[:, index] = column
    return rows
