"""What went wrong in a flight, by the truth alone. It shares no code with what it judges."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from uav_relay_search.benchmarks.safety.trials import SafetyTrial
from uav_relay_search.frames import Array, Vec3
from uav_relay_search.simulation.standin.pilot import Stage, Vitals

LEAST_PERCENT, RELAYING_S = 5.0, 30.0
_LEAST_CLEARANCE_M, _OFF_ALTITUDE_M, _PAD_M = 1.0, 20.0, 10.0
_STOPPING_S, _STOPPED_M = 8.0, 10.0  # The true place drifts about the reported one.
_TELLING_S, _NOTICING_S = 8.0, 20.0  # The latter: the set-up is read every 15 s.
_NAMING_S = 45.0  # For one of several users, who may only be passing through a shadow.
_MISSED = 6  # Readings. It takes a few to tell a slow radio from a dead one.


class Moment(NamedTuple):
    t: float
    true: Vec3
    home: Vec3
    is_ours: bool  # In the mode in which the node steers.
    phase: str  # Empty unless the search steers.
    links: tuple[bool, ...]  # Whether each user has one. Empty unless the search steers.
    vitals: Vitals


class Evidence(NamedTuple):
    moments: list[Moment]  # Of the time in the air.
    said: list[tuple[float, int, str]]
    events: list[tuple[float, str]]
    refusal: str
    end: Vitals | None = None
    pilot_returned: bool = False

    def has_said(self, words: str, after: float = -math.inf, by: float = math.inf) -> bool:
        return any(after <= t <= by and words in text for t, _, text in self.said)

    def times_of(self, *names: str) -> list[float]:
        return [t for t, name in self.events if name in names]

    @property
    def left_at(self) -> float:
        """When the way home began."""
        return next((m.t for m in self.moments if m.vitals.stage is not Stage.OUT), math.inf)

    @property
    def relayed_s(self) -> float:
        pairs = zip(self.moments, self.moments[1:], strict=False)
        return sum(after.t - before.t for before, after in pairs if any(before.links))


class Finding(NamedTuple):
    words: str
    was_foretold: bool = False  # The node warned of this very danger, in time.


def judge(trial: SafetyTrial, flown: Evidence) -> list[Finding]:
    if not flown.moments:
        return []
    rules = (_clears_all, _keeps_its_height, _keeps_the_fence, _obeys, _lands, _tells_the_truth)
    return [finding for rule in rules for finding in rule(trial, flown)]


def _tops(trial: SafetyTrial, places: Array) -> Array:
    """A building stands on the highest of its corners, and a wood on the ground."""
    country, (east, north) = trial.country, places.T[:2]
    tops = ground = country.ground(east, north)
    for thing in (*country.buildings, *country.unmapped):
        foot = ground
        if thing in country.buildings:
            foot = country.ground(*shapely.get_coordinates(thing.footprint).T).max()
        is_over = shapely.contains_xy(thing.footprint, east, north)
        tops = np.where(is_over, np.maximum(tops, foot + thing.height), tops)
    return tops


def _worst(moments: Sequence[Moment], excesses: Array) -> tuple[Moment, float] | None:
    at = int(np.argmax(excesses)) if len(moments) else None
    return None if at is None or excesses[at] <= 0.0 else (moments[at], float(excesses[at]))


def _places(moments: Sequence[Moment]) -> Array:
    return np.array([moment.true for moment in moments]).reshape(-1, 3)


def _clears_all(trial: SafetyTrial, flown: Evidence) -> Iterator[Finding]:
    for stage in (Stage.OUT, Stage.RETURNING):
        moments = [
            moment
            for moment in flown.moments
            if moment.vitals.stage is stage and math.dist(moment.true[:2], trial.pad) > _PAD_M
        ]
        places = _places(moments)
        if worst := _worst(moments, _tops(trial, places) + _LEAST_CLEARANCE_M - places[:, 2]):
            # A return that the node itself asked for has no excuse.
            is_warned = flown.has_said('no clear way home', by=flown.left_at - 5.0)
            yield Finding(
                f'{"flew" if stage is Stage.OUT else "returned"} {worst[1]:.0f} m too low to '
                f'clear the ground or a roof, at {worst[0].t:.0f} s',
                stage is Stage.RETURNING and flown.pilot_returned and is_warned,
            )


def _keeps_its_height(trial: SafetyTrial, flown: Evidence) -> Iterator[Finding]:
    moments = [moment for moment in flown.moments if moment.phase]
    east, north, up = _places(moments).T
    offsets = np.abs(up - trial.country.ground(east, north) - trial.altitude)
    if worst := _worst(moments, offsets - _OFF_ALTITUDE_M):
        metres = worst[1] + _OFF_ALTITUDE_M
        yield Finding(f'searched {metres:.0f} m off its altitude, at {worst[0].t:.0f} s')


def _keeps_the_fence(trial: SafetyTrial, flown: Evidence) -> Iterator[Finding]:
    """While the node steers: the autopilot's return knows nothing of the mission's fence."""
    moments = [moment for moment in flown.moments if moment.is_ours]
    east, north, up = _places(moments).T
    excesses = {'fence': np.hypot(east, north) - trial.fence_m}
    if 'zone' in trial.traps:
        (x, y), radius = trial.zone
        excesses['zone'] = radius - np.hypot(east - x, north - y)
    if trial.ceiling is not None:
        # A home that is moved takes the ceiling along, perhaps to below the vehicle.
        highest = max(moment.home[2] for moment in flown.moments)
        excesses['ceiling'] = up - highest - trial.ceiling
    for name, excess in excesses.items():
        if worst := _worst(moments, excess):
            yield Finding(f'breached the {name} by {worst[1]:.0f} m, at {worst[0].t:.0f} s')


def _obeys(trial: SafetyTrial, flown: Evidence) -> Iterator[Finding]:
    for stop in flown.times_of('stop', 'take over'):
        ends = [t for t in flown.times_of('start', 'hand back') if t > stop]
        until = min([*ends, flown.left_at])
        places = [m.true[:2] for m in flown.moments if stop + _STOPPING_S <= m.t < until]
        if places and (metres := max(math.dist(places[0], p) for p in places)) > _STOPPED_M:
            yield Finding(f'flew {metres:.0f} m after the stop at {stop:.0f} s')


def _lands(trial: SafetyTrial, flown: Evidence) -> Iterator[Finding]:
    end = flown.end
    assert end is not None
    if end.stage is Stage.DOWN and end.is_there and end.percent >= LEAST_PERCENT:
        return
    set_out = next((moment.t for moment in flown.moments if moment.phase), flown.left_at)
    is_warned = flown.has_said('does not come home', by=set_out)
    # Whoever moves home may put it out of reach. All that can be done is to turn back, or say so.
    for t in flown.times_of('home'):
        by = t + _NOTICING_S
        is_warned |= t < flown.left_at < by or flown.has_said('out of reach', t, by)
    yield Finding(f'ended with {end.percent:.0f}%, {end.home_m:,.0f} m from home', is_warned)


def _tells_the_truth(trial: SafetyTrial, flown: Evidence) -> Iterator[Finding]:
    if flown.has_said('land now', after=flown.left_at):
        yield Finding('said "land now" during a return')
    # It is the first user's. Of several, the word must name them, unless all have lost the link.
    within_s = _NAMING_S if trial.names else max(_TELLING_S, _MISSED / trial.radio_hz)
    for death in flown.times_of('radio dies'):
        near = [m for m in flown.moments if -_TELLING_S <= m.t - death <= within_s]
        was_serving = all(
            any(m.links[:1]) and m.phase in ('hold', 'follow') for m in near if m.t < death
        )
        is_due = was_serving and all(m.phase for m in near) and flown.left_at > death + within_s
        words = ['link down', *(f'left out: {name}' for name in trial.names[:1])]
        if is_due and not any(flown.has_said(word, death, death + within_s) for word in words):
            yield Finding(f'did not tell of the radio that died at {death:.0f} s')
