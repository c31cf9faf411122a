"""The take-off point, kept in a file so that it outlasts a restart of the node in flight."""

from __future__ import annotations

import contextlib
import math
from pathlib import Path

from uav_relay_search.mavlink.telemetry import Telemetry

_SAME_M = 0.5


class GroundMemory:
    """The origin and the autopilot's clock tell this flight's from that of an earlier boot.

    A file that cannot be written or read is no fault: home and the origin are then the witnesses.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._kept: tuple[float, ...] | None = None
        self._has_looked = False

    def update(self, telemetry: Telemetry) -> None:
        point = telemetry.take_off
        if telemetry.origin is None or telemetry.position_ned is None:
            return
        origin = (*telemetry.origin, telemetry.origin_up)
        with contextlib.suppress(OSError, ValueError):
            if not (point.is_known or self._has_looked):
                self._has_looked = True
                boot_time, north, east, down, *then = map(float, self._path.read_text().split())
                is_this_boot = tuple(then) == origin and boot_time <= telemetry.position_boot_time
                if is_this_boot and math.isfinite(north + east + down):
                    point.settle((north, east, down))
            if not telemetry.armed:
                self._keep((), 0.0)
            elif point.is_known and point.ned is not None:
                self._keep((*point.ned, *origin), telemetry.position_boot_time)

    def _keep(self, facts: tuple[float, ...], boot_time: float) -> None:
        kept = self._kept
        if kept is not None and kept[3:] == facts[3:] and math.dist(kept[:3], facts[:3]) < _SAME_M:
            return
        self._kept = facts
        if facts:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.write_text(' '.join(map(repr, (boot_time, *facts))))
        else:
            self._path.unlink(missing_ok=True)
