"""With any one rule taken out of the node, the judge finds a violation. Run by `make test-judge`.

The flights are those of `benchmark safety` that hold the trap which the rule is for.
"""

import math

import pytest

from uav_relay_search.benchmarks.safety.country import Country
from uav_relay_search.benchmarks.safety.study import flight_row
from uav_relay_search.benchmarks.safety.trials import SafetyTrial
from uav_relay_search.fence.way_home import ReturnPace
from uav_relay_search.mavlink.configuration.returns import setup_of
from uav_relay_search.safety.battery import charge_to_leave


def nothing(*_):
    return None


def lacking(**keys):
    return lambda self, folder, write=Country.write_maps: {**write(self, folder), **keys}


def only_a_return_counts_the_way(safety, *rest):
    return charge_to_leave(safety, *rest) if safety.battery_action == 'return' else 25.0


def is_windy(*told_by):
    return lambda trial: trial.wind[0] > 6.0 and trial.wind_told_by in told_by


def has(*traps, stack=None):
    return lambda trial: trial.traps >= set(traps) and stack in (None, trial.stack.name)


LANDING, HITS, HEIGHT = 'ended with', 'too low to clear', 'off its altitude'
# For each: what takes it out, which flights may show that, and the judge's words.
RULES = {
    'rally points': ({'companion.way_home._rally': lambda *_: []}, has('rally', 'hills'), HITS),
    'the lean': (
        {'safety.wind.WindGauge.wind': None},
        is_windy('nothing', 'a wrong forecast'),
        LANDING,
    ),
    'the forecast': ({'safety.homing.forecast': lambda _: []}, is_windy('forecast'), LANDING),
    "the autopilot's wind": (
        {'mavlink.telemetry.Telemetry.wind': nothing},
        is_windy('autopilot'),
        LANDING,
    ),
    'the alarm in time': (
        {'safety.battery.charge_to_leave': only_a_return_counts_the_way},
        has('user drives off'),
        LANDING,
    ),
    'no land now': (
        {'safety.supervisor.Supervisor.alarm': property(lambda s: 'land now' * s.must_go_home)},
        has(),
        'land now',
    ),
    "PX4's ceiling": (
        {'companion.fencing.return_warnings': lambda *_: ()},
        lambda trial: trial.stack.name == 'PX4' and trial.return_height > (trial.ceiling or 1e3),
        LANDING,
    ),
    'the climb before a return': (
        {'safety.homing.least_level': lambda *_: -math.inf},
        has('return height lowered', 'hills'),
        HITS,
    ),
    'the resting place': (
        {
            'mavlink.telemetry.Telemetry._rest': nothing,
            'companion.locating.locator._HOME_DOUBT_M': math.inf,
        },
        has('home set off the ground'),
        HEIGHT,
    ),
    'a new origin': (
        {'mavlink.take_off_point.TakeOffPoint.move': nothing},
        has('origin moves', 'hills', stack='PX4'),
        HEIGHT,
    ),
    'the ground after a restart': (
        {
            'companion.locating.ground_memory.GroundMemory.update': nothing,
            'companion.locating.locator._HOME_DOUBT_M': math.inf,
        },
        has('home moves', 'restart'),
        HEIGHT,
    ),
    'roofs on a slope': (
        {'geo.buildings.Buildings.rises': property(lambda self: self.height)},
        has('town', 'hills'),
        HITS,
    ),
    'the highest point': (
        {'geo.terrain.Terrain.peaks': property(lambda self: self.up)},
        has('stack'),
        HITS,
    ),
    'unread ground': (
        {
            'geo.terrain.Terrain.covers': lambda *_: True,
            'geo.terrain.Terrain.highest': lambda self, *place: self.elevation(*place),
        },
        has('home moves far', 'hills'),
        HITS,
    ),
    'a second raster': (
        {'geo.files.elevation.ElevationFiles._compare': nothing},
        has('second raster'),
        HEIGHT,
    ),
    'the sea bed': (
        {'benchmarks.safety.country.Country.write_maps': lacking(sea_level=-450.0)},
        has('sea'),
        HEIGHT,
    ),
    'the tallest obstacle': (
        {'fence.by_map._over_the_unmapped_m': lambda _: 0.0},
        has('woods'),
        HITS,
    ),
    'the cone': (
        {'fence.by_map.cone_m': lambda way, metres: metres + math.inf},
        has('cone', 'hills', stack='PX4'),
        HITS,
    ),
    'descent and loiter': (
        {
            'mavlink.configuration.returns.setup_of': lambda *given: setup_of(*given)._replace(
                pace=ReturnPace()
            )
        },
        has('slow landing'),
        LANDING,
    ),
    'silence': (
        {'search.listening.meter.Meter.advance': nothing},
        has('radio dies'),
        'did not tell',
    ),
}
# These guard a return from behind a ridge, which a search that works its way home does not need.
# So they are flown with a search that knows nothing of the battery, with the rule and without.
WITHOUT_RETREAT = ('the climb before a return', 'the cone')
# Where each was last found, to save time. Any of the 300 may stand in.
FIRST = {
    'rally points': 168,
    'the lean': 13,
    'the forecast': 225,
    "the autopilot's wind": 117,
    'the alarm in time': 11,
    "PX4's ceiling": 15,
    'the climb before a return': 177,
    'the resting place': 5,
    'a new origin': 29,
    'the ground after a restart': 2,
    'roofs on a slope': 83,
    'the highest point': 60,
    'unread ground': 23,
    'a second raster': 109,
    'the sea bed': 78,
    'the tallest obstacle': 38,
    'the cone': 131,
    'descent and loiter': 9,
}


@pytest.mark.parametrize('rule', RULES)
def test_the_judge_finds_it_missing(rule, monkeypatch):
    changes, may_show, words = RULES[rule]
    if rule in WITHOUT_RETREAT:
        monkeypatch.setattr('uav_relay_search.search.flying.navigator.Navigator.battery', None)
    with monkeypatch.context() as taken_out:
        for name, stub in changes.items():
            taken_out.setattr(f'uav_relay_search.{name}', stub)
        seeds = [seed for seed in range(300) if may_show(SafetyTrial(seed))]
        seeds.sort(key=lambda seed: seed != FIRST.get(rule))
        found = next((seed for seed in seeds if words in flight_row(seed)['violations']), None)
    assert found is not None, f'none of {len(seeds)} flights shows it'
    print(f'{rule!r}: {found},')
    assert flight_row(found)['violations'] == ''
