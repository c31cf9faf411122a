"""How often the bridge may ask a node to answer. The tables are the firmware's."""

from __future__ import annotations

import math

# Bandwidth in kHz, spreading factor, and the denominator of the coding rate.
PRESETS = {
    'SHORT_TURBO': (500.0, 7, 5),
    'SHORT_FAST': (250.0, 7, 5),
    'SHORT_SLOW': (250.0, 8, 5),
    'MEDIUM_FAST': (250.0, 9, 5),
    'MEDIUM_SLOW': (250.0, 10, 5),
    'LONG_TURBO': (500.0, 11, 8),
    'LONG_FAST': (250.0, 11, 5),
    'LONG_MODERATE': (125.0, 11, 8),
    'LONG_SLOW': (125.0, 12, 8),
    'LITE_FAST': (125.0, 9, 5),
    'LITE_SLOW': (125.0, 10, 5),
    'NARROW_FAST': (62.5, 7, 6),
    'NARROW_SLOW': (62.5, 8, 6),
}
SLOWEST = (62.5, 12, 8)
_FULL_DUTY = (
    'US CN JP ANZ ANZ_433 RU KR TW IN NZ_865 MY_433 MY_919 SG_923 PH_433 PH_868 PH_915 KZ_433 '
    'KZ_863 NP_865 BR_902 LORA_24'
)
_DUTY_CYCLES = {
    **dict.fromkeys(_FULL_DUTY.split(), 1.0),
    **dict.fromkeys(('EU_433', 'EU_868', 'EU_N_868', 'TH', 'UA_433'), 0.1),
    'EU_866': 0.025,
}
_STRICTEST = 0.01
# The answers take as much again, and nodes stop sending positions on a channel that is 25% busy.
_MOST_AIRTIME = 0.05
_PREAMBLE, _PROBE_BYTES = 16, 40  # With its header, and the overhead of a private message.


def duty_cycle(region: str) -> float:
    return _DUTY_CYCLES.get(region, _STRICTEST)


def airtime_s(size: int, bandwidth_khz: float, spreading: int, coding: int) -> float:
    """Semtech's formula, with a header and a checksum."""
    symbol_s = 2**spreading / (1000.0 * bandwidth_khz)
    bits = 4 * (spreading - 2 * (symbol_s > 0.016))
    blocks = math.ceil((8 * size - 4 * spreading + 44) / bits)
    return (_PREAMBLE + 4.25 + 8 + blocks * coding) * symbol_s


def probe_period_s(region: str, modem: tuple[float, int, int]) -> float:
    """Half of the duty cycle is left for the traffic that the vehicle is there to relay."""
    return airtime_s(_PROBE_BYTES, *modem) / min(duty_cycle(region) / 2.0, _MOST_AIRTIME)
