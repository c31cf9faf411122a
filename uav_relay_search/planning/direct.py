"""What the base station and a user have of each other without a relay."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Vec3
from uav_relay_search.geo.terrain import ERROR_ODDS
from uav_relay_search.mission import Mission


class DirectLink(NamedTuple):
    """A normal distribution of its margin."""

    margin_db: float
    spread_db: float

    @classmethod
    def to(cls, mission: Mission, user: Vec3) -> DirectLink:
        base, (terrain, buildings, _) = mission.base_enu, mission.maps
        roofs = buildings.under(base[:2], user[:2]) if buildings else []
        span = math.dist(base[:2], user[:2])
        line = (0.0, span), (base[2], user[2])
        is_blocked = any(roof > np.interp(stretch, *line).min() for *stretch, roof in roofs)
        model, k = SegmentModel.of(mission), mission.segment_count if is_blocked else 1
        loss_db = np.zeros(len(ERROR_ODDS))
        if terrain is not None:
            loss_db = terrain.guesses_db(base, np.c_[list(user)], mission.link.wavelength_m)[:, 0]
        mean_db = float(ERROR_ODDS @ loss_db)
        variance = model.sigma_db[k - 1] ** 2 + float(ERROR_ODDS @ (loss_db - mean_db) ** 2)
        level_dbm = mission.base_station.power_dbm + model.gain_db(k, max(span, 1.0)) - mean_db
        return cls(level_dbm - mission.link.least_dbm, math.sqrt(variance))

    @property
    def range_db(self) -> list[float]:
        """It holds the truth 8 times in 10."""
        return [self.margin_db + sigmas * self.spread_db for sigmas in (-1.28, 1.28)]

    @property
    def chance_up(self) -> float:
        return 0.5 * math.erfc(-self.margin_db / (math.sqrt(2.0) * self.spread_db + 1e-9))
