"""The settings of the sortie study: where the users are, whether they walk, and the map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from shapely.affinity import translate

from uav_relay_search.benchmarks.flight.cases import TRIPOD_M, Case
from uav_relay_search.channel.antennas import WHIP_NULL_DB
from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.geo.city import City
from uav_relay_search.geo.files.load import buildings_of
from uav_relay_search.geo.maps import Maps
from uav_relay_search.mission import mission_from_dict, mission_to_dict
from uav_relay_search.routes.sortie import SORTIE_S, with_walk
from uav_relay_search.simulation.conditions import Conditions
from uav_relay_search.simulation.invented.hills import generate_hills
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.walk import WALKING_SPEED, Walk

ALTITUDE_M = 120.0
# Of the whole node. Home is at the base station.
BATTERY = {'endurance': 25 * 60.0, 'battery_action': 'return'}
RADIO = Conditions('sortie', rate_hz=5.0, whole_db=True, silent_below_noise=True)
# Whips, of which the mission says nothing, and fixes that come over the link.
FIELD = replace(RADIO, rate_hz=1.0, loses_fixes=True, null_db=WHIP_NULL_DB)
# A telemetry radio on a tripod.
HILL_MISSION = {
    'altitude': ALTITUDE_M,
    'base_station': {'position': (0.0, 0.0, TRIPOD_M), 'power_dbm': 14.0},
    'link': {'frequency_mhz': 915.0, 'uav_power_dbm': 14.0, 'noise_dbm': -100.0},
    'backhaul': {'source': 'topic'},
}
_HILL_SPANS_M, _HIDDEN_DB = (1000.0, 4000.0), 20.0
_PLAIN_SPANS_M, _PLAIN_POWER_DBM = (1000.0, 3500.0), 2.0
_TEAM_SPANS_M = (200.0, 700.0)
_UNMAPPED, _HEIGHT_ERROR, _ASIDE_M = 0.1, 0.3, 2.0


@dataclass(frozen=True)
class SortieSetting:
    layout: str = 'near'  # As in the flight study; or hills, or plain.
    speed: float | None = WALKING_SPEED  # 0: stands, and sends fixes. None: sends none.
    has_map: bool = False
    radio: Conditions = RADIO

    teams: int = 1

    @property
    def is_town(self) -> bool:
        return self.layout not in ('hills', 'plain')

    def scenario(self, case: Case | None, seed: int) -> Scenario:
        """Only a town has a case."""
        if case is not None:
            scenario = with_teams(case.scenario(), self.teams)
        elif self.layout == 'hills':
            scenario = _among_hills(seed, self.teams)
        else:
            scenario = _on_a_plain(seed)
        scenario = replace(scenario, conditions=self.radio)
        if self.has_map and scenario.city is not None:
            buildings = buildings_of(_flawed(scenario.city, seed), scenario.mission.region, Maps())
            scenario = replace(scenario, mission=scenario.mission.with_maps(Maps(None, buildings)))
        if self.speed == 0.0:
            scenario = replace(
                scenario, walk=Walk.along(np.array([scenario.mission.user_enu[:2]]), 1.0)
            )
        if self.layout == 'plain' and self.speed:
            return replace(scenario, walk=_drive(scenario, self.speed), duration_s=SORTIE_S)
        return with_walk(scenario, None, self.speed or None, SORTIE_S)


SORTIES = {
    'walk': SortieSetting(),
    'walk-mast': SortieSetting('mast'),
    'stand': SortieSetting(speed=None),
    'stand-noisy': SortieSetting(speed=0.0, radio=replace(RADIO, fix_error_m=6.0)),
    'walk-map': SortieSetting(has_map=True),
    'stand-map': SortieSetting(speed=None, has_map=True),
    'run': SortieSetting(speed=5.0),
    'walk-rare-fixes': SortieSetting(radio=replace(RADIO, fix_period_s=30.0)),
    'walk-slow-radio': SortieSetting(radio=replace(RADIO, rate_hz=1.0)),
    'hills-stand': SortieSetting('hills', speed=None),
    'hills-walk': SortieSetting('hills'),
    'field-stand': SortieSetting(speed=0.0, radio=replace(FIELD, fix_period_s=10.0)),
    'field-mast': SortieSetting('mast', radio=replace(FIELD, fix_period_s=10.0)),
    'hills-field': SortieSetting('hills', 0.0, radio=replace(FIELD, fix_period_s=10.0)),
    'field': SortieSetting(radio=replace(FIELD, fix_period_s=10.0)),
    'plain-drive': SortieSetting('plain', 5.0, radio=FIELD),
    'hills-mesh': SortieSetting(
        'hills', 1.2, radio=replace(FIELD, rate_hz=1 / 15, fix_period_s=60.0)
    ),
    'teams': SortieSetting(speed=None, teams=2),
    'hills-teams': SortieSetting('hills', 1.2, radio=replace(FIELD, fix_period_s=10.0), teams=3),
}


def with_teams(scenario: Scenario, count: int) -> Scenario:
    """The user, and so many more in the streets about the base station."""
    mission, city = scenario.mission, scenario.city
    if count == 1 or city is None:
        return scenario
    places = (
        mission.base_enu[:2]
        + _ring(np.random.default_rng([scenario.seed, 4]), _TEAM_SPANS_M, 4096).T
    )
    others = places[city.on_street(places)][: count - 1].tolist()
    if len(others) < count - 1:
        raise InputError(f'--city: has too few streets for {count} teams; give a larger one')
    keys = {k: v for k, v in mission_to_dict(mission).items() if not k.startswith('user.')}
    users = _users([mission.user_enu, *((*place, mission.user_enu[2]) for place in others)])
    return replace(scenario, mission=mission_from_dict(keys | users))


def _users(antennas: Sequence[Sequence[float]]) -> dict[str, Any]:
    """As the keys of a mission."""
    if len(antennas) == 1:
        return {'user.position': antennas[0]}
    teams = {f'team {n}': {'position': antenna} for n, antenna in enumerate(antennas, 1)}
    return {'users': {'names': list(teams), **teams}}


def _ring(rng: np.random.Generator, spans_m: Vec2, count: int) -> Array:
    """A row of easts and one of norths, about the origin."""
    places = rng.uniform(*spans_m, count) * np.exp(1j * rng.uniform(0.0, math.tau, count))
    return np.stack([places.real, places.imag])


def _on_a_plain(seed: int) -> Scenario:
    """Open and level, with no map, and radios too weak to bridge it alone."""
    user = _ring(np.random.default_rng(seed), _PLAIN_SPANS_M, 1)[:, 0].tolist()
    mission = mission_from_dict(HILL_MISSION | _users([(*user, 1.5)]))
    weak = dict.fromkeys(('base_station.power_dbm', 'link.uav_power_dbm'), _PLAIN_POWER_DBM)
    return Scenario(mission.updated(weak), City([]), seed=seed)


def _drive(scenario: Scenario, speed: float) -> Walk:
    """From one place of the plain to the next."""
    goals = _ring(np.random.default_rng([scenario.seed, 5]), _PLAIN_SPANS_M, 32).T
    return Walk.along(np.vstack([scenario.mission.parties, goals]), speed).until(SORTIE_S)


def _among_hills(seed: int, teams: int) -> Scenario:
    """With users whom the ground hides from the base station."""
    truth, mapped = generate_hills(seed, _HILL_SPANS_M[1] + 1000.0)
    places = _ring(np.random.default_rng(seed), _HILL_SPANS_M, 64)
    antennas = np.vstack([places, truth.elevation(*places) + 1.5])
    is_hidden = truth.loss_db((0.0, 0.0, TRIPOD_M), antennas, 0.33, 128) > _HIDDEN_DB
    users = places.T[np.argsort(~is_hidden, kind='stable')[:teams]].tolist()
    mission = mission_from_dict(HILL_MISSION | _users([(*user, 1.5) for user in users]))
    return Scenario(mission.with_maps(Maps(mapped)), City([]), seed=seed, terrain=truth)


def _flawed(city: City, seed: int) -> City:
    """As open maps are: some buildings missing, heights off, and all a little aside."""
    rng = np.random.default_rng([seed, 3])
    aside = rng.normal(0.0, _ASIDE_M / math.sqrt(2.0), 2)
    return City(
        replace(b, footprint=translate(b.footprint, *aside), height=b.height * factor)
        for b, factor in zip(
            city.buildings, rng.lognormal(0.0, _HEIGHT_ERROR, len(city.buildings)), strict=True
        )
        if rng.random() > _UNMAPPED
    )
