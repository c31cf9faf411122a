"""Reads PX4's own log, a ULog."""

import contextlib
import io
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.recording.autopilot import px4
from uav_relay_search.recording.autopilot.streams import (
    RadioStream,
    Streams,
    cut_short,
    log_of,
    named_messages,
    numbers_of,
    with_sound_times,
)
from uav_relay_search.recording.log import Log, Selection, Track, check_row_count

ULOG_MAGIC = b'ULog\x01\x12\x35'
_RADIO, _HOME = 'radio_status', 'home_position'
_RECORD_HEADER_BYTES = 3
_MOST_SHORT_READS = 1000


class _WatchedFile(io.BufferedReader):
    """pyulog does not say that a file ends within a record; after damage, it may go in circles."""

    short_reads = 0

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        if len(data) != size and (data or size != _RECORD_HEADER_BYTES):
            self.short_reads += 1
            if self.short_reads > _MOST_SHORT_READS:
                raise EOFError('its definitions are damaged')
        return data


def read_ulog(path: Path, mission: Mission, selection: Selection) -> Log:
    """The estimator's position, with heights from home, and `radio_status`."""
    named = named_messages(selection)
    datasets, damaged = _parse(path, [px4.LOCAL, px4.GLOBAL, _RADIO, _HOME, *named])
    streams = Streams(_RADIO)
    streams.remarks.warnings.extend([cut_short(path)] if damaged else [])
    home = next((dataset.data for dataset in datasets if dataset.name == _HOME), None)
    for dataset in datasets:
        times, column = dataset.data['timestamp'] * 1e-6, partial(_column, dataset.data)
        check_row_count(path, len(times))
        name = f'{dataset.name}_{dataset.multi_id}' if dataset.multi_id else dataset.name
        if dataset.name in named:
            streams.numbers.update(numbers_of(name, times, dataset.data))
        if dataset.name == _RADIO:
            rows = np.column_stack([times, *map(column, px4.RADIO_STATUS_FIELDS)])
            streams.radios.append(RadioStream(name, with_sound_times(np.nan_to_num(rows))))
        elif dataset.name in (px4.LOCAL, px4.GLOBAL):
            track = px4.px4_track(name, dataset.name, times, column)
            ground = _home_height(home, track) if home else None
            streams.tracks.append(replace(track, rows=with_sound_times(track.rows), home=ground))
    return log_of(path, streams, mission, selection)


def _parse(path: Path, names: list[str]) -> tuple[list[Any], bool]:
    from pyulog import ULog

    # It prints its complaints, which would spoil --json.
    with _WatchedFile(io.FileIO(path)) as file, contextlib.redirect_stdout(io.StringIO()):
        try:
            log = ULog(file, names)
        except Exception as error:  # Damage raises most kinds, and each version others.
            raise InputError(
                f'{path}: cannot read this ULog ({error}); copy it from the vehicle again'
            ) from None
    datasets = [dataset for dataset in log.data_list if 'timestamp' in dataset.data]
    return datasets, file.short_reads > 0 or log.file_corruption


def _column(data: dict[str, Array], field: str) -> Array:
    return data[field].astype(float) if field in data else np.full(len(data['timestamp']), np.nan)


def _home_height(home: dict[str, Array], track: Track) -> float | None:
    """At the top of the flight, since home follows a vehicle that is not armed."""
    heights = _column(home, 'alt') if track.geodetic else -_column(home, 'z')
    sound = _column(home, 'valid_alt' if track.geodetic else 'valid_lpos') != 0
    sound &= np.isfinite(heights) & (
        _column(home, 'manual_home') != 1
    )  # A pilot's may be anywhere.
    top_us = track.rows[np.argmax(np.nan_to_num(track.rows[:, 3], nan=-np.inf)), 0] * 1e6
    before = np.count_nonzero(sound & (home['timestamp'] <= top_us))
    return float(heights[sound][max(before - 1, 0)]) if sound.any() else None
