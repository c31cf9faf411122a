"""How finely the link changes from place to place: by the house, or by the hill."""

from __future__ import annotations

from typing import NamedTuple

from uav_relay_search.channel.chain import CORRELATION_M
from uav_relay_search.mission import Mission


class Grain(NamedTuple):
    cell_m: float
    patch_m: float  # Shadowing is alike by 1/e between places of the vehicle this far apart,
    stride_m: float  # and between places of the user.
    horizon_s: float  # For about this long, a good place stays good for a user who walks.
    on_the_way: float  # On the way to a place, the link gives this share of what it gives here.


TOWN = Grain(4.0, CORRELATION_M, CORRELATION_M, 60.0, 0.5)
OPEN_COUNTRY = Grain(16.0, 60.0, 60.0, 1000.0, 0.85)


def grain_of(mission: Mission) -> Grain:
    terrain, buildings, _ = mission.maps
    return OPEN_COUNTRY if terrain is not None and buildings is None else TOWN
