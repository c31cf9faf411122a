"""A base station in a street, with the backhaul measured."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from support.flying import Loop
from uav_relay_search import RelaySearch
from uav_relay_search.geo.city import Building, City
from uav_relay_search.mission.area import Disc
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.search.planner import legs
from uav_relay_search.search.scout.strategy import longest_flight_m
from uav_relay_search.simulation.flight import fly, hovering_rate
from uav_relay_search.simulation.scenario import Scenario

CROSSING = (400.0, 0.0)


def crossroads():
    """The user's street runs east, and the base station's north. Only their crossing sees both."""
    blocks = [
        shapely.box(west, south, east, north)
        for west, east in ((-300, 390), (410, 800))
        for south, north in ((-300, -10), (10, 700))
    ]
    return City([Building(block, 30.0, None) for block in blocks])


@pytest.fixture
def mission(make_mission):
    ends = {'base_station.position': (400.0, 330.0, 2.0), 'user.position': (0.0, 0.0, 0.0)}
    return make_mission(**ends, backhaul={'source': 'topic'})


def without(loop, silent_peer):
    feed = loop.feed
    loop.feed = lambda t, gain_db, peer: peer == silent_peer or feed(t, gain_db, peer)
    return feed


def with_stronger_backhaul(loop, by_db):
    feed = loop.feed
    loop.feed = lambda t, gain_db, peer: feed(t, gain_db + by_db * (peer == BACKHAUL), peer)


def test_scout_is_the_default_only_where_the_backhaul_is_measured(mission, make_mission):
    assert RelaySearch(mission).phase == 'scout'
    assert RelaySearch(make_mission()).phase == 'axis'


@pytest.mark.parametrize(
    ('conditions', 'objective', 'power_error_db'),
    [
        ('field', 'decode_forward', 0.0),
        pytest.param('field', 'amplify_forward', 0.0, marks=pytest.mark.long),
        ('cheap', 'decode_forward', 0.0),
        pytest.param('field', 'decode_forward', -10.0, marks=pytest.mark.long),
        pytest.param('field', 'decode_forward', 10.0, marks=pytest.mark.long),
    ],
)
def test_scout_serves_both_hops(mission, conditions, objective, power_error_db):
    """Some flights miss the crossing, as docs/method.md says, so the hits of several count."""
    told = mission.updated({'link.objective': objective})
    real = told.updated({'base_station.power_dbm': told.base_station.power_dbm + power_error_db})
    # A stronger backhaul makes its shadow nearly as good, and the scout often settles for that.
    flights = 8 if power_error_db > 0.0 else 4
    hits, held, hovering = 0, [], []
    for seed in range(flights):
        loop = Loop(told, crossroads(), conditions, seed)
        with_stronger_backhaul(loop, power_error_db)
        if loop.until('hold').distance_to(CROSSING) < 25.0:
            hits += (loop.search.segment, loop.search.backhaul_segment) == (1, 1)
        truth = replace(loop.scenario, mission=real)
        held.append(hovering_rate(truth, loop.true[:2]) / truth.ceiling_rate)
        hovering.append(hovering_rate(truth) / truth.ceiling_rate)
    assert hits >= 2
    assert np.mean(held) > 0.6 > 1.5 * np.mean(hovering)
    assert max(held) > 0.9


@pytest.mark.parametrize('strategy', ['scout', 'robust', 'paper'])
def test_the_claimed_rate_counts_the_shadowed_backhaul(mission, strategy):
    told = mission.updated({'search.strategy': strategy})
    loop = Loop(told, crossroads(), 'ideal').until('hold')
    assert loop.search.best.rate < 1.05 * loop.held_rate(2)


def test_an_unmeasured_backhaul_ignores_its_readings(mission):
    mission = mission.updated({'backhaul.source': 'model', 'search.strategy': 'robust'})
    plain, fed = (Loop(mission, crossroads()) for _ in range(2))
    feed = fed.feed
    fed.feed = lambda t, *reading: (fed.search.add_backhaul_gain(t, -130.0), feed(t, *reading))
    assert fed.run(30.0).setpoints == plain.run(30.0).setpoints


@pytest.mark.parametrize('strategy', ['scout', 'robust', 'paper'])
def test_a_backhaul_that_is_never_heard_keeps_the_vehicle_at_the_base(mission, strategy):
    loop = Loop(mission.updated({'search.strategy': strategy}), crossroads())
    feed = without(loop, BACKHAUL)
    assert loop.run(60.0).distance_to(loop.scenario.start) < 1.0
    assert loop.search.phase == 'no_signal'
    assert 'backhaul' in loop.search.note
    loop.feed = feed
    assert loop.run(30.0).distance_to(loop.scenario.start) > 30.0


def test_a_backhaul_that_fails_during_hold_ends_the_hold(mission):
    loop = Loop(mission, crossroads()).until('hold')
    without(loop, BACKHAUL)
    count = len(loop.phases)
    assert loop.run(2.5).search.measured.limiting_hop == 'backhaul'
    assert 'scout' in loop.run(120.0).phases[count:]


@pytest.mark.parametrize('seed', range(3))
def test_scout_keeps_to_the_area_and_the_length_that_check_allows_for(mission, seed):
    # One roof over everything: no flight is ever rewarded with sight.
    roof = City([Building(shapely.box(-300, -300, 800, 700), 30.0, None)])
    flight = fly(Scenario(mission, roof, seed=seed))
    searched = flight.track[: flight.phases.index('hold'), :2]
    area = Disc.between(mission.user_enu[:2], mission.base_enu[:2])
    assert area.outside_m(*searched.T).max() < 10.0
    assert mission.span < flight.flown_m < longest_flight_m(mission.span)


def test_scout_neither_crawls_nor_gives_up_on_a_slow_radio(mission):
    loop = Loop(mission, crossroads(), 'slow').run(150.0)
    assert loop.phases == ['scout']
    assert loop.flown_m() > 2.0 * 150.0


def test_a_slow_radio_does_not_stretch_a_long_span_over_the_battery(make_mission):
    ends = {'base_station.position': (1500.0, 0.0, 2.0), 'user.position': (0.0, 0.0, 0.0)}
    loop = Loop(make_mission(**ends, backhaul={'source': 'topic'}), City([]), 'slow').run(100.0)
    assert loop.flown_m() > 4.0 * 100.0


def test_the_last_digit_of_another_processor_changes_no_setpoint(mission, monkeypatch):
    flown = Loop(mission, crossroads()).run(15.0).setpoints
    monkeypatch.setattr(legs, '_GOLDEN', legs._GOLDEN + 1e-7)
    assert Loop(mission, crossroads()).run(15.0).setpoints == flown


def test_scout_plans_at_the_longest_span(make_mission):
    ends = {'base_station.position': (15000.0, 0.0, 2.0), 'user.position': (0.0, 0.0, 0.0)}
    loop = Loop(make_mission(**ends, backhaul={'source': 'topic'}), City([]), 'ideal').run(120.0)
    assert np.isfinite([setpoint.position for setpoint in loop.setpoints]).all()
    assert math.dist(loop.vehicle.position[:2], (0.0, 0.0)) < 14300.0
