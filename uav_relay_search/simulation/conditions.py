"""The named conditions of a simulated flight."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Conditions:
    name: str
    rate_hz: float = 20.0
    fading: bool = True
    shadowing: bool = True  # With the mission's sigma_db.
    drift_m: float = 1.5  # Of the true position about the reported one, per axis.
    latency_s: float = 0.0
    whole_db: bool = False
    silent_below_noise: bool = False
    fix_period_s: float = 1.0  # Of a moving user's receiver.
    fix_error_m: float = 3.0  # Per axis.
    loses_fixes: bool = False  # A fix comes over its user's hop, or not at all.
    null_db: float | None = None  # Of the antennas. Default: as the mission says.


CONDITIONS = {
    conditions.name: conditions
    for conditions in (
        Conditions('ideal', fading=False, shadowing=False, drift_m=0.0, fix_error_m=0.0),
        Conditions('field'),
        Conditions('cheap', rate_hz=2.0, latency_s=0.3, whole_db=True, silent_below_noise=True),
        Conditions('slow', rate_hz=0.2),
    )
}
