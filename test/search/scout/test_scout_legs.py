"""The worth of bearings and of legs, for wins that are given."""

import numpy as np
import pytest
from scout_cases import columns, finished

from uav_relay_search.search.scout.forecast import AIMS, DRAW_M, Improvement
from uav_relay_search.search.scout.legs import Legs
from uav_relay_search.search.scout.rays import Rays

END = columns((-200.0, 0.0))  # In an area of 200 m radius, so its bearings are 400 m long.
EAST = columns((1.0, 0.0))


def anywhere(points):
    return np.ones(points.shape[1:], bool)


def valued(won, sight=1.0, price=0.0):
    rays = Rays(END, 200.0, anywhere)
    ones = np.ones(rays.points.shape[1])
    rays.value(np.tile(won(*rays.points) * ones, (AIMS, 1)), sight * ones, price)
    return rays


class Given:
    """A forecast of what each metre wins."""

    def __init__(self, won, sight=1.0):
        self._won, self._sight = won, sight

    def improvement(self, points):
        yield
        ones = np.ones(points.shape[1])
        total = np.tile(DRAW_M * self._won(*points) * ones, (AIMS, 1))
        return Improvement(total, [total], [self._sight * ones])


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
    legs = Legs(columns((0.0, 0.0)), EAST, 200.0, 1, anywhere)
    values = finished(legs.values(Given(lambda east, north: east > 0.0), [valued(nothing)]))
    assert values[0] == pytest.approx(legs.lengths * (legs.points[0] > 0.0), rel=1e-4)


def test_legs_end_only_where_they_are_allowed():
    legs = Legs(columns((0.0, 0.0)), EAST, 200.0, 1, lambda points: points[1] < 30.0)
    assert legs.points[1].min() < -390.0
    assert legs.points[1].max() < 30.0


def test_crossing_bearings_pays_only_where_sight_is_in_doubt():
    legs = Legs(columns((-100.0, -20.0)), columns((0.0, 1.0)), 200.0, 1, anywhere)
    rays = valued(lambda east, north: 0.01)
    known, doubted = (finished(legs.values(Given(nothing, s), [rays]))[0] for s in (1.0, 0.5))
    assert known == pytest.approx(0.85 * rays.at(legs.points)[0], rel=1e-4)
    across = (legs.directions[1] == 1.0) & (legs.lengths > 50.0) & (legs.lengths < 150.0)
    assert (doubted[across] / known[across]).min() > 2.0
