"""The planner with no readings: what a map lets one expect, with all that it cannot know."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from uav_relay_search.channel.antennas import NullLearner
from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.geo.terrain import ERROR_ODDS
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import Disc
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.search.belief.end import LinkEnd
from uav_relay_search.search.belief.odds import Odds
from uav_relay_search.search.belief.priors.buildings import MapTrust
from uav_relay_search.search.belief.trail import NO_MARKS
from uav_relay_search.search.planner.planner import evaluate
from uav_relay_search.search.planner.spots import Spots
from uav_relay_search.search.planner.value import RateOdds

_FINE_SIDE, COARSE_SIDE = 130, 48
CHANCES = (0.9, 0.5, 0.1)  # That the truth beats a range's low end, its middle and its top.
_LEVELS_DB = np.arange(-60.0, 100.0, 0.25, dtype=np.float32)[:, None]
_FINE_RUNGS = 400


class Prospect(NamedTuple):
    point: Vec2
    rate: float  # The mean, in bit/s/Hz.
    chance_up: float
    margins_db: tuple[list[float], list[float]]  # For each hop, at `CHANCES`.
    # East, north and worth of the places that it was chosen from.
    grid: tuple[Array, Array, Array] | None = None


class Outlook:
    """On a grid of about `side` by `side` points over the search areas of these users."""

    def __init__(self, mission: Mission, users: list[Vec2], side: int) -> None:
        if not mission.maps.is_empty:  # It tells of the base station, measured or not.
            mission = mission.updated({'backhaul.source': 'topic'})
        self.mission, self.base = mission, _end(mission, BACKHAUL, mission.base_enu)
        discs, cell_m = [Disc.searched(mission, u) for u in users], self.base.hop.prior.scale.cell_m
        corners = [np.add(disc.centre, sign * disc.radius) for disc in discs for sign in (-1, 1)]
        low, high = np.min(corners, axis=0) // cell_m, np.max(corners, axis=0) // cell_m
        step = 1 + max(high - low) // side
        self._axes = [cell_m * np.arange(a, b + step, step) for a, b in zip(low, high, strict=True)]
        self._points = np.stack(np.meshgrid(*self._axes)).reshape(2, -1)
        self._is_allowed = Fence(mission).inside_each(*self._points)
        self._odds: dict[LinkEnd, Odds] = {}

    def user_at(self, place: Vec2) -> LinkEnd:
        return _end(self.mission, 0, self.mission.antenna_at(place))

    def base_at(self, antenna: Vec3) -> LinkEnd:
        return _end(self.mission, BACKHAUL, antenna)

    def best(self, user: LinkEnd, base: LinkEnd) -> Prospect | None:
        """None if the fence leaves no place."""
        # A study moves one end at a time, so the other's odds are kept.
        self._odds = {e: self._odds.get(e) or e.predict(self._points, 0.0) for e in (user, base)}
        bonus = base.hop.prior.scale.up_bonus
        rates = RateOdds.of_all_rates(self._odds[user], self._odds[base], self.mission.link, bonus)
        # A narrow gap is never quite where the map has it, so a place counts with its neighbours.
        worths = gaussian_filter(evaluate(Spots([rates])).gain.reshape(len(self._axes[1]), -1), 0.5)
        is_near = Disc.searched(self.mission, user.track.position()).outside_m(*self._points) <= 0.0
        worths[~(self._is_allowed & is_near).reshape(worths.shape)] = np.nan
        if np.isnan(worths).all():
            return None
        east, north = self._points[:, np.nanargmax(worths)].tolist()
        found = self.at((east, north), user, base)
        return found._replace(grid=(self._axes[0], self._axes[1], worths))

    def at(self, point: Vec2, user: LinkEnd, base: LinkEnd) -> Prospect:
        link, chance_up, margins = self.mission.link, 1.0, []
        near, far = (end.predict(np.array(point)[:, None], 0.0) for end in (user, base))
        for hop in (near, far):
            above = hop.above(_LEVELS_DB + link.least_snr_db)[1][:, 0]
            chance_up *= float(np.interp(0.0, _LEVELS_DB[:, 0], above))
            margins.append(np.interp(CHANCES, above[::-1], _LEVELS_DB[::-1, 0]).tolist())
        rate = RateOdds.of_all_rates(near, far, link, rungs=_FINE_RUNGS).mean().item()
        return Prospect(point, rate, chance_up, (margins[0], margins[1]))


def _end(mission: Mission, peer: int, antenna: Vec3) -> LinkEnd:
    """As a flight believes it before its first reading."""
    model = (SegmentModel.of_backhaul if peer == BACKHAUL else SegmentModel.of)(mission)
    learner, trust = (
        ModelLearner(
            model, mission.segments.rician_k_db, NullLearner(mission.link.antenna_null_db)
        ),
        MapTrust(),
    )
    end = LinkEnd(mission, peer, antenna, learner, trust)
    trust.update()
    list(end.hop.prior.refresh(NO_MARKS, antenna[:2], antenna[:2]))
    return end


def best_prospect(mission: Mission, side: int = _FINE_SIDE) -> Prospect | None:
    outlook = Outlook(mission, [place := mission.user_enu[:2]], side)
    return outlook.best(outlook.user_at(place), outlook.base)


def prospect_at(mission: Mission, point: Vec2) -> Prospect:
    outlook = Outlook(mission, [place := mission.user_enu[:2]], 1)
    return outlook.at(point, outlook.user_at(place), outlook.base)


def direct_margins_db(mission: Mission) -> list[float]:
    """From the base station straight to the user, at `CHANCES`."""
    base, user, (terrain, buildings, _) = mission.base_enu, mission.user_enu, mission.maps
    roofs = buildings.under(base[:2], user[:2]) if buildings else []
    line = (0.0, mission.span), (base[2], user[2])
    is_blocked = any(roof > np.interp(stretch, *line).min() for *stretch, roof in roofs)
    model, k = SegmentModel.of(mission), mission.segment_count if is_blocked else 1
    loss_db = np.zeros(len(ERROR_ODDS))
    if terrain is not None:
        loss_db = terrain.guesses_db(base, np.c_[list(user)], mission.link.wavelength_m)[:, 0]
    mean_db = float(ERROR_ODDS @ loss_db)
    spread_db = float(np.sqrt(model.sigma_db[k - 1] ** 2 + ERROR_ODDS @ (loss_db - mean_db) ** 2))
    level_dbm = mission.base_station.power_dbm + model.gain_db(k, max(mission.span, 1.0)) - mean_db
    margin_db = level_dbm - mission.link.least_dbm
    return [margin_db + sigmas * spread_db for sigmas in (-1.28, 0.0, 1.28)]
