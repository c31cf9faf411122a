"""What was measured at one point of the track."""

from __future__ import annotations

from typing import NamedTuple

from uav_relay_search.frames import Vec2
from uav_relay_search.search.listening.receiver import HEARD_DB


class Level(NamedTuple):
    """One hop's state at a point, without fading."""

    segment: int
    gain_db: float

    @property
    def heard(self) -> bool:
        return self.gain_db > HEARD_DB


class Sample(NamedTuple):
    t: float
    point: Vec2
    user_at: Vec2  # Where the user, or the centre of a cluster, was taken to be.
    user: Level  # Of a cluster, the majority's segment and the median gain.
    backhaul: Level | None  # None unless it is measured.
    backhaul_snr: float  # Measured, or else by eq. (1).
    merit: float  # The mean over the users.

    @property
    def levels(self) -> tuple[Level, ...]:
        """Of each end that is measured."""
        return (self.user,) if self.backhaul is None else (self.user, self.backhaul)

    @property
    def heard(self) -> bool:
        """Whether both hops carry anything."""
        return self.merit > 1e-9
