"""A scenario from the options that the simulators share, with its users walking if they say so."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from uav_relay_search.channel.antennas import WHIP_NULL_DB
from uav_relay_search.errors import InputError
from uav_relay_search.frames import Vec2
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4
from uav_relay_search.mission import Mission, load_mission
from uav_relay_search.mission.aircraft import MAX_WIND
from uav_relay_search.mission.parameter import parameter
from uav_relay_search.radios.scales import scale_of
from uav_relay_search.routes.load import SPEEDS, load_route
from uav_relay_search.routes.streets import street_walk
from uav_relay_search.simulation.conditions import CONDITIONS, Conditions
from uav_relay_search.simulation.invented.town import default_city
from uav_relay_search.simulation.scenario import (
    Scenario,
    default_mission,
    load_ground,
    load_scenario,
)
from uav_relay_search.simulation.walk import Walk

SORTIE_S = 900.0
DURATIONS_S = (1.0, 4 * 3600.0)
FIX_PERIODS_S, NULLS_DB = (0.05, 3600.0), (0.0, 40.0)
_ROUGH_M = 50.0


@dataclass(frozen=True)
class SortieOptions:
    mission: str = parameter('', 'The mission file. Default: an example.')
    namespace: str = parameter('', 'The vehicle, where the mission file holds several.')
    city: str = parameter(
        '', "GeoJSON, OSM XML or .osm.pbf. Default: the map's, or an invented one."
    )
    terrain: str = parameter('', "The true ground, as an elevation file. Default: the map's.")
    route: str = parameter(
        '', "The users' ways in order, with commas between: GPX, GeoJSON lines or CSV."
    )
    user_speed: float = parameter(
        0.0,
        "In place of the route's times. Alone, it invents a walk.",
        'm/s',
        within=(0, SPEEDS[1]),
    )
    conditions: str = parameter('field', 'Radio and drift.', choices=tuple(CONDITIONS))
    rate_hz: float = parameter(
        0.0, "Readings a second. Default: the conditions', or a slower radio's.", within=(0, 100)
    )
    seed: int = parameter(0, 'For fading, shadowing and drift.', within=(0, 2**31))


def load_sortie(given: Any, is_checked: bool = True) -> Scenario:
    """`given` has the fields of `SortieOptions`, and may have the other options of `simulate`."""

    def path(name: str) -> Path | None:
        return Path(value) if (value := getattr(given, name, None)) else None

    mission = default_mission()
    if given.mission:
        mission = load_mission(given.mission, given.namespace or None)
    conditions, notes = _conditions(mission, given.conditions, given.rate_hz)
    city, terrain, radio_map = path('city'), path('terrain'), path('radio_map')
    if city and radio_map:
        raise InputError('city and radio_map: give only one of them')
    if is_checked:
        scenario = load_scenario(
            mission, city, radio_map, backhaul_map_path=path('backhaul_map'), terrain_path=terrain
        )
    else:
        scenario = load_ground(mission, city, terrain)
    scenario = replace(
        scenario,
        conditions=conditions,
        seed=given.seed,
        notes=scenario.notes + notes,
        wind=_wind(getattr(given, 'wind', None)),
        stack=PX4 if getattr(given, 'autopilot', None) == 'px4' else ARDUPILOT,
    )
    routes = given.route
    if isinstance(routes, str):  # A launch argument.
        routes = [routes] if Path(routes).is_file() else routes.split(',')
    speed, duration_s = given.user_speed or None, getattr(given, 'duration', None)
    scenario = with_walk(scenario, [Path(route) for route in routes if route], speed, duration_s)
    return _with_equipment(scenario, given)


def _with_equipment(scenario: Scenario, given: Any) -> Scenario:
    """The users' antennas, and how their fixes come."""
    period_s, loses, null_db = (
        getattr(given, name, None) for name in ('fix_period', 'lose_fixes', 'null_db')
    )
    _check_range('--fix-period', period_s, FIX_PERIODS_S)
    _check_range('--null-db', null_db, NULLS_DB)
    if null_db and scenario.city is None:
        raise InputError('--null-db: a radio map holds its own antennas; leave it out')
    notes = list(scenario.notes)
    if scenario.walk is None and (period_s or loses):
        notes.append('a user who stands sends no fixes; give a --route or a --user-speed')
    if scenario.walk is not None and getattr(given, 'walks_as_in_the_field', False):
        if null_db is None and scenario.mission.link.antenna_null_db is None:
            null_db = WHIP_NULL_DB
            notes.append('the antennas are whips, which the node is not told; see --null-db')
        if loses is None:
            loses = True
            notes.append("fixes are lost while their user's hop is down; see --no-lose-fixes")
    usual = scenario.conditions
    conditions = replace(
        usual, fix_period_s=period_s or usual.fix_period_s, loses_fixes=bool(loses), null_db=null_db
    )
    return replace(scenario, conditions=conditions, notes=tuple(notes))


def _check_range(name: str, value: float | None, within: tuple[float, float]) -> None:
    if value is not None and not within[0] <= value <= within[1]:
        raise InputError(f'{name} {value:g}: give {within[0]:g} to {within[1]:g}')


def _wind(text: str | None) -> Vec2 | None:
    if not text:
        return None
    with suppress(ValueError):
        speed, from_deg = map(float, text.split(','))
        if 0.0 <= speed <= MAX_WIND and abs(from_deg) <= 360.0:
            return speed, from_deg
    raise InputError(
        f'--wind {text:.40}: give 0 to {MAX_WIND:g} m/s and the degrees that it is from, like 6,270'
    )


def _conditions(
    mission: Mission, name: str, rate_hz: float | None
) -> tuple[Conditions, tuple[str, ...]]:
    conditions = CONDITIONS[name]
    if rate_hz:
        _check_range('--rate-hz', rate_hz, (0.01, 100.0))
        return replace(conditions, rate_hz=rate_hz), ()
    radios = [s for s in (mission.signal, mission.backhaul) if s.source == 'mavlink']
    own_hz = min((1.0 / scale_of(signal).period_s for signal in radios), default=math.inf)
    if own_hz >= conditions.rate_hz:
        return conditions, ()
    note = f"readings come at {own_hz:g} Hz, as from the mission's radio; see --rate-hz"
    return replace(conditions, rate_hz=own_hz), (note,)


def load_routes(
    routes: Sequence[Path], mission: Mission, speed: float | None = None, **options: Any
) -> tuple[list[Walk], Mission]:
    """As `load_route`, for the first parties in turn."""
    if len(routes) > (count := len(mission.parties)):
        raise InputError(
            f'{routes[count]}: is route {count + 1}, but the mission has places for {count} '
            f'user{"s" * (count > 1)}; give one route for each name in users.names'
        )
    walks = []
    for route in routes:
        walk, mission = load_route(route, mission, speed, **options)
        walks.append(walk)
    return walks, mission


def with_walk(
    scenario: Scenario, routes: Sequence[Path] | None, speed: float | None, duration_s: float | None
) -> Scenario:
    """A `speed` without `routes` invents one for each party. By default, the longest is flown."""
    _check_range('--user-speed', speed, SPEEDS)
    _check_range('--duration', duration_s, DURATIONS_S)
    city, mission, notes = scenario.city, scenario.mission, list(scenario.notes)
    if not routes and speed is None:
        return replace(scenario, duration_s=duration_s)
    if city is None:
        raise InputError('a radio map is made for a user who stands; walk in a city instead')
    if not routes:
        duration_s = duration_s or SORTIE_S
        walks = [
            street_walk(city, start, speed or 0.0, duration_s, scenario.seed, party)
            for party, start in enumerate(mission.parties)
        ]
        notes.append('the walk is invented; give your own with --route')
    else:
        walks, mission = load_routes(routes, mission, speed, note=notes.append)
        longest_s, route = max((float(w.times[-1]), r) for w, r in zip(walks, routes, strict=True))
        if duration_s is None and longest_s > DURATIONS_S[1]:
            raise InputError(f'{route}: takes {longest_s / 3600:.1f} h; give a --duration')
        duration_s = duration_s or longest_s or SORTIE_S
        walks = [walk.until(duration_s) for walk in walks]
        notes += _route_notes(mission, walks)
        if city.is_invented:
            city = default_city(mission, routes=[walk.places for walk in walks])
    scenario = replace(scenario, mission=mission, surroundings=city, notes=tuple(notes))
    return replace(scenario, walk=tuple(walks), duration_s=duration_s)


def _route_notes(mission: Mission, walks: Sequence[Walk]) -> Iterator[str]:
    names = mission.users.names or ("the mission's user",)
    for name, start, walk in zip(names, mission.parties, walks, strict=False):
        if (off_m := math.dist(walk.at(0.0), start)) > _ROUGH_M:
            yield f'the route begins {off_m:,.0f} m from {name}'
    for name in names[len(walks) :]:
        yield f'{name} has no route, and stands'
