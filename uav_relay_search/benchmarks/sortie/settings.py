"""The settings of the sortie study: where the user is, whether they walk, and what map there is."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from shapely.affinity import translate

from uav_relay_search.benchmarks.flight.cases import TRIPOD_M, Case
from uav_relay_search.geo.city import City
from uav_relay_search.geo.files.load import buildings_of
from uav_relay_search.geo.maps import Maps
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.routes.sortie import SORTIE_S, with_walk
from uav_relay_search.simulation.conditions import Conditions
from uav_relay_search.simulation.invented.hills import generate_hills
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.walk import WALKING_SPEED, Walk

ALTITUDE_M = 120.0
RADIO = Conditions('sortie', rate_hz=5.0, whole_db=True, silent_below_noise=True)
# A telemetry radio on a tripod.
HILL_MISSION = {
    'altitude': ALTITUDE_M,
    'base_station': {'position': (0.0, 0.0, TRIPOD_M), 'power_dbm': 14.0},
    'link': {'frequency_mhz': 915.0, 'uav_power_dbm': 14.0, 'noise_dbm': -100.0},
    'backhaul': {'source': 'topic'},
}
_HILL_SPANS_M, _HIDDEN_DB = (1000.0, 4000.0), 20.0
_UNMAPPED, _HEIGHT_ERROR, _ASIDE_M = 0.1, 0.3, 2.0


@dataclass(frozen=True)
class SortieSetting:
    layout: str = 'near'  # As in the flight study, or hills.
    speed: float | None = WALKING_SPEED  # 0: stands, and sends fixes. None: sends none.
    has_map: bool = False
    radio: Conditions = RADIO

    def scenario(self, case: Case | None, seed: int) -> Scenario:
        """Among hills there is no case."""
        scenario = _among_hills(seed) if case is None else case.scenario()
        scenario = replace(scenario, conditions=self.radio)
        if self.has_map and scenario.city is not None:
            buildings = buildings_of(_flawed(scenario.city, seed), scenario.mission.region, Maps())
            scenario = replace(scenario, mission=scenario.mission.with_maps(Maps(None, buildings)))
        if self.speed == 0.0:
            scenario = replace(
                scenario, walk=Walk.along(np.array([scenario.mission.user_enu[:2]]), 1.0)
            )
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
}


def _among_hills(seed: int) -> Scenario:
    """With a user whom the ground hides from the base station."""
    truth, mapped = generate_hills(seed, _HILL_SPANS_M[1] + 1000.0)
    rng = np.random.default_rng(seed)
    users = rng.uniform(*_HILL_SPANS_M, 64) * np.exp(1j * rng.uniform(0.0, math.tau, 64))
    antennas = np.stack([users.real, users.imag, truth.elevation(users.real, users.imag) + 1.5])
    is_hidden = truth.loss_db((0.0, 0.0, TRIPOD_M), antennas, 0.33, 128) > _HIDDEN_DB
    user = (*antennas[:2, is_hidden.argmax()].tolist(), 1.5)
    mission = mission_from_dict({**HILL_MISSION, 'user.position': user})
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
