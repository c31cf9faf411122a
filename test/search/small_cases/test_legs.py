"""The worth of bearings and of legs, for wins that are given."""

import numpy as np
import pytest
from written_trail import columns

from uav_relay_search.search.planner.bearings import Bearings
from uav_relay_search.search.planner.legs import Fan, Improvement, Legs
from uav_relay_search.search.planner.planner import evaluate

END = columns((-200.0, 0.0))  # In an area of 200 m radius, so its bearings are 400 m long.
AIMS = 2
EAST = columns((1.0, 0.0))


def anywhere(points):
    return np.ones(points.shape[1:], bool)


def valued(won, sight=1.0, price=0.0):
    rays = Bearings(END, 200.0, anywhere)
    ones = np.ones(rays.points.shape[1])
    rays.update(np.tile(won(*rays.points) * ones, (AIMS, 1)), sight * ones, price)
    return rays


def value(fan, won, rays, sight=1.0, velocity=(0.0, 0.0)):
    """`won` is what each metre wins."""
    ones = np.ones(len(fan.lengths))
    given = Improvement(np.tile(won(*fan.points) * ones, (AIMS, 1)), [sight * ones])
    return evaluate(Legs(fan, given, [rays], np.array(velocity)))


def nothing(east, north):
    return 0.0


def test_a_bearing_is_worth_what_lies_farther_out_less_the_way_there_and_back():
    rays = valued(lambda east, north: 0.01, price=0.002)
    worth = rays.at(columns((-100.0, 0.0), (100.0, 0.0)))[0]
    assert worth == pytest.approx([300.0 * 0.006, 100.0 * 0.006], rel=0.01)


def test_only_the_bearings_that_win_are_worth_anything():
    north, south = valued(lambda east, north: north > 0.0).at(columns((0, 50), (0, -50)))[0]
    assert north > 190.0
    assert south == 0.0


@pytest.mark.parametrize(('sight', 'worth'), [(1.0, 0.0), (0.25, 1.5)])
def test_a_metre_is_paid_for_only_if_sight_lasts(sight, worth):
    rays = valued(lambda east, north: 0.01, sight, price=0.01)
    assert rays.at(columns((-100.0, 0.0)))[0, 0] == pytest.approx(worth, rel=0.01)


def test_a_leg_is_worth_the_sum_of_what_it_passes():
    legs = Fan(columns((0.0, 0.0)), EAST, 200.0, 1, anywhere)
    values = value(legs, lambda east, north: east > 0.0, valued(nothing)).gain
    assert values[0] == pytest.approx(legs.lengths * (legs.points[0] > 0.0), rel=1e-4)


def test_legs_end_only_where_they_are_allowed():
    legs = Fan(columns((0.0, 0.0)), EAST, 200.0, 1, lambda points: points[1] < 30.0)
    assert legs.points[1].min() < -390.0
    assert legs.points[1].max() < 30.0


def test_crossing_bearings_pays_only_where_sight_is_in_doubt():
    legs = Fan(columns((-100.0, -20.0)), columns((0.0, 1.0)), 200.0, 1, anywhere)
    rays = valued(lambda east, north: 0.01)
    known, doubted = (value(legs, nothing, rays, s).gain[0] for s in (1.0, 0.5))
    assert known == pytest.approx(0.85 * rays.at(legs.points)[0], rel=1e-4)
    across = (legs.directions[1] == 1.0) & (legs.lengths > 50.0) & (legs.lengths < 150.0)
    assert (doubted[across] / known[across]).min() > 2.0


def test_a_leg_costs_its_length_its_turn_and_an_overhead():
    fan = Fan(columns((0.0, 0.0)), columns((1.0, 0.0), (0.0, 1.0)), 200.0, 1, anywhere)
    more_m = 45.0 * value(fan, nothing, valued(nothing), velocity=(1.0, 0.0)).cost - fan.lengths
    assert more_m[fan.directions[0] == 1.0] == pytest.approx(45.0, abs=0.01)
    assert more_m[fan.directions[1] == 1.0] == pytest.approx(45.0 + 36.0, abs=0.01)
