"""A scenario from the options that the simulators share, with its user walking if they say so."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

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

SORTIE_S = 900.0
DURATIONS_S = (1.0, 4 * 3600.0)
_ROUGH_M = 50.0


@dataclass(frozen=True)
class SortieOptions:
    mission: str = parameter('', 'The mission file. Default: an example.')
    namespace: str = parameter('', 'The vehicle, where the mission file holds several.')
    city: str = parameter(
        '', "GeoJSON, OSM XML or .osm.pbf. Default: the map's, or an invented one."
    )
    terrain: str = parameter('', "The true ground, as an elevation file. Default: the map's.")
    route: str = parameter('', "The user's way, as GPX, a GeoJSON line or CSV.")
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
    """`given` has the fields of `SortieOptions`, and may have radio maps, a `duration`, a `wind`
    and an `autopilot`.
    """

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
    return with_walk(
        scenario, path('route'), given.user_speed or None, getattr(given, 'duration', None)
    )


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
        if not 0.01 <= rate_hz <= 100.0:
            raise InputError(f'--rate-hz {rate_hz:g}: give 0.01 to 100')
        return replace(conditions, rate_hz=rate_hz), ()
    radios = [s for s in (mission.signal, mission.backhaul) if s.source == 'mavlink']
    own_hz = min((1.0 / scale_of(signal).period_s for signal in radios), default=math.inf)
    if own_hz >= conditions.rate_hz:
        return conditions, ()
    note = f"readings come at {own_hz:g} Hz, as from the mission's radio; see --rate-hz"
    return replace(conditions, rate_hz=own_hz), (note,)


def with_walk(
    scenario: Scenario, route: Path | None, speed: float | None, duration_s: float | None
) -> Scenario:
    """A `speed` without a `route` invents one. A route lasts until its end, by default."""
    for name, value, (least, most) in (
        ('--user-speed', speed, SPEEDS),
        ('--duration', duration_s, DURATIONS_S),
    ):
        if value is not None and not least <= value <= most:
            raise InputError(f'{name} {value:g}: give {least:g} to {most:g}')
    city, mission, notes = scenario.city, scenario.mission, list(scenario.notes)
    if route is None and speed is None:
        return replace(scenario, duration_s=duration_s)
    if city is None:
        raise InputError('a radio map is made for a user who stands; walk in a city instead')
    if route is None:
        duration_s = duration_s or SORTIE_S
        walk = street_walk(city, mission.user_enu[:2], speed or 0.0, duration_s, scenario.seed)
        notes.append('the walk is invented; give your own with --route')
    else:
        walk, mission = load_route(route, mission, speed)
        if duration_s is None and walk.times[-1] > DURATIONS_S[1]:
            raise InputError(f'{route}: takes {walk.times[-1] / 3600:.1f} h; give a --duration')
        walk = walk.until(duration_s := duration_s or float(walk.times[-1]) or SORTIE_S)
        if (off_m := math.dist(walk.at(0.0), mission.user_enu[:2])) > _ROUGH_M:
            notes.append(f"the route begins {off_m:,.0f} m from the mission's user")
        if city.is_invented:
            city = default_city(mission, route=walk.places)
    scenario = replace(scenario, mission=mission, surroundings=city, notes=tuple(notes))
    return replace(scenario, walk=walk, duration_s=duration_s)
