"""What would help, and what keeps the vehicle from better places."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.planning.outlook import COARSE_SIDE, Choice, Moment, Outlook
from uav_relay_search.search import tuning

_MOVES_M, _MASTS_M, _ALTITUDES_M = (30.0, 100.0), (3.0, 8.0), (50.0, 80.0, 120.0, 150.0)
_LAUNCH_SHARES, _PACKS = (0.3, 0.6), (1.25, 1.5)
_WAYS = ('east', 'north-east', 'north', 'north-west', 'west', 'south-west', 'south', 'south-east')
_WORTH_TELLING = 0.05
_LAUNCH_SLOPE = 0.25
_NO_RETURN = dict.fromkeys(('return_height', 'ceiling', 'rally_latitude', 'rally_longitude'))

Changes = list[tuple[str, Choice | None]]


def advice(mission: Mission, moments: Sequence[Moment]) -> list[dict[str, Any]]:
    """The best change of each kind, if it gains enough; the greatest gain first."""
    outlook = Outlook(mission, moments, COARSE_SIDE)
    if (now := outlook.choose()) is None:
        return []
    east, north, up = mission.base_enu
    masts = [(f'raise the antenna by {m:g} m', (east, north, up + m)) for m in _MASTS_M]
    kinds: list[Changes] = [
        [(words, outlook.choose(outlook.base_at(antenna))) for words, antenna in changes]
        for changes in (_moves(mission), masts)
    ]
    kinds.append(list(_altitudes(mission, moments)))
    if (endurance := mission.safety.endurance) is not None:
        packs = [
            (
                f'fit a pack that lasts {more * endurance / 60:.0f} min',
                {'endurance': more * endurance},
            )
            for more in _PACKS
        ]
        for changes in (packs, _launch_sites(mission, now.prospect.point)):
            kinds.append(list(_with_safety(outlook, list(changes))))
    found = []
    for kind in kinds:
        gains = [(_score(c) / max(_score(now), 1.0) - 1.0, words, c) for words, c in kind if c]
        # The mildest change that gets most of what there is to get.
        most = max((gain for gain, _, _ in gains), default=0.0)
        if most >= _WORTH_TELLING:
            gain, words, choice = next(g for g in gains if g[0] >= 0.8 * most)
            found.append((gain, _effects(words, now, choice)))
    return [item for _, item in sorted(found, key=lambda pair: -pair[0])]


def shut_by_the_way_home(outlook: Outlook, choice: Choice) -> tuple[Array, list[str]]:
    """By point: whether only the way home keeps the vehicle away. And a note, if it matters."""
    mission = outlook.mission
    anywhere = Fence(mission.updated({'safety': {**_NO_RETURN, 'rally_height': None}}))
    is_clear, could = (fence.inside_each(*outlook.points) for fence in (Fence(mission), anywhere))
    is_shut, notes = outlook.is_searched & could & ~choice.is_open, []
    for these, why in (
        (~is_clear, 'no clear way home under the ceiling; `check` names the heights that open it'),
        (is_clear, 'no battery left for the way home; take off nearer, or fit a larger pack'),
    ):
        best, chance = (
            float(grid[is_shut & these].max(initial=0.0))
            for grid in (choice.worths, choice.chances)
        )
        if best > 1.25 * choice.worths[choice.is_open].max() and chance > 0.2:
            notes.append(
                f'the way home, and not the radio, shuts out the best place, where a link has a '
                f'chance of {chance:.0%}: there is {why}'
            )
    return is_shut, notes


def _score(choice: Choice) -> float:
    """Time with a link counts first, and then its rate."""
    prospect, minutes = choice.prospect, choice.minutes
    share = float(choice.following.mean()) if minutes is None else minutes.link_s / minutes.cycle_s
    return share * (tuning.TEAM_BONUS + prospect.rate / max(prospect.chance_up, 0.1))


def _effects(words: str, now: Choice, then: Choice) -> dict[str, Any]:
    weaker_db, was_db = (min(c.prospect.spare_db) for c in (then, now))
    return {
        'change': words,
        'gain': (then.prospect.rate - now.prospect.rate) / max(now.prospect.rate, 1.0),
        'chance_up': then.prospect.chance_up,
        'more_margin_db': weaker_db - was_db,
        'more_link_s': now.minutes and then.minutes and then.minutes.link_s - now.minutes.link_s,
    }


def _moves(mission: Mission) -> Iterator[tuple[str, Vec3]]:
    east, north, up = mission.base_enu
    for metres, (turn, way) in itertools.product(_MOVES_M, enumerate(_WAYS)):
        to = complex(east, north) + cmath.rect(metres, turn * math.tau / len(_WAYS))
        if _is_outdoors(mission, place := (to.real, to.imag), up):
            antenna = (*place, up + mission.maps.elevation(*place))
            yield f'move the base station {metres:g} m {way}', antenna


def _launch_sites(mission: Mission, toward: Vec2) -> Iterator[tuple[str, dict[str, Any]]]:
    """On gentle ground. The base station stays where it is."""
    home = complex(*mission.home[:2])
    way = _WAYS[round(cmath.phase(complex(*toward) - home) / math.tau * 8) % 8]
    for share in _LAUNCH_SHARES:
        to = home + share * (complex(*toward) - home)
        around = to + 15.0 * np.array([1, 1j, -1, -1j])
        is_level = np.ptp(mission.maps.elevation(around.real, around.imag)) < 30.0 * _LAUNCH_SLOPE
        if is_level and _is_outdoors(mission, place := (to.real, to.imag), 0.0):
            yield f'take off {round(abs(to - home), -1):,.0f} m farther {way}', {'home': place}


def _is_outdoors(mission: Mission, place: Vec2, height: float) -> bool:
    terrain, buildings, _ = mission.maps
    antenna = (*place, height + mission.maps.elevation(*place))
    is_indoors = buildings is not None and buildings.indoors(antenna) > 0.5
    return (terrain is None or terrain.covers(*place)) and not is_indoors


def _with_safety(
    outlook: Outlook, changes: list[tuple[str, dict[str, Any]]]
) -> Iterator[tuple[str, Choice | None]]:
    for words, safety in changes:
        with suppress(ParameterError):  # No place to fly is left from there.
            yield words, outlook.choose(mission=outlook.mission.updated({'safety': safety}))


def _altitudes(mission: Mission, moments: Sequence[Moment]) -> Iterator[tuple[str, Choice | None]]:
    # Lower saves the climb, but only a map of all that stands there makes it safe to advise.
    is_mapped = mission.maps.buildings is not None or mission.map.tallest_obstacle is not None
    for altitude in sorted(_ALTITUDES_M, key=lambda metres: abs(metres - mission.altitude)):
        if abs(altitude - mission.altitude) < 10.0 or (altitude < 80.0 and not is_mapped):
            continue
        permit = ', which needs a permit in many countries' * (altitude > 120.0)
        with suppress(ParameterError):  # No mission can fly there: under the user, say.
            there = Outlook(mission.updated({'altitude': altitude}), moments, COARSE_SIDE)
            yield f'fly at {altitude:g} m{permit}', there.choose()
