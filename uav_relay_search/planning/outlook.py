"""What the map alone lets one expect of each hop, with all that a map cannot know."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.fence import Fence
from uav_relay_search.fence.area import Disc
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.geo.terrain import ERROR_ODDS
from uav_relay_search.mission import Mission
from uav_relay_search.search.following.worth import Looks, worth_of
from uav_relay_search.search.knowing.grain import grain_of
from uav_relay_search.search.knowing.hop_knowledge import HopKnowledge
from uav_relay_search.search.knowing.odds import Odds
from uav_relay_search.search.knowing.sight import BEARINGS, bearing_index

USER, BASE = 0, 1
_FINE_SIDE = 130
CHANCES = (0.9, 0.5, 0.1)  # That the truth beats a range's low end, its middle and its top.
_GUESSES, _REACH_M = 24, 600.0
_UNMAPPED = 0.07  # The chance that something which is on no map blocks a line.
_LEVELS_DB = np.arange(-60.0, 100.0, 0.25, dtype=np.float32)[:, None]


class Prospect(NamedTuple):
    point: Vec2
    worth: float  # The mean rate, and a little for a link that is up.
    chance_up: float
    margins_db: tuple[list[float], list[float]]  # For each hop, at `CHANCES`.
    grid: tuple[Array, Array, Array]  # East, north and worth of the places that it was chosen from.


class Outlook:
    """On a grid of about `side` by `side` points over the search areas of these users."""

    def __init__(self, mission: Mission, users: list[Vec2], side: int) -> None:
        self.mission = mission = mission.updated({'backhaul.source': 'topic'})
        models = SegmentModel.of(mission), SegmentModel.of_backhaul(mission)
        self._hops = [
            HopKnowledge(mission, row, ModelLearner(model, mission.segments.rician_k_db))
            for row, model in enumerate(models)
        ]
        discs, self._cell_m = [Disc.searched(mission, u) for u in users], grain_of(mission).cell_m
        corners = [np.add(disc.centre, sign * disc.radius) for disc in discs for sign in (-1, 1)]
        low, high = np.min(corners, axis=0) // self._cell_m, np.max(corners, axis=0) // self._cell_m
        step = 1 + max(high - low) // side
        axes = [np.arange(a, b + step, step, dtype=np.intp) for a, b in zip(low, high, strict=True)]
        self._east, self._north = (self._cell_m * axis for axis in axes)
        self._cells = np.stack(np.meshgrid(*axes)).reshape(2, -1)
        self._points = self._cells * self._cell_m
        self._is_allowed = Fence(mission).inside_each(*self._points)

    def odds(self, row: int, antenna: Vec3) -> Odds:
        odds, buildings = (
            self._hops[row].odds(self._cells, antenna, 0.0, 0.0),
            self.mission.maps.buildings,
        )
        if buildings is None:
            return odds
        up = self.mission.surface.over(antenna)[2]
        radii = buildings.sight_radii(antenna, up, BEARINGS, range(_GUESSES), _REACH_M)
        east, north = (self._points - np.array(antenna[:2])[:, None]).astype(np.float32)
        is_seen = radii[:, bearing_index(east, north)] > np.hypot(east, north)
        return odds._replace(sight=(1.0 - _UNMAPPED) * is_seen.mean(axis=0))

    def _worths(self, user: Odds, base: Odds, user_at: Vec2) -> Array:
        """As [north, east]; NaN where the vehicle may not go."""
        mean = worth_of(user, base, Looks(0.0, 0.0), self.mission.link)[0]
        # A narrow gap is never quite where the map has it, so a place counts with its neighbours.
        mean = gaussian_filter(mean.reshape(len(self._north), -1), 0.5)
        is_near = Disc.searched(self.mission, user_at).outside_m(*self._points) <= 0.0
        return np.where((self._is_allowed & is_near).reshape(mean.shape), mean, np.nan)

    def best(self, user: Odds, base: Odds, user_at: Vec2) -> Prospect | None:
        """None if the fence leaves no place."""
        if np.isnan(worths := self._worths(user, base, user_at)).all():
            return None
        at, least_db = int(np.nanargmax(worths)), self.mission.link.least_snr_db
        chance_up, margins = 1.0, []
        for hop in (user, base):
            above = Odds(*(part[at : at + 1] for part in hop)).above(_LEVELS_DB + least_db)[1][:, 0]
            chance_up *= float(np.interp(0.0, _LEVELS_DB[:, 0], above))
            margins.append(np.interp(CHANCES, above[::-1], _LEVELS_DB[::-1, 0]).tolist())
        east, north = self._points[:, at].tolist()
        grid, worth = (self._east, self._north, worths), float(worths.flat[at])
        return Prospect((east, north), worth, chance_up, (margins[0], margins[1]), grid)


def best_prospect(mission: Mission, side: int = _FINE_SIDE) -> Prospect | None:
    outlook = Outlook(mission, [user_at := mission.user_enu[:2]], side)
    hops = outlook.odds(USER, mission.user_enu), outlook.odds(BASE, mission.base_enu)
    return outlook.best(*hops, user_at)


def direct_margins_db(mission: Mission) -> list[float]:
    """From the base station straight to the user, at `CHANCES`."""
    base, user, (terrain, buildings, _) = mission.base_enu, mission.user_enu, mission.maps
    roofs = buildings.under(base[:2], user[:2]) if buildings else []
    heights = (
        np.interp((a, b), (0.0, mission.span), (base[2], user[2])).min() for a, b, _ in roofs
    )
    is_blocked = any(roof > up for (_, _, roof), up in zip(roofs, heights, strict=True))
    model, k = SegmentModel.of(mission), mission.segment_count if is_blocked else 1
    loss_db = np.zeros(len(ERROR_ODDS))
    if terrain is not None:
        loss_db = terrain.guesses_db(base, np.c_[list(user)], mission.link.wavelength_m)[:, 0]
    mean_db = float(ERROR_ODDS @ loss_db)
    spread_db = float(np.sqrt(model.sigma_db[k - 1] ** 2 + ERROR_ODDS @ (loss_db - mean_db) ** 2))
    level_dbm = mission.base_station.power_dbm + model.gain_db(k, max(mission.span, 1.0)) - mean_db
    margin_db = level_dbm - mission.link.least_dbm
    return [margin_db + sigmas * spread_db for sigmas in (-1.28, 0.0, 1.28)]
