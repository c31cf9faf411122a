"""The fence that an autopilot keeps, from its parameters and its zones."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4, FlightStack
from uav_relay_search.mission.zones import Zone

NEEDED = {
    ARDUPILOT.name: ('FENCE_ENABLE', 'FENCE_RADIUS', 'FENCE_ALT_MAX'),
    PX4.name: ('GF_MAX_HOR_DIST', 'GF_MAX_VER_DIST'),
}
OPTIONAL = {
    ARDUPILOT.name: (
        'FENCE_TYPE',
        'FENCE_ALT_MIN',
        'FENCE_AUTOENABLE',
        'FENCE_ALT_MAX_TP',
        'FENCE_ALT_MIN_TP',
    ),
    PX4.name: ('GF_ACTION',),
}
_CEILING, _CIRCLE, _ZONES, _FLOOR = 1, 2, 4, 8  # The bits of FENCE_TYPE.


class Datum(Enum):
    """What a height counts from."""

    SEA = 'the sea'
    HOME = 'home'
    ORIGIN = 'its origin'
    TERRAIN = 'the terrain'
    UNKNOWN = 'an unknown level'


# FENCE_ALT_MAX_TP and FENCE_ALT_MIN_TP. Firmware that lacks them counts from home.
_DATUMS: dict[float, Datum] = {0: Datum.SEA, 1: Datum.HOME, 2: Datum.ORIGIN, 3: Datum.TERRAIN}


class Geofence(NamedTuple):
    """The radius counts from home."""

    zones: tuple[Zone, ...] = ()
    radius: float | None = None
    ceiling: float | None = None
    floor: float | None = None
    ceiling_datum: Datum = Datum.HOME
    floor_datum: Datum = Datum.HOME

    @property
    def heights(self) -> list[tuple[str, float, Datum]]:
        """The ceiling and the floor by name, if it has them."""
        both = (
            ('ceiling', self.ceiling, self.ceiling_datum),
            ('floor', self.floor, self.floor_datum),
        )
        return [(name, limit, datum) for name, limit, datum in both if limit is not None]


def geofence_of(
    stack: FlightStack, values: Mapping[str, float], zones: tuple[Zone, ...], switched_on: bool
) -> Geofence:
    """A switch that could not be read counts as on. `switched_on` is what SYS_STATUS shows."""
    if stack is PX4:
        if values.get('GF_ACTION') == 0:
            return Geofence()
        radius, ceiling = (values.get(name, 0.0) for name in NEEDED[PX4.name])
        return Geofence(zones, radius if radius > 0 else None, ceiling if ceiling > 0 else None)
    if not (switched_on or values.get('FENCE_ENABLE', 1) or values.get('FENCE_AUTOENABLE')):
        return Geofence()
    kinds = int(values.get('FENCE_TYPE', _CEILING | _CIRCLE | _ZONES))
    return Geofence(
        zones if kinds & _ZONES else (),
        values.get('FENCE_RADIUS') if kinds & _CIRCLE else None,
        values.get('FENCE_ALT_MAX') if kinds & _CEILING else None,
        values.get('FENCE_ALT_MIN') if kinds & _FLOOR else None,
        _DATUMS.get(values.get('FENCE_ALT_MAX_TP', 1), Datum.UNKNOWN),
        _DATUMS.get(values.get('FENCE_ALT_MIN_TP', 1), Datum.UNKNOWN),
    )
