"""Over hills, the clearance rests on the autopilot's height. GNSS is a second opinion on it."""

from __future__ import annotations

import math

from uav_relay_search.mavlink.telemetry import Telemetry
from uav_relay_search.mission import Mission

# GNSS alone wanders by 5 m in height; a barometer errs by 4% of the climb for each 10 K.
_APART_M, _SMOOTHING_S, _SILENCE_S = 15.0, 10.0, 10.0


class HeightWatch:
    def __init__(self, mission: Mission) -> None:
        self.warning = ''
        self._is_needed = mission.maps.terrain is not None
        self._gap = self._first_gap = math.nan
        self._seen_at = self._grounded_at = -math.inf

    def update(self, t: float, telemetry: Telemetry) -> None:
        if not self._is_needed or telemetry.position_ned is None:
            return
        if telemetry.gnss_at > self._seen_at:
            gap = telemetry.gnss_up - telemetry.origin_up + telemetry.position_ned[2]
            share = min((telemetry.gnss_at - self._seen_at) / _SMOOTHING_S, 1.0)
            self._gap = gap if math.isnan(self._gap) else self._gap + share * (gap - self._gap)
            self._seen_at = telemetry.gnss_at
        if not telemetry.armed or math.isnan(self._first_gap):
            self._first_gap = self._gap
        if not telemetry.armed or self._grounded_at == -math.inf:
            self._grounded_at = t
        apart, self.warning = self._gap - self._first_gap, ''
        if t - max(self._seen_at, self._grounded_at) > _SILENCE_S:
            self.warning = 'could not check the height against GNSS: watch the ground clearance'
        elif abs(apart) > _APART_M:
            self.warning = (
                f'GNSS and barometer are over {_APART_M:.0f} m apart: the vehicle may be '
                f'{"higher" if apart > 0.0 else "lower"} than it reports'
            )
