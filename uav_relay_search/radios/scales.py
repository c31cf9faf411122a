"""What each radio means by the bytes of `RADIO_STATUS`. docs/radios.md names the sources."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from uav_relay_search.mission.inputs import Signal


@dataclass(frozen=True)
class RadioScale:
    system_id: int
    """The MAVLink system that it sends as, unless it is set up otherwise."""
    to_dbm: Callable[[int], float]
    no_reading: tuple[int, ...]
    field: str = 'rssi'
    is_signed: bool = False
    zero_when_lost: str | None = None
    """The field that falls to 0 on a lost link, while the level stays plausible."""
    saturates_dbm: float | None = None
    period_s: float = 1.0
    first_antenna_only: bool = False
    """Whether the level stands still while a second antenna is in use."""


SCALES = {
    'sik': RadioScale(51, lambda raw: raw / 1.9 - 127.0, (0, 255), zero_when_lost='remrssi'),
    'wfb_ng': RadioScale(3, float, (0, 128, 255), is_signed=True),
    'expresslrs': RadioScale(
        255,
        lambda raw: -float(raw),
        (0, 255),
        field='remrssi',
        zero_when_lost='rssi',
        period_s=0.01,
        first_antenna_only=True,
    ),
    'mlrs': RadioScale(51, lambda raw: raw / 254 * 70.0 - 120.0, (255,), saturates_dbm=-50.0),
}


def scale_of(signal: Signal) -> RadioScale:
    return SCALES[signal.radio or 'sik']


def field_of(signal: Signal) -> str:
    """Which field of `RADIO_STATUS` holds the reading."""
    return signal.field if signal.field in ('rssi', 'remrssi') else scale_of(signal).field
