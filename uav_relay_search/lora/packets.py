"""What a Meshtastic packet tells of its sender. Each function takes the library's protobufs."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

_METRES_PER_UNIT = 0.0111  # Of latitude, which comes in units of 1e-7 degrees.
_RECEIVER_ERROR_M = 3.0  # What the firmware multiplies the dilution of precision by.
_OLDEST_FIX_S = 300


class Place(NamedTuple):
    latitude: float
    longitude: float
    sigma_m: float | None


def level_dbm(packet: Any) -> float | None:
    """None unless it came straight from its sender, for the level is that of the last hop."""
    # Firmware before 2.3 leaves hop_start at 0. Since 2.5 the bitfield is always there.
    counts_hops = packet.hop_start > 0 or packet.decoded.HasField('bitfield')
    is_direct = counts_hops and packet.hop_start == packet.hop_limit and not packet.via_mqtt
    return float(packet.rx_rssi) if is_direct and packet.rx_rssi else None


def place(packet: Any, position: Any) -> Place | None:
    """A relayed position is as good as a direct one. One from the radio's memory has no level."""
    is_live = packet.rx_rssi != 0 or packet.via_mqtt
    # A node that has lost its fix goes on sending the last one, under a new `time`.
    is_old = position.timestamp and position.time - position.timestamp > _OLDEST_FIX_S
    if not is_live or is_old or not (position.latitude_i or position.longitude_i):
        return None
    sigma_m = _RECEIVER_ERROR_M * (position.HDOP or position.PDOP) / 100.0
    if 0 < position.precision_bits < 32:  # It is the middle of a cell.
        cell_m = _METRES_PER_UNIT * 2 ** (32 - position.precision_bits)
        sigma_m = math.hypot(sigma_m or _RECEIVER_ERROR_M, cell_m / math.sqrt(12.0))
    return Place(position.latitude_i / 1e7, position.longitude_i / 1e7, sigma_m or None)
