"""Where to fly next: the straight leg that is likely to win most for its length."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search.area import Disc
from uav_relay_search.search.flying.pilot import Pilot
from uav_relay_search.search.holding.survey import Spot
from uav_relay_search.search.scout.forecast import AIMS, Forecast
from uav_relay_search.search.scout.rays import Rays
from uav_relay_search.search.scout.trail import Trail

_HEADINGS, _STOPS = 32, 28
_FIRST_STOP_M = 6.0
# Shadowing is drawn afresh about this often along a leg, and sight about this often around an end.
_DRAW_M = 25.0
_DRAW_RAD = math.radians(6.0)
_LATER = 0.7
_AMBITION = 0.8
_OVERHEAD_M = 40.0
_TURN_M = 18.0
_RETURN = 0.8
_HOMING = 0.5
_HOME_M = 12.0
_STOP = 1.0
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0


class Planner:
    def __init__(self, pilot: Pilot, trail: Trail, area: Disc) -> None:
        self._pilot, self._area = pilot, area
        self._forecast = Forecast(pilot, trail, area)
        self._rays: list[Rays] = []
        share = np.arange(1, _STOPS + 1) / _STOPS
        even = min(_FIRST_STOP_M * _STOPS, 2.0 * area.radius)
        self._stops = (even * share + (2.0 * area.radius - even) * share**2.5).astype(np.float32)
        self._legs = np.diff(self._stops, prepend=np.float32(0.0))
        self._plans = 0

    @property
    def hidden_ends(self) -> float:
        """How many of the ends stand among buildings, from 0 to 2."""
        return sum(1.0 - hop.sight.open_share for hop in self._forecast.hops)

    def plan(
        self, goal: Vec2, best: Spot | None, price: float
    ) -> Generator[None, None, Vec2 | None]:
        """Return the next goal, or None if no flight pays. It pauses between pieces of work.

        `price` is the share of the rate that a metre of flight must be expected to win.
        """
        forecast = self._forecast
        while len(self._rays) < len(forecast.hops):
            self._rays.append(
                Rays(forecast.hops[len(self._rays)].end, self._area.radius, self._allowed)
            )
            yield None
        # The ends take turns, but for the first time.
        for turn in [self._plans % len(self._rays)] if self._plans else range(len(self._rays)):
            yield from forecast.learn(best.held if best else 0.0, turn)
            won = yield from forecast.winnings(self._rays[turn].points)
            self._rays[turn].value(won.in_sight[turn] / _DRAW_M, won.sight[turn], price)
            yield None
        here = self._from_centre(self._pilot.stopping_point)
        headings = self._headings(here, [goal, best.point if best else goal])
        ahead = np.stack([np.cos(headings), np.sin(headings)]).astype(np.float32)
        fan = here[..., None] + ahead[..., None] * self._stops
        allowed = self._allowed(fan)
        if not allowed.any():
            return None
        yield None
        value = yield from self._leg_values(here, fan, allowed)
        velocity = np.array(self._pilot.guidance.velocity[:2], np.float32)
        turning = (
            _TURN_M * (np.hypot(*velocity) - velocity @ ahead) / self._pilot.mission.search.speed
        )
        metres = (self._stops + turning[:, None])[allowed]
        points = fan[:, allowed]
        back = 0.0
        if best is not None:
            home = self._from_centre(best.point)
            back = _RETURN * (np.hypot(*(points - home)) - float(np.hypot(*(here - home))[0]))
            if (value[0] <= _STOP * price * np.maximum(metres + back, 0.25 * metres + 10.0)).all():
                # Seen from nearby, the ground about the best spot may yet be worth a look.
                return best.point if np.hypot(*(here - home))[0] > _HOME_M else None
        pays = (value / (metres + _OVERHEAD_M)).max(axis=1) / price
        # Weitzman's rule: rank by the highest aim at which a flight still pays.
        highest = float(np.interp(0.0, -np.log(pays + 1e-9), np.arange(AIMS)))
        low, part = divmod(min(_AMBITION * highest, AIMS - 2.0), 1.0)
        worth = value[int(low)] ** (1.0 - part) * value[min(int(low) + 1, AIMS - 1)] ** part
        cost = metres + _OVERHEAD_M
        if best is not None:
            cost = cost + back * _HOMING / max(float(pays[0]), 1.0)
        east, north = points[:, np.argmax(worth / cost)].tolist()
        return (east + self._area.centre[0], north + self._area.centre[1])

    def _leg_values(self, here: Array, fan: Array, allowed: Array) -> Generator[None, None, Array]:
        """By aim and allowed stop: what is won on the way there, and along the bearings after."""
        points = fan[:, allowed]
        won = yield from self._forecast.winnings(points)
        yield None
        on_the_way = won.total * np.broadcast_to(self._legs / _DRAW_M, allowed.shape)[allowed]
        after = np.zeros_like(on_the_way)
        for rays, sight in zip(self._rays, won.sight, strict=True):
            outward = rays.at(points)
            east, north = fan - rays.end[..., None]
            bearings = np.arctan2(north, east)
            start = np.arctan2(*(here - rays.end)[::-1])
            turned = np.abs(
                np.diff(bearings, axis=1, prepend=np.broadcast_to(start, (len(bearings), 1)))
            )
            turned = np.minimum(turned, math.tau - turned)[allowed]
            on_the_way += outward * ((1.0 - sight) * np.minimum(turned / _DRAW_RAD, 1.0) * _LATER)
            after = np.maximum(after, outward)
        total = np.zeros((AIMS, *allowed.shape), np.float32)
        total[:, allowed] = on_the_way
        return np.asarray(total.cumsum(axis=2)[:, allowed] + _LATER * after)

    def _headings(self, here: Array, goals: list[Vec2]) -> Array:
        """All round, turned a little each time; toward the goals; and along each end's bearing."""
        self._plans += 1
        around = (np.arange(_HEADINGS) + self._plans * _GOLDEN % 1.0) * math.tau / _HEADINGS
        ends = [here - rays.end for rays in self._rays]
        ways = np.hstack(
            [*(self._from_centre(goal) - here for goal in goals), *ends, *(-way for way in ends)]
        )
        return np.append(around, np.arctan2(ways[1], ways[0]))

    def _from_centre(self, point: Vec2) -> Array:
        return np.subtract(point, self._area.centre).astype(np.float32)[:, None]

    def _allowed(self, points: Array) -> Array:
        allowed = points[0] ** 2 + points[1] ** 2 <= self._area.radius**2
        east, north = points[:, allowed] + np.array(self._area.centre)[:, None]
        allowed[allowed] = self._pilot.fence.inside_each(east, north)
        return np.asarray(allowed)
