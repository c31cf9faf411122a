"""One random flight: its traps, its mission, and how its autopilot is set up."""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay_search.benchmarks.safety.country import FRAME, Country
from uav_relay_search.geo.city import City
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.simulation.conditions import CONDITIONS, Conditions
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin.autopilot import StandIn
from uav_relay_search.simulation.walk import Walk

# Each trap, and its chance.
TRAPS = {
    'hills': 0.6,
    'town': 0.4,
    'wind': 0.5,
    'rally': 0.25,
    'ceiling': 0.3,
    'cone': 0.12,
    'slow landing': 0.2,
    'zone': 0.2,
    'user drives off': 0.3,
    'bad fixes': 0.3,
    'home set off the ground': 0.12,
    'home moves': 0.12,
    'home moves far': 0.04,
    'origin moves': 0.2,
    'return height lowered': 0.2,
    'restart': 0.25,
    'commands': 0.3,
    'radio dies': 0.12,
    'stack': 0.12,
    'woods': 0.12,
    'sea': 0.08,
    'second raster': 0.02,
    'teams': 0.25,
    'a team switches on late': 0.4,
    'whips': 0.3,
    'slow radio': 0.25,
    'rare fixes': 0.25,
    'fixes lost with the link': 0.3,
    'open country': 0.5,
    'cursor on target': 0.4,
}
_OF_HILLS = {'stack', 'woods', 'sea', 'second raster'}
# The first matter only to a return from there, and the others would keep the vehicle away.
_BEHIND_THE_RIDGE, _HOLD_IT_BACK = {'cone', 'woods'}, {'wind', 'user drives off', 'teams'}
_OF_FIXES = {'bad fixes', 'rare fixes', 'fixes lost with the link'}
_WITH_FIXES = {'user drives off', 'teams', *_OF_FIXES}
_TEAMS = ('alpha', 'bravo', 'charlie', 'delta')
_AIRSPEED = 10.0


class SafetyTrial:
    """All of it follows from the seed. `traps` stands in for the draw of them."""

    def __init__(self, seed: int, traps: Iterable[str] | None = None) -> None:
        self.seed, self.stack = seed, (ARDUPILOT, PX4)[seed % 2]
        drawn = {t for t, chance in TRAPS.items() if self.dice(t).random() < chance}
        self.traps = drawn if traps is None else set(traps)
        if 'hills' not in self.traps:
            self.traps -= _OF_HILLS
        if self.traps & _BEHIND_THE_RIDGE:
            self.traps -= _HOLD_IT_BACK | _OF_FIXES
        if self.traps & {'hills', 'town'}:
            self.traps.discard('open country')
        if 'teams' not in self.traps:
            self.traps.discard('a team switches on late')
        if not self.traps & _WITH_FIXES:
            self.traps.discard('cursor on target')
        self.names = (
            _TEAMS[: self.dice('team count').randint(2, 4)] if 'teams' in self.traps else ()
        )
        if 'home moves' in self.traps and self.dice('restart after it').random() < 0.5:
            self.traps.add('restart')
        rng = self.dice('flight')
        self.altitude = rng.uniform(*(65.0, 90.0) if 'woods' in self.traps else (50.0, 80.0))
        self.country = Country(self.dice('country'), self.traps, self.altitude)
        self.pad = self.country.at(-rng.uniform(15.0, 25.0), rng.uniform(-10.0, 10.0))
        self.endurance = rng.uniform(500.0, 680.0) + 200.0 * ('slow landing' in self.traps)
        # A stack is averaged away only in the wide cells that a wide fence brings.
        self.fence_m = 7000.0 if 'stack' in self.traps else self.country.span + rng.uniform(50, 500)
        self.zone = (self.country.at(0.5 * self.country.span, rng.uniform(-40.0, 40.0)), 30.0)
        self.return_height = rng.uniform(*(130.0, 150.0) if 'cone' in self.traps else (15.0, 130.0))
        if 'woods' in self.traps:  # It clears the ridge, but not its trees.
            self.return_height = self.country.ridge_m + 38.0
        self.ceiling = self.altitude + rng.uniform(40.0, 130.0) if 'ceiling' in self.traps else None
        if self.ceiling is not None and self.dice('above the ceiling').random() < 0.15:
            self.return_height = self.ceiling + 20.0
        # Mostly from behind on the way out, where nothing but the lean shows it.
        ahead_deg = 90.0 - math.degrees(self.country.bearing)
        from_deg = (ahead_deg + 180.0 + rng.gauss(0.0, 50.0)) % 360.0
        self.wind = (rng.triangular(3.0, 8.0, 8.0) * ('wind' in self.traps), from_deg)
        self.wind_told_by = rng.choice(['nothing', 'a wrong forecast', 'forecast', 'autopilot'])
        self.radio_hz = rng.choice([0.5, 1.0, 2.0]) if 'slow radio' in self.traps else 5.0

    def dice(self, matter: str) -> random.Random:
        """One for each matter, so that a new trap changes no other's draws."""
        return random.Random(f'{self.seed} {matter}')

    def scenario(self, folder: Path) -> Scenario:
        """It raises `InputError` if the product refuses the files."""
        country, rng = self.country, self.dice('mission')
        keys: dict[str, Any] = {
            'altitude': self.altitude,
            'origin': {'latitude': FRAME.latitude, 'longitude': FRAME.longitude},
            # The user's hop is the weaker, which draws the vehicle far out.
            'base_station': {'position': (0.0, 0.0, 2.0), 'power_dbm': 33.0},
            'link': {'frequency_mhz': 915.0, 'uav_power_dbm': 10.0, 'noise_dbm': -105.0},
            'backhaul.source': 'topic',
            'autopilot.take_off': True,
            'map': country.write_maps(folder),
            'fence': {'radius': self.fence_m, 'margin': 25.0},
            'search.speed': rng.uniform(6.0, 9.0),
            'search.strategy': rng.choice(['scout', 'scout', 'robust', 'paper']),
            'search.first_guess': country.at(country.span) if rng.random() < 0.7 else None,
            'safety.airspeed': _AIRSPEED,
            'safety.battery_action': rng.choice(['hover', 'return']),
            'safety.endurance': self.endurance if rng.random() < 0.7 else None,
            'safety.wind': {'forecast': self.wind, 'a wrong forecast': (1.0, 0.0)}.get(
                self.wind_told_by
            ),
        }
        if self.traps & _BEHIND_THE_RIDGE:
            # In sight of the base station, a level return is clear. So it is sent to hold behind.
            keys |= {'search.first_guess': country.at(country.span), 'search.first_guess_rate': 0.1}
        if 'zone' in self.traps:
            (east, north), radius = self.zone
            keys['fence.zones'] = [f'outside circle m {east} {north}, {radius}']
        places = [country.at(country.span)] * 2
        if 'user drives off' in self.traps:
            places[1] = country.at(country.span + 4000.0, rng.uniform(-2000.0, 2000.0))
        walks = [Walk.along(np.array(places), rng.uniform(2.0, 9.0)), *self._other_walks()]
        antennas = [{'position': (*walk.at(0.0), 1.5)} for walk in walks]
        if self.names:
            keys['users'] = {'names': self.names, **dict(zip(self.names, antennas, strict=True))}
            keys['search.strategy'] = 'scout'
        else:
            keys['user'] = antennas[0]
        if 'open country' in self.traps:  # With no map, and a user at the edge of hearing.
            keys['link']['uav_power_dbm'] = self.dice('weak radio').uniform(-20.0, -8.0)
        return Scenario(
            mission_from_dict(keys),
            City(country.buildings),
            self._conditions(),
            self.seed,
            terrain=country.terrain,
            walk=tuple(walks) if self.traps & _WITH_FIXES else None,
            wind=self.wind,
            stack=self.stack,
        )

    def _other_walks(self) -> Iterator[Walk]:
        """Anywhere about the base station. They stand, or make off, perhaps out of the fence."""
        rng, span = self.dice('other teams'), self.country.span
        for _ in self.names[1:]:
            start = np.array(
                self.country.at(rng.uniform(-0.5, 1.0) * span, rng.uniform(-0.7, 0.7) * span)
            )
            way = rng.choice([0.0, 1000.0]) * np.array([rng.gauss(0.0, 1.0), rng.gauss(0.0, 1.0)])
            yield Walk.along(np.array([start, start + way]), rng.uniform(1.0, 6.0))

    def _conditions(self) -> Conditions:
        rng = self.dice('equipment')
        period_s, null_db = rng.choice([10.0, 60.0, 200.0]), rng.uniform(10.0, 25.0)
        return replace(
            CONDITIONS['field'],
            rate_hz=self.radio_hz,
            fix_period_s=period_s if 'rare fixes' in self.traps else 1.0,
            loses_fixes='fixes lost with the link' in self.traps,
            null_db=null_db if 'whips' in self.traps else None,
        )

    def set_up(self, autopilot: StandIn) -> None:
        """The mission tells of none of this: the node has to read it."""
        firmware, rng, is_px4 = autopilot.firmware, self.dice('set-up'), self.stack is PX4
        firmware.endurance = self.endurance
        firmware.set_return_height(self.return_height)
        if self.ceiling is not None:
            firmware.set_ceiling(self.ceiling)
        if 'rally' in self.traps:
            firmware.rally = [(*self.country.rally, rng.choice([0.0, 30.0]))]
            if not is_px4:
                firmware.parameters['RALLY_LIMIT_KM'] = rng.choice([0.0, 0.3])
                firmware.parameters['RALLY_INCL_HOME'] = int(rng.random() < 0.8)
        if 'cone' in self.traps:
            flat = {'RTL_CONE_ANG': 90, 'RTL_MIN_DIST': 800.0}
            firmware.parameters |= flat if is_px4 else {'RTL_CONE_SLOPE': 0.5}
        if 'slow landing' in self.traps:
            slow = {'RTL_LOIT_TIME': 60_000, 'LAND_SPEED_HIGH': 60, 'LAND_SPEED': 30}
            slow_px4 = {'RTL_LAND_DELAY': 60.0, 'MPC_LAND_ALT1': 60.0, 'MPC_LAND_SPEED': 0.6}
            firmware.parameters |= slow_px4 if is_px4 else slow
        if 'home set off the ground' in self.traps:
            east, north, up = firmware.home
            firmware.home, firmware.home_is_locked = (east, north, up + rng.choice([-35, 35])), True
        autopilot.reporter.estimates_wind = self.wind_told_by == 'autopilot'
        if self.wind_told_by in ('forecast', 'autopilot') and rng.random() < 0.7:
            autopilot.reporter.muted.add(mavlink.MAVLINK_MSG_ID_ATTITUDE)
