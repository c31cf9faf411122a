"""The planner with no readings: what a map lets one expect, with all that it cannot know."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from uav_relay_search.channel.antennas import NullLearner
from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.fence import Fence
from uav_relay_search.fence.endurance import Battery
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.area import Disc
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.planning.endurance import Minutes, minutes, out_s, with_a_return
from uav_relay_search.search.belief.end import LinkEnd
from uav_relay_search.search.belief.odds import Odds
from uav_relay_search.search.belief.priors.buildings import MapTrust
from uav_relay_search.search.belief.trail import NO_MARKS
from uav_relay_search.search.planner.planner import evaluate
from uav_relay_search.search.planner.spots import Spots
from uav_relay_search.search.planner.value import RateOdds

FINE_SIDE, COARSE_SIDE = 130, 48
CHANCES = (0.9, 0.5, 0.1)  # That the truth beats a range's low end, its middle and its top.
_LEVELS_DB = np.arange(-60.0, 100.0, 0.25, dtype=np.float32)[:, None]
_FINE_RUNGS = 400

Moment = Sequence[Vec2]  # Where each party is at one time.


class Prospect(NamedTuple):
    """Of one point. Each figure is the mean over the moments."""

    point: Vec2
    rate: float  # In bit/s/Hz; the mean over the users too.
    chances_up: list[float]  # By user.
    hops_db: list[list[float]]  # Margins at `CHANCES`: by user, and then of the backhaul.

    @property
    def chance_up(self) -> float:
        return fmean(self.chances_up)

    @property
    def margins_db(self) -> tuple[list[float], list[float]]:
        """Of the weakest user, and of the backhaul."""
        return min(self.hops_db[:-1], key=lambda margins: margins[1]), self.hops_db[-1]

    @property
    def spare_db(self) -> list[float]:
        """By user: the median margin of the weaker hop."""
        return [min(own[1], self.hops_db[-1][1]) for own in self.hops_db[:-1]]


class Choice(NamedTuple):
    """The last three are by point of the grid."""

    prospect: Prospect  # Of the one point that is best over all the moments.
    following: Array  # By moment: the chance of a link at that moment's own best point.
    minutes: Minutes | None  # Of a relay that follows so; None without `safety.endurance`.
    chances: Array
    worths: Array
    is_open: Array  # Inside the fence and the search area, and in the battery's reach.


class Outlook:
    """On a grid of about `side` by `side` points over the search areas of these moments."""

    def __init__(self, mission: Mission, moments: Sequence[Moment] = (), side: int = FINE_SIDE):
        self.mission, self.moments = _as_planned(mission), moments or [mission.parties]
        self.base = self.base_at(mission.base_enu)
        self._users = [_users(self.mission, moment) for moment in self.moments]
        discs = [Disc.searched(mission, *moment) for moment in self.moments]
        corners = [np.add(disc.centre, sign * disc.radius) for disc in discs for sign in (-1, 1)]
        cell_m = self.base.hop.prior.scale.cell_m
        low, high = np.min(corners, axis=0) // cell_m, np.max(corners, axis=0) // cell_m
        step = 1 + max(high - low) // side
        self.axes = [cell_m * np.arange(a, b + step, step) for a, b in zip(low, high, strict=True)]
        self.points = np.stack(np.meshgrid(*self.axes)).reshape(2, -1)
        self._are_near = [disc.outside_m(*self.points) <= 0.0 for disc in discs]
        self.is_searched = np.any(self._are_near, axis=0)
        self._odds = [[user.predict(self.points, 0.0) for user in each] for each in self._users]

    def base_at(self, antenna: Vec3) -> LinkEnd:
        return _end(self.mission, BACKHAUL, antenna)

    def choose(self, base: LinkEnd | None = None, mission: Mission | None = None) -> Choice | None:
        """A study may change the base station, or a `mission`'s fence and battery.

        None if the fence leaves no place.
        """
        base, mission = base or self.base, mission or self.mission
        far, points = base.predict(self.points, 0.0), self.points
        is_open = self.is_searched & Fence(mission).inside_each(*points)
        if not is_open.any():
            return None
        seconds, spare_s, returning = np.zeros(len(is_open)), None, with_a_return(mission)
        if (battery := Battery.after_the_climb(mission)) is not None:
            seconds, spare_s = out_s(mission, points), battery.spare_s(returning, points)
            is_open &= spare_s - seconds >= min(float((spare_s - seconds)[is_open].max()), 0.0)
            spare_s = np.where(is_open, spare_s, 0.0)
        each = [self._valued(users, far, seconds, spare_s) for users in self._odds]
        values, worths, chances = np.swapaxes(each, 0, 1)
        values[:, ~is_open] = -np.inf
        bests = np.where(self._are_near, values, values - 1e4).argmax(axis=1)
        sorties = [
            minutes(returning, points[:, is_open], chance[is_open], int(is_open[:best].sum()))
            for chance, best in zip(chances, bests, strict=True)
        ]
        east, north = points[:, values.mean(axis=0).argmax()].tolist()
        return Choice(
            _prospect(self.mission, (east, north), self._users, base),
            chances[np.arange(len(bests)), bests],
            None if battery is None else Minutes(*np.mean(np.array(sorties), axis=0).tolist()),
            chances.mean(axis=0),
            worths.mean(axis=0),
            is_open,
        )

    def at(self, point: Vec2) -> Prospect:
        return _prospect(self.mission, point, self._users, self.base)

    def _valued(
        self, users: list[Odds], base: Odds, seconds: Array, spare_s: Array | None
    ) -> Array:
        """By point: the planner's value, the mean worth, and the chance of a link."""
        link, scale = self.mission.link, self.base.hop.prior.scale
        rates = [RateOdds.of_all_rates(user, base, link, scale.bonus(len(users))) for user in users]
        on_the_way = 0.0 if spare_s is None else scale.on_the_way
        spots = Spots(
            rates, seconds=seconds, horizon_s=math.inf, on_the_way=on_the_way, spare_s=spare_s
        )
        value, worth = evaluate(spots).ratios[0], spots.link()
        # A narrow gap is never quite where the map has it, so a place counts with its neighbours.
        value = gaussian_filter(np.maximum(value, -worth.max()).reshape(len(self.axes[1]), -1), 0.5)
        *near, far = (hop.above(np.array(link.least_snr_db))[1] for hop in (*users, base))
        return np.stack([value.ravel(), worth, np.mean(near, axis=0) * far])


def best_prospect(mission: Mission, side: int = FINE_SIDE) -> Prospect | None:
    choice = Outlook(mission, side=side).choose()
    return choice and choice.prospect


def prospect_at(mission: Mission, point: Vec2) -> Prospect:
    mission = _as_planned(mission)
    users, base = _users(mission, mission.parties), _end(mission, BACKHAUL, mission.base_enu)
    return _prospect(mission, point, [users], base)


def _prospect(mission: Mission, point: Vec2, users: list[list[LinkEnd]], base: LinkEnd) -> Prospect:
    """`users` are by moment."""
    link, there = mission.link, np.array(point)[:, None]
    far, near = base.predict(there, 0.0), [[u.predict(there, 0.0) for u in each] for each in users]
    chances, margins = [], []
    for moments in (*zip(*near, strict=True), [far]):
        above = np.mean([hop.above(_LEVELS_DB + link.least_snr_db)[1][:, 0] for hop in moments], 0)
        chances.append(float(np.interp(0.0, _LEVELS_DB[:, 0], above)))
        margins.append(np.interp(CHANCES, above[::-1], _LEVELS_DB[::-1, 0]).tolist())
    rates = (RateOdds.of_all_rates(u, far, link, rungs=_FINE_RUNGS) for each in near for u in each)
    rate = fmean(odds.mean().item() for odds in rates)
    return Prospect(point, rate, [chance * chances[-1] for chance in chances[:-1]], margins)


def _as_planned(mission: Mission) -> Mission:
    """A map tells of the base station, measured or not."""
    return mission if mission.maps.is_empty else mission.updated({'backhaul.source': 'topic'})


def _users(mission: Mission, moment: Moment) -> list[LinkEnd]:
    return [_end(mission, *each) for each in enumerate(mission.users_about(*moment))]


def _end(mission: Mission, peer: int, antenna: Vec3) -> LinkEnd:
    """As a flight believes it before its first reading."""
    model = (SegmentModel.of_backhaul if peer == BACKHAUL else SegmentModel.of)(mission)
    antennas, trust = NullLearner(mission.link.antenna_null_db), MapTrust()
    learner = ModelLearner(model, mission.segments.rician_k_db, antennas)
    end = LinkEnd(mission, peer, antenna, learner, trust)
    trust.update()
    list(end.hop.prior.refresh(NO_MARKS, antenna[:2], antenna[:2]))
    return end
