"""What the autopilot allows in height, held against a mission."""

from __future__ import annotations

from typing import NamedTuple

from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.configuration.geofence import Datum, Geofence
from uav_relay_search.mission import Mission

_HEIGHT_MARGIN = 2.0


class HeightLimits(NamedTuple):
    """`home` is in the mission frame, and `home_up` counts from the autopilot's origin."""

    mission: Mission
    geofence: Geofence
    home: Vec3 | None
    home_up: float | None

    @property
    def problem(self) -> str:
        """Why the mission cannot be flown even over home."""
        altitude, home = self.mission.altitude, self.home
        height = altitude if home is None else -self.mission.surface.offset(home)
        # Only at home is the autopilot's terrain known.
        above = {Datum.HOME: height, Datum.TERRAIN: height}
        if self.home_up is not None:
            above[Datum.ORIGIN] = height + self.home_up
        for name, limit, datum in self.geofence.heights:
            sign, cure = (
                (1.0, 'raise it, or lower') if name == 'ceiling' else (-1.0, 'lower it, or raise')
            )
            if datum in above and sign * (limit - above[datum]) < _HEIGHT_MARGIN:
                counted = '' if datum is Datum.HOME else f' above {datum.value}'
                there = '' if datum is Datum.HOME else f', or {above[datum]:.0f} m above that'
                return (
                    f"the autopilot's fence has its {name} at {limit:g} m{counted}, "
                    f'and altitude is {altitude:g} m{there}; {cure} altitude'
                )
        return ''

    @property
    def doubts(self) -> tuple[str, ...]:
        found, is_hilly = [], self.mission.maps.terrain is not None
        for name, limit, datum in self.geofence.heights:
            only_at_home = datum is Datum.TERRAIN or (is_hilly and name != 'ceiling')
            if only_at_home or self._above_home(limit, datum) is None:
                found.append(
                    f"could not check the autopilot's fence {name}, {limit:g} m above {datum.value}"
                    f'{", away from home" if only_at_home else ""}: check it yourself'
                )
        return tuple(found)

    @property
    def ceiling(self) -> float | None:
        """Above home, if that can be told."""
        limit = self.geofence.ceiling
        return None if limit is None else self._above_home(limit, self.geofence.ceiling_datum)

    def _above_home(self, limit: float, datum: Datum) -> float | None:
        if datum is Datum.ORIGIN and self.home_up is not None:
            return limit - self.home_up
        return limit if datum is Datum.HOME else None
